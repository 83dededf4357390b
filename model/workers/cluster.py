"""Tasks on a Dask cluster, which runs a task again elsewhere if its worker dies."""

import operator
import pkgutil
import time
import uuid
import warnings
from collections import Counter
from contextlib import suppress
from functools import cache
from typing import Any

from dask.task_spec import Task
from distributed import KilledWorker

from model.workers.identity import IDENTITY, PROCESSOR, differences
from model.workers.messages import Parcel, Reply, work
from model.workers.scheduler import POLL, Scheduler
from sam_builder.errors import listing
from sam_builder.tables.files import log

_INSTALL = (
    "Install this agrisam on every worker's machine, with the same versions, and restart them"
)


class Cluster:
    """One job on the workers of a scheduler, including those that join later."""

    def __init__(self, parcel: Parcel, address: str, timeout: float) -> None:
        self._scheduler, self._name = Scheduler(address, timeout), parcel.name
        self._placed: dict[Any, str] = {}
        self._look()
        # As a task's result, the job passes among workers, and outlives the death of them all.
        self._job = self._submit("job", bytes, parcel.content)

    @property
    def size(self) -> int:
        """The number of workers. Each runs one task at a time, however many threads it has."""
        return len(self._workers)

    def submit(self, task: bytes) -> Any:
        """Offer a task to the least busy worker. Dask would favour the one that has the job."""
        if time.monotonic() > self._looked + POLL:
            self._look()
        load = Counter(worker for future, worker in self._placed.items() if not future.done())
        worker = min(self._workers, key=load.__getitem__)
        # Only a worker looks the function up, so the scheduler needs no agrisam.
        function = Task(None, pkgutil.resolve_name, f"{work.__module__}:{work.__name__}")
        arguments = (function, IDENTITY, self._name, self._job, task)
        future = self._submit(
            "task", operator.call, *arguments, workers=[worker], allow_other_workers=True
        )
        self._placed[future] = worker
        return future

    def reply(self, future: Any) -> Reply:
        """Wait for a task, for as long as the scheduler answers and has a worker."""
        patience = self._scheduler.timeout
        while True:
            with self._scheduler.speaking(), suppress(TimeoutError):
                self._refuse_failure(future.exception(POLL))
                reply: Reply = future.result(patience := 2 * patience)
                break
            self._look()
        del self._placed[future]
        future.release()
        if changes := differences(reply["identity"]):
            raise self._scheduler.refusal(
                f"a worker on {reply['host']} would give other numbers: {listing(changes, 10)}",
                _INSTALL,
            )
        if reply["processor"] != PROCESSOR:
            _warn_of(reply["processor"])
        return reply

    def close(self) -> None:
        """Let the scheduler forget the job, and the tasks that are left."""
        for future in (*self._placed, self._job):
            future.release()

    def _look(self) -> None:
        self._workers, self._looked = self._scheduler.workers(), time.monotonic()

    def _submit(self, kind: str, *call: object, **options: object) -> Any:
        with self._scheduler.speaking(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            key = f"agrisam_{kind}-{uuid.uuid4().hex}"
            return self._scheduler.client.submit(*call, key=key, **options)

    def _refuse_failure(self, error: BaseException | None) -> None:
        """A job's own errors come in its replies, so this one is the cluster's."""
        address = self._scheduler.address
        if isinstance(error, KilledWorker):
            raise self._scheduler.refusal(
                f"one task ended each worker of {address} that it was given to",
                "Their logs say why: most often it needs more memory. Raise their --memory-limit",
            )
        if error:
            raise self._scheduler.refusal(
                f"a worker of {address} cannot run agrisam ({type(error).__name__}: {error})",
                _INSTALL,
            )


@cache
def _warn_of(processor: str) -> None:
    log(
        f"A worker has another kind of processor or system ({processor}, and {PROCESSOR} here), so "
        "the last digits of the results may depend on where their tasks ran."
    )
