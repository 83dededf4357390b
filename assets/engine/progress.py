"""Where a run says what it is doing. The command line prints it."""

import logging

progress = logging.getLogger("agrisam.progress")
