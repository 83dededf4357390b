"""Jobs that show how they were run."""

import os
import signal
import sys
import threading
import time
import uuid
from functools import cached_property

from threadpoolctl import threadpool_info

from model.mcp.solution import NotSolvedError
from sam_builder import DataError, InputError


class Witness:
    """It prepares what cannot be pickled, and gives wrong answers if two threads share it."""

    def __init__(self):
        self.name = uuid.uuid4()

    @cached_property
    def prepared(self):
        return uuid.uuid4(), threading.Lock()

    def __call__(self, number):
        self.number = number
        time.sleep(0.03 * (number % 3 == 0))
        return self.number**2, os.getpid(), self.prepared[0]


def blas_threads(_):
    return {library["num_threads"] for library in threadpool_info()}


ERRORS = (InputError("No such crop.", "farms"), DataError("Off.", "sam"), NotSolvedError([], 0.5))


def failing(task):
    if task is not None:
        raise ERRORS[task]


def die():
    os.kill(os.getpid(), signal.SIGKILL)


def deadly(_):
    die()


def killed_before_renaming(file, *arguments):
    """Run the command line until it is about to put a file in place."""
    from pipelines.cli import main

    def watch(event, paths):
        if event == "os.rename" and os.fspath(paths[1]).endswith(file):
            die()

    sys.addaudithook(watch)
    main([str(one) for one in arguments])


class KilledOnce:
    """The first worker to finish more than `after` tasks dies with its result."""

    def __init__(self, job, mark, after):
        self.job, self.mark, self.left = job, mark, after

    def __call__(self, task):
        result, self.left = self.job(task), self.left - 1
        if self.left < 0:
            try:
                self.mark.touch(exist_ok=False)
            except FileExistsError:
                return result
            die()
        return result
