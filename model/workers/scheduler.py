"""The connection to a Dask scheduler, which stays open for the next job."""

import atexit
import logging
import time
from collections.abc import Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager, suppress
from threading import Thread
from typing import Any

from distributed import Client
from distributed.client import ClosedClientError

from sam_builder.errors import SETTINGS, InputError

POLL = 0.5
_clients: dict[str, Any] = {}


@atexit.register
def disconnect() -> None:
    """Close every connection. The scheduler then forgets our tasks."""
    while _clients:
        _close(_clients.popitem()[1])


class _Client(Client):  # type: ignore[misc]
    def __del__(self) -> None:
        """Dask's own stalls the exit, and prints a traceback, if the client never connected."""


def _close(client: Any) -> None:
    """Quietly, since Dask logs a traceback if it was trying to reconnect."""
    logger = logging.getLogger("distributed.client")
    was_off, logger.disabled = logger.disabled, True
    try:
        with suppress(OSError, RuntimeError):
            client.close(timeout=2)
    finally:
        logger.disabled = was_off


class Scheduler:
    """Nothing here waits longer than `timeout` seconds for an answer."""

    def __init__(self, address: str, timeout: float) -> None:
        self.address, self.timeout = address, timeout
        if address in _clients and _clients[address].status != "running":
            _close(_clients.pop(address))
        if address not in _clients:
            _clients[address] = self._connect()
        self.client, self._had_workers = _clients[address], False
        self._stuck_since: dict[str, float] = {}

    def refusal(self, fault: str, remedy: str) -> InputError:
        """An error that names the setting."""
        return InputError(
            f"compute.address: {fault}. {remedy}, or remove `address` from [compute] to run on "
            "this machine.",
            SETTINGS,
        )

    def workers(self) -> list[str]:
        """The workers' addresses, once there is one."""
        deadline = time.monotonic() + self.timeout
        while True:
            with self.speaking():
                ask = self.client.scheduler.identity
                found = self.client.sync(ask, n_workers=-1, callback_timeout=self.timeout)[
                    "workers"
                ]
            if found:
                self._had_workers = True
                return self._unpaused(found)
            if time.monotonic() > deadline:
                raise self._no_workers()
            time.sleep(min(POLL, self.timeout))

    @contextmanager
    def speaking(self) -> Iterator[None]:
        """Word the loss of the scheduler."""
        try:
            if self.client.status != "running":
                raise ConnectionError
            yield
        except (OSError, CancelledError, ClosedClientError) as error:
            _close(_clients.pop(self.address, self.client))
            raise self.refusal(
                f"the scheduler at {self.address} has stopped answering",
                "Start it again and rerun",
            ) from error

    def _unpaused(self, workers: dict[str, Any]) -> list[str]:
        """Dask pauses a worker that is short of memory, and may leave its tasks there for ever."""
        now = time.monotonic()
        paused = {
            address: one["metrics"].get("task_counts", {})
            for address, one in workers.items()
            if one["status"] == "paused"
        }
        running = [address for address in workers if address not in paused]
        self._stuck_since = {
            address: self._stuck_since.get(address, now)
            for address, tasks in paused.items()
            if not tasks.get("executing")
            and (tasks.get("ready") or tasks.get("waiting") or not running)
        }
        for address, since in self._stuck_since.items():
            if now > since + self.timeout:
                raise self.refusal(
                    f"the worker {address} has been paused for lack of memory for "
                    f"{self.timeout:g} s (compute.timeout)",
                    "Restart it with a higher --memory-limit",
                )
        return running or list(workers)

    def _no_workers(self) -> InputError:
        wait = f"within {self.timeout:g} s (compute.timeout)"
        if self._had_workers:
            return self.refusal(
                f"every worker of {self.address} has died or left, and none came back {wait}",
                "Their logs say why: most often a task needs more memory. Start them again",
            )
        return self.refusal(
            f"no worker joined the scheduler at {self.address} {wait}",
            f"Start some with `dask worker {self.address} --nworkers -1 --nthreads 1`",
        )

    def _connect(self) -> Any:
        """Dask would wait for ever on a port that accepts it and then says nothing."""
        attempt: Future[Any] = Future()

        def connect() -> None:
            try:
                attempt.set_result(
                    _Client(self.address, timeout=self.timeout, set_as_default=False)
                )
            except Exception as error:
                attempt.set_exception(error)

        Thread(target=connect, daemon=True).start()
        try:
            return attempt.result(self.timeout + 1)
        except Exception as error:
            cause = str(error.__cause__ or error).rpartition(">: ")[2].rstrip(".") or "no reply"
            raise self.refusal(
                f"no Dask scheduler could be reached at {self.address} within {self.timeout:g} s "
                f"({cause})",
                "Start it with `dask scheduler`, check the address and any TLS settings",
            ) from error
