"""Processes that share a year's seeds."""

import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from model.farms.closing import Outcome
from model.farms.year import Season

_IDLE = 30
"""The seconds for which a worker outlives its work."""


@contextmanager
def workers(count: int) -> Iterator[Callable[[Sequence[Season]], Iterable[Outcome]]]:
    """A function that runs seasons and yields their outcomes in order."""
    from joblib import Parallel, delayed

    with Parallel(
        count,
        return_as="generator",
        max_nbytes=None,
        idle_worker_timeout=_IDLE,
        initializer=_end_with,
        initargs=(os.getpid(),),
    ) as parallel:
        yield lambda seasons: parallel(delayed(season.run)() for season in seasons)


def _end_with(parent: int) -> None:
    """End a worker once the run that started it has been killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    if os.name == "posix":  # Elsewhere a parent's id does not change, and idle workers time out.
        threading.Thread(target=watch, daemon=True).start()
