"""What goes to a worker and comes back, and what the worker does in between.

Jobs, tasks and results travel as bytes, which only a worker with the same code opens.
"""

import hashlib
import pickle
import platform
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from copy import copy
from functools import cached_property
from types import MethodType
from typing import Any

import cloudpickle

from model.workers.identity import IDENTITY, PROCESSOR
from sam_builder.balancing.entropy import one_thread

Job = Callable[[Any], Any]
Reply = dict[str, Any]
"""The worker's `identity`, `processor` and `host`, with a `result`, or an `error` and its `trace`.

It has neither if the worker has other code, or needs to be sent the job.
"""

_JOBS_KEPT = 4
_jobs: dict[str, Job] = {}
_one_at_a_time = threading.Lock()
"""Neither jobs nor the limit on the linear algebra's threads can be shared among threads."""


class WorkerError(Exception):
    """A worker's traceback, as the cause of the error that it raised."""


def packed(value: object) -> bytes:
    """A task or a result."""
    return bytes(cloudpickle.dumps(value))


class Parcel:
    """A job's bytes, and the name under which workers keep it."""

    def __init__(self, job: Job) -> None:
        self.content = packed(_unprepared(job))
        self.name = hashlib.sha256(self.content).hexdigest()[:32]


def _unprepared(job: Any) -> Any:
    """A job without the values of its cached properties, which each worker works out itself."""
    if isinstance(job, MethodType):
        return MethodType(job.__func__, _unprepared(job.__self__))
    names = getattr(job, "__dict__", ())
    if cached := [n for n in names if isinstance(getattr(type(job), n, None), cached_property)]:
        job = copy(job)
        for name in cached:
            vars(job).pop(name, None)
    return job


def run_here(job: Job, task: object) -> Any:
    """One task, with the linear algebra on one thread, which fixes the order of its sums."""
    with one_thread():
        return job(task)


def work(identity: dict[str, str], name: str, job: bytes | None, task: bytes) -> Reply:
    """A worker's side of one task. Keep this name and signature, or other code goes unnoticed."""
    reply: Reply = {"identity": IDENTITY, "processor": PROCESSOR, "host": platform.node()}
    with _one_at_a_time:
        if identity != IDENTITY or (job is None and name not in _jobs):
            return reply
        try:
            _jobs[name] = _jobs.pop(name) if name in _jobs else pickle.loads(job or b"")
            for oldest in list(_jobs)[:-_JOBS_KEPT]:
                del _jobs[oldest]
            return reply | {"result": packed(run_here(_jobs[name], pickle.loads(task)))}
        except Exception as error:
            return reply | {"error": _packed_error(error), "trace": traceback.format_exc()}


class _AsItIs:
    """Pickles an error without calling its `__init__`, which may take other arguments."""

    def __init__(self, error: Exception) -> None:
        self._error = error

    def __reduce__(self) -> tuple[Any, ...]:
        error = self._error
        return BaseException.__new__, (type(error), *error.args), vars(error)


def _packed_error(error: Exception) -> bytes:
    for form in (error, _AsItIs(error)):
        with suppress(Exception):
            if str(pickle.loads(content := packed(form))) == str(error):
                return content
    return packed(RuntimeError(f"{type(error).__name__}: {error}"))


def answered(reply: Reply) -> bool:
    """Whether the worker ran the task."""
    return "result" in reply or "error" in reply


def opened(reply: Reply) -> Any:
    """The task's result. Its error is raised as if it had run here."""
    if "error" in reply:
        raise pickle.loads(reply["error"]) from WorkerError(reply["trace"])
    return pickle.loads(reply["result"])
