"""Tasks on this machine's cores. The processes stay for the next job."""

import atexit
from concurrent.futures import Future
from queue import SimpleQueue
from threading import Condition, Thread

from model.workers.identity import IDENTITY, differences
from model.workers.messages import Parcel, Reply, answered
from model.workers.process import Process
from sam_builder.errors import SETTINGS, InputError, listing

_TRIES = 3
_GRACE = 0.5
"""The seconds for which a dropped task may go on, since a new process would take longer."""
_idle: list[Process] = []
_lock = Condition()


@atexit.register
def end_idle() -> None:
    """Stop the processes that wait for a job."""
    with _lock:
        while _idle:
            _idle.pop().end()


class Cores:
    """One job on `size` processes. Each has a thread here, which feeds it and replaces it."""

    def __init__(self, parcel: Parcel, size: int) -> None:
        self.size, self._parcel, self._closed = size, parcel, False
        self._waiting: SimpleQueue[tuple[bytes, Future[Reply]] | None] = SimpleQueue()
        self._busy: set[Process] = set()
        for _ in range(size):
            Thread(target=self._feed, daemon=True).start()

    def submit(self, task: bytes) -> Future[Reply]:
        """Queue a task for the first free process."""
        future: Future[Reply] = Future()
        self._waiting.put((task, future))
        return future

    def reply(self, future: Future[Reply]) -> Reply:
        """Wait for a task."""
        return future.result()

    def close(self) -> None:
        """Drop the tasks that are left, and stop those that have begun."""
        with _lock:
            self._closed = True
            _lock.wait_for(lambda: not self._busy, _GRACE)
            busy, self._busy = self._busy, set()
        for process in busy:
            process.end()
        for _ in range(self.size):
            self._waiting.put(None)

    def _feed(self) -> None:
        for task, future in iter(self._waiting.get, None):
            try:
                future.set_result(self._run(task))
            except Exception as error:
                future.set_exception(error)

    def _run(self, task: bytes) -> Reply:
        for _ in range(_TRIES):
            process = self._take()
            reply = process.ask(IDENTITY, self._parcel.name, None, task)
            if reply and not answered(reply):
                reply = process.ask(IDENTITY, self._parcel.name, self._parcel.content, task)
            self._release(process, keep=bool(reply and answered(reply)))
            if reply and (changes := differences(reply["identity"])):
                raise InputError(
                    "agrisam or a library has changed since this process started, so a new worker "
                    f"would give other numbers: {listing(changes)}. Start again, or set "
                    "compute.workers = 1.",
                    SETTINGS,
                )
            if reply:
                return reply
        raise InputError(
            f"compute.workers: {_TRIES} processes in turn died on one task, most likely for lack "
            f"of memory. Set `workers` in [compute] below {self.size}. At 1, tasks run in this "
            "process.",
            SETTINGS,
        )

    def _take(self) -> Process:
        with _lock:
            if self._closed:
                raise InterruptedError
            while _idle and not _idle[-1].alive:
                _idle.pop().end()
            self._busy.add(process := _idle.pop() if _idle else Process())
        return process

    def _release(self, process: Process, keep: bool) -> None:
        with _lock:
            if process not in self._busy:
                return  # `close` is ending it.
            self._busy.remove(process)
            _lock.notify_all()
            if keep:
                _idle.append(process)
            else:
                process.end()
