"""A worker process on this machine, which is spoken to through its pipes."""

import os
import pickle
import subprocess
import sys
from contextlib import suppress
from queue import Empty, SimpleQueue
from threading import Thread
from typing import Any, NoReturn

from model.workers.messages import Reply, work

_IDLE = 60
"""The seconds for which a process outlives its work."""
_START = f"""\
import os, signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
pipes = os.dup(0), os.dup(1)
os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
os.dup2(2, 1)
sys.path[:] = sys.argv[1:]
from {__name__} import serve
serve(*pipes)
"""
"""It leaves Ctrl-C to the run, and moves the pipes to where no library prints."""


class Process:
    """A new interpreter. Unlike one of `multiprocessing`, it does not rerun the user's script."""

    def __init__(self) -> None:
        command = [sys.executable, "-P", "-c", _START, *map(str, sys.path)]
        self._child = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    @property
    def alive(self) -> bool:
        """Whether it still runs."""
        return self._child.poll() is None

    def ask(self, *arguments: object) -> Reply | None:
        """What `work` gives there, or nothing if the process dies first."""
        requests, replies = self._child.stdin, self._child.stdout
        assert requests is not None
        assert replies is not None
        try:
            pickle.dump(arguments, requests)
            requests.flush()
            reply: Reply = pickle.load(replies)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            return None
        return reply

    def end(self) -> None:
        """Stop it, whatever it is doing."""
        self._child.kill()
        self._child.wait()
        for pipe in filter(None, (self._child.stdin, self._child.stdout)):
            with suppress(OSError):
                pipe.close()


def serve(requests: int, replies: int) -> NoReturn:
    """Answer tasks until idle. End at once if the run does, even within a task."""
    waiting: SimpleQueue[Any] = SimpleQueue()

    def listen() -> None:
        try:
            with os.fdopen(requests, "rb") as pipe:
                while True:
                    waiting.put(pickle.load(pipe))
        finally:
            os._exit(0)

    Thread(target=listen, daemon=True).start()
    with suppress(Empty, OSError), os.fdopen(replies, "wb") as pipe:
        while True:
            pickle.dump(work(*waiting.get(timeout=_IDLE)), pipe)
            pipe.flush()
    os._exit(0)
