"""A real Dagster web server and daemon, on a free port of loopback."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, suppress
from http.client import HTTPConnection

import dagster as dg
import psutil
import pytest

from pipelines.instance import open_instance
from pipelines.refresh import REFRESH_JOB, SENSOR


class Server:
    def __init__(self, process, port, log, instance):
        self.process, self.port, self.log, self.instance = process, port, log, instance
        self.url = f"http://127.0.0.1:{port}"

    def until(self, condition):
        """The condition's first true value. The limit is only there to end a hang."""
        limit = time.monotonic() + 300
        while not (value := condition()):
            assert self.process.poll() is None, self.log.read_text()[-3000:]
            assert time.monotonic() < limit, self.log.read_text()[-3000:]
            time.sleep(0.5)
        return value

    def ask(self, query):
        connection = HTTPConnection("127.0.0.1", self.port, timeout=120)
        with ExitStack() as stack, suppress(ConnectionError):
            stack.callback(connection.close)
            headers = {"Content-Type": "application/json"}
            connection.request("POST", "/graphql", json.dumps({"query": query}), headers)
            return json.load(connection.getresponse())["data"]

    def refreshes(self):
        return self.instance.get_runs(dg.RunsFilter(job_name=REFRESH_JOB), ascending=True)

    def refresh_after(self, change):
        """The refresh that follows a change, and the assets that it materialised."""
        known, count = set(self.instance.get_run_ids()), len(self.refreshes())
        change()
        (run,) = self.until(lambda: [r for r in self.refreshes()[count:] if r.is_finished])
        events = (
            entry.dagster_event
            for run_id in set(self.instance.get_run_ids()) - known
            for entry in self.instance.all_logs(run_id, dg.DagsterEventType.ASSET_MATERIALIZATION)
        )
        return run, {"/".join([*e.asset_key.path, e.partition or ""]).strip("/") for e in events}

    def skip_reasons(self):
        """Why the sensor has started no run so far."""
        return {
            tick.skip_reason or tick.status.name
            for state in self.instance.all_instigator_state()
            if state.instigator_name == SENSOR
            for tick in self.instance.get_ticks(state.instigator_origin_id, state.selector_id)
            if tick.status.name != "STARTED"
        }

    def schedules(self):
        """The status of each schedule that is loaded, by its times."""
        nodes = "nodes { schedules { cronSchedule scheduleState { status } } }"
        query = f"{{ repositoriesOrError {{ ... on RepositoryConnection {{ {nodes} }} }} }}"
        return {
            one["cronSchedule"]: one["scheduleState"]["status"]
            for node in self.ask(query)["repositoriesOrError"].get("nodes", ())
            for one in node["schedules"]
        }

    def addresses(self):
        """Where its processes listen."""
        found = set()
        for child in psutil.Process(self.process.pid).children(recursive=True):
            with suppress(psutil.NoSuchProcess):
                found |= {one.laddr for one in child.net_connections() if one.status == "LISTEN"}
        return found


@pytest.fixture
def serve(tmp_path):
    """Start `python -m ...` on a port, with the instance of an output folder beside it."""
    with ExitStack() as stack:
        # If this process ignores SIGINT, as background jobs do, Dagster would ignore SIGTERM.
        earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
        stack.callback(signal.signal, signal.SIGINT, earlier)

        def start(out, *arguments, **variables):
            with socket.create_server(("127.0.0.1", 0)) as probe:
                port = probe.getsockname()[1]
            environment = {k: v for k, v in os.environ.items() if k != "DAGSTER_HOME"} | variables
            command = [sys.executable, "-m", *arguments, "--port", str(port)]
            with (log := tmp_path / "server.log").open("w") as file:
                process = subprocess.Popen(
                    command, cwd=tmp_path, env=environment, stdout=file, stderr=file
                )
            stack.callback(process.wait)
            stack.callback(process.terminate)
            server = Server(process, port, log, stack.enter_context(open_instance(out)))
            server.until(lambda: server.ask("{ version }"))
            return server

        yield start
