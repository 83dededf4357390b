"""Serve Dagster's UI and daemon for a study, on loopback."""

import json
import os
import signal
import socket
import subprocess
import sys
from contextlib import suppress
from http.client import HTTPConnection, HTTPException
from pathlib import Path

from assets.graph import study_steps
from assets.lock import progress
from assets.sources import Sources
from assets.study import Study, load_study
from pipelines.instance import dagster_home, inform, open_instance
from pipelines.studies import environment_for
from sam_builder import InputError

HOST = "127.0.0.1"
_DAGSTERS_OWN_WARNINGS = "ignore:Function `dev_command`,ignore:Parameter `owners`"
_RELOAD = "mutation { reloadWorkspace { __typename } }"


def serve_ui(study: Study, out: Path, port: int) -> int:
    """Run the UI and the daemon until interrupted. Returns their exit code."""
    _require_free(port)
    home = dagster_home(out)
    with open_instance(out) as instance:
        inform(instance, Sources(study))
    environment = os.environ | environment_for(study, out) | {"DAGSTER_HOME": str(home)}
    environment.setdefault("PYTHONWARNINGS", _DAGSTERS_OWN_WARNINGS)
    command = [sys.executable, "-m", "dagster", "dev", "-m", "pipelines.location"]
    command += ["--host", HOST, "--port", str(port), "--log-level", "warning"]
    # A background job inherits a deaf ear to interrupts, and Dagster would then ignore SIGTERM too.
    for interrupt in (signal.SIGINT, signal.SIGTERM):
        signal.signal(interrupt, signal.default_int_handler)
    with subprocess.Popen(command, env=environment, cwd=home) as server:
        try:
            return _follow(study, server, port)
        except KeyboardInterrupt:
            server.terminate()
            server.wait()
            return 0


def _follow(study: Study, server: subprocess.Popen[bytes], port: int) -> int:
    """Say when the UI is up, and reload its definitions whenever the study changes them."""
    shown, ready = _outline(study), False
    while True:
        with suppress(subprocess.TimeoutExpired):
            return server.wait(timeout=1)
        with suppress(
            OSError, HTTPException, InputError
        ):  # Not up yet, or the study is half saved.
            if not ready:
                _ask(port, "{ version }")
                progress.info("The UI is at http://%s:%d. Stop it with Ctrl-C.", HOST, port)
                ready = True
            if (outline := _outline(load_study(study.path.parent, study.downloads))) != shown:
                _ask(port, _RELOAD)
                shown = outline


def _outline(study: Study) -> object:
    """What the definitions hold of a study. Scenarios come and go without a reload."""
    steps = [(step.key, step.inputs, step.checks) for step in study_steps(study)]
    return steps, study.all_tables, study.refresh


def _ask(port: int, query: str) -> None:
    connection = HTTPConnection(HOST, port, timeout=120)
    try:
        body = json.dumps({"query": query})
        connection.request("POST", "/graphql", body, {"Content-Type": "application/json"})
        connection.getresponse().read()
    finally:
        connection.close()


def _require_free(port: int) -> None:
    try:
        socket.create_server((HOST, port)).close()
    except OSError as error:
        raise InputError(
            f"Port {port} cannot be used ({os.strerror(error.errno or 0)}). Choose another --port."
        ) from None
