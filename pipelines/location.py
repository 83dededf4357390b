"""The code location that workspace.yaml and `agrisam ui` load.

AGRISAM_STUDY names the study, and AGRISAM_OUT its output folder, as for `agrisam run`.
"""

import os

from pipelines.definitions import build_definitions
from pipelines.examples import DEFAULT_EXAMPLE
from pipelines.studies import locate

defs = build_definitions(
    *locate(os.environ.get("AGRISAM_STUDY", DEFAULT_EXAMPLE), os.environ.get("AGRISAM_OUT"))
)
