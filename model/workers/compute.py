"""The one interface to workers."""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from sam_builder.settings import Settings

Task = TypeVar("Task")
Result = TypeVar("Result")


class Compute(Settings):
    """The `[compute]` table of a study. No result depends on it."""

    def map(
        self, job: Callable[[Task], Result], tasks: Iterable[Task], seconds: float = 0.0
    ) -> Iterator[Result]:
        """`job(task)` for each task, in order. `seconds` is a guess of the work on one core.

        Each worker gets one copy of the job, which may keep what it has prepared.
        """
        return map(job, tasks)
