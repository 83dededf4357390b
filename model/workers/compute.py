"""The one interface to workers."""

from collections import deque
from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from itertools import chain, islice
from typing import Any, Protocol, TypeVar

from pydantic import PositiveInt

from model.workers.cores import Cores
from model.workers.messages import Parcel, Reply, opened, packed, run_here
from sam_builder.settings import Settings

Task = TypeVar("Task")
Result = TypeVar("Result")

_REPAYS_A_PROCESS = 4.0
"""Seconds of work, about twice what a process takes to start."""
_AHEAD = 4
"""The tasks for each worker that may be under way, or finished out of turn."""


class Workers(Protocol):
    """Processes that run one job."""

    size: int

    def submit(self, task: bytes) -> Any:
        """Start a task, and give a ticket for it."""

    def reply(self, ticket: Any, /) -> Reply:
        """Wait for a task. Another worker takes it if its own dies."""

    def close(self) -> None:
        """Drop the tasks that are left."""


class Compute(Settings):
    """The `[compute]` table of a study. No result depends on it. See docs/cluster.md."""

    workers: PositiveInt | None = None

    def map(
        self, job: Callable[[Task], Result], tasks: Iterable[Task], seconds: float = 0.0
    ) -> Generator[Result, None, None]:
        """`job(task)` for each task, in order. `seconds` is a guess of the work on one core.

        Each worker gets one copy of the job, which may keep what it has prepared. The job's
        cached properties are left out of that copy, so their values need not pickle. Tasks are
        drawn only a few ahead of the results.
        """
        rest = iter(tasks)
        first = list(islice(rest, self._processes(seconds)))
        count, tasks = len(first), chain(first, rest)
        if count > 1:
            yield from _in_order(Cores(Parcel(job), count), tasks)
        else:
            yield from (run_here(job, task) for task in tasks)

    def _processes(self, seconds: float) -> int:
        if self.workers or seconds < 2 * _REPAYS_A_PROCESS:
            return self.workers or 1
        from joblib import cpu_count  # It knows of a container's limits.

        return int(min(cpu_count(), seconds / _REPAYS_A_PROCESS))


def _in_order(workers: Workers, tasks: Iterable[object]) -> Generator[Any, None, None]:
    tickets: deque[Any] = deque()
    with closing(workers):
        for task in tasks:
            tickets.append(workers.submit(packed(task)))
            while len(tickets) > _AHEAD * workers.size:
                yield opened(workers.reply(tickets.popleft()))
        while tickets:
            yield opened(workers.reply(tickets.popleft()))
