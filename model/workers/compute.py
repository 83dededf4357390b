"""The one interface to workers."""

import re
from collections import deque
from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from importlib.util import find_spec
from itertools import chain, islice
from typing import Annotated, Any, Protocol, Self, TypeVar

from pydantic import Field, PositiveInt, model_validator

from model.workers.cores import Cores
from model.workers.messages import Parcel, Reply, opened, packed, run_here
from sam_builder.errors import SETTINGS, InputError
from sam_builder.settings import Settings

Task = TypeVar("Task")
Result = TypeVar("Result")

_ADDRESS = r"((tcp|tls)://)?([\w.-]+|\[[0-9a-fA-F:]+\]):(?P<port>[1-9][0-9]*)"
_REPAYS_A_PROCESS = 4.0
"""Seconds of work, about twice what a process takes to start."""
_AHEAD = 4
"""The tasks for each worker that may be under way, or finished out of turn."""


class Workers(Protocol):
    """Processes that run one job."""

    @property
    def size(self) -> int:
        """How many there are now."""

    def submit(self, task: bytes) -> Any:
        """Start a task, and give a ticket for it."""

    def reply(self, ticket: Any, /) -> Reply:
        """Wait for a task. Another worker takes it if its own dies."""

    def close(self) -> None:
        """Drop the tasks that are left."""


class Compute(Settings):
    """Where a model's tasks run: the `[compute]` table of a study. No result depends on it.

    `Compute(workers=4)` is processes on this machine, and `Compute(address="tls://head:8786")` a
    Dask cluster, which is waited for up to `timeout` seconds. With neither, a long job takes the
    machine's cores. See docs/cluster.md.
    """

    address: str | None = None
    workers: PositiveInt | None = None
    timeout: Annotated[float, Field(gt=0, le=604_800)] = 30.0

    @model_validator(mode="after")
    def _names_one_place(self) -> Self:
        if self.address is None:
            return self
        if not (parts := re.fullmatch(_ADDRESS, self.address)) or int(parts["port"]) > 65535:
            raise ValueError(
                f"the address {self.address!r} is not a Dask scheduler's. Write it like "
                '"tcp://head:8786" or "tls://head:8786"'
            )
        if self.workers:
            raise ValueError(
                "give either `address`, for a cluster, or `workers`, for this machine. Remove one"
            )
        return self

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
        if self.address and count:
            yield from _in_order(self._cluster(Parcel(job), self.address), tasks)
        elif count > 1:
            yield from _in_order(Cores(Parcel(job), count), tasks)
        else:
            yield from (run_here(job, task) for task in tasks)

    def _cluster(self, parcel: Parcel, address: str) -> Workers:
        if not find_spec("distributed"):
            raise InputError(
                'compute.address needs Dask. Install it with `pip install "distributed>=2026.1"`, '
                "or remove `address` from [compute] to run on this machine.",
                SETTINGS,
            )
        from model.workers.cluster import Cluster

        return Cluster(parcel, address, self.timeout)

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
