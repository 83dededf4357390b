"""Finished tasks on disk, from which an interrupted job resumes."""

import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np
from numpy.typing import NDArray

from model.workers.compute import Compute, Task
from sam_builder.tables.writer import write_whole

Arrays = dict[str, NDArray[Any]]


@dataclass(frozen=True)
class Shelf:
    """A folder of results, each under a digest of all that it follows from, or no folder."""

    folder: Path | None
    compressed: bool = False

    def __contains__(self, key: str) -> bool:
        return self.folder is not None and (self.folder / f"{key}.npz").is_file()

    def save(self, key: str, arrays: Arrays) -> None:
        """Write a result, whole or not at all."""
        if self.folder:
            named: dict[str, Any] = arrays
            write = np.savez_compressed if self.compressed else np.savez
            write_whole(self.folder / f"{key}.npz", lambda draft: write(draft, **named))

    def load(self, key: str) -> Arrays | None:
        """A result, unless it is missing or damaged."""
        if not self.folder:
            return None
        try:
            with (self.folder / f"{key}.npz").open("rb") as file, np.load(file) as stored:
                return dict(stored)
        except (OSError, ValueError, EOFError, BadZipFile, zlib.error):
            return None

    def map(
        self,
        compute: Compute,
        job: Callable[[Task], Arrays],
        tasks: Mapping[str, Task],
        seconds_each: float = 0.0,
    ) -> Iterator[Arrays]:
        """Each task's result in order: from the shelf, or worked out and put there by its key."""
        missing = {key: task for key, task in tasks.items() if key not in self}
        with closing(compute.map(job, missing.values(), seconds_each * len(missing))) as fresh:
            for key, task in tasks.items():
                if key in missing or (result := self.load(key)) is None:
                    # A file that proves damaged is worked out again, alone.
                    (result,) = [next(fresh)] if key in missing else compute.map(job, [task])
                    self.save(key, result)
                yield result
