"""A Dask scheduler and its workers, as real processes on loopback."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

from model import Compute

ROOT = Path(__file__).parents[1]
_LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
_FEWER_TRIES = {"DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "1"}


def until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "It never happened."
        time.sleep(0.02)
    return found


class DaskCluster:
    """Workers have no nanny, so one that is killed stays dead. The scheduler has no agrisam."""

    def __init__(self, folder):
        self.folder, self.workers = folder, []
        (stranger := folder / "stranger").mkdir()
        (stranger / "model.py").touch()
        self.without_agrisam, file = stranger, folder / "scheduler.json"
        options = ("--port", "0", "--scheduler-file", file, "--idle-timeout", "900")
        self.scheduler = self._start("scheduler", stranger, *options)
        until(lambda: file.exists() and file.read_text().endswith("}"))
        self.address = json.loads(file.read_text())["address"]
        self.compute = Compute(address=self.address)
        self.table = f'\n[compute]\naddress = "{self.address}"\n'
        """To append to a study.toml."""

    def _start(self, kind, path, *options):
        command = [sys.executable, "-m", f"distributed.cli.dask_{kind}", *_LOOPBACK, *options]
        paths = {"PYTHONPATH": str(path), "DASK_TEMPORARY_DIRECTORY": str(self.folder)}
        with (self.folder / f"{kind}.log").open("a") as log:
            environment = os.environ | _FEWER_TRIES | paths
            return subprocess.Popen(command, cwd=self.folder, env=environment, stderr=log)

    def _joined(self):
        return (self.folder / "scheduler.log").read_text().count("Starting worker compute stream")

    def with_workers(self, count, path=ROOT, *options):
        """Start workers, each with two threads, until so many live. `path` has their code."""
        self.workers = [worker for worker in self.workers if worker.poll() is None]
        options += (self.address, "--no-nanny", "--nthreads", "2", "--death-timeout", "60")
        before, new = self._joined(), range(count - len(self.workers))
        self.workers += [self._start("worker", path, *options) for _ in new]
        until(lambda: self._joined() >= before + len(new))
        return self

    def stop_workers(self):
        for worker in self.workers:
            worker.kill()
            worker.wait()
        log = self.folder / "scheduler.log"
        until(lambda: log.read_text().count("Remove worker") >= self._joined())

    def close(self):
        for process in (*self.workers, self.scheduler):
            process.kill()
            process.wait()
