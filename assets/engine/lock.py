"""One writer at a time in an output folder."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from assets.engine.progress import progress
from assets.engine.store import WORK_FOLDER
from assets.outputs.switch import settle
from sam_builder import InputError
from sam_builder.tables.writer import DRAFT

PATIENCE = 60
"""The seconds for which a command waits for another run."""


def _lock(out: Path) -> BaseFileLock:
    (out / WORK_FOLDER).mkdir(parents=True, exist_ok=True)
    return FileLock((out / WORK_FOLDER).resolve() / "lock", is_singleton=True)


def is_busy(out: Path) -> bool:
    """Whether another run holds the folder."""
    try:
        with _lock(out).acquire(blocking=False):
            return False
    except Timeout:
        return True


@contextmanager
def holding(out: Path, patient: bool = False) -> Iterator[None]:
    """Hold the folder, and clear up after any run that was killed. A holder may hold it again."""
    lock = _lock(out)
    if is_busy(out):
        progress.warning("Another run is writing to %s. Waiting for it.", out)
    try:
        lock.acquire(timeout=-1 if patient else PATIENCE)
    except Timeout:
        raise InputError(
            f"Another run is still writing to {out}. Try later, or choose another --out."
        ) from None
    try:
        if lock.lock_counter == 1:
            settle(out)
            for draft in list((out / WORK_FOLDER).rglob(f"{DRAFT}*")):
                shutil.rmtree(draft, ignore_errors=True)
        yield
    finally:
        lock.release()
