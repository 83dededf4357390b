"""Serve Dagster's UI and daemon for a study, on loopback."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from http.client import HTTPConnection, HTTPException
from pathlib import Path

from filelock import FileLock, Timeout

from assets.engine.progress import progress
from assets.engine.sources import Sources
from assets.graph import study_steps
from assets.study.definition import Study
from assets.study.file import load_study
from pipelines.instance import SETTINGS_FILE, dagster_home, inform, open_instance
from pipelines.studies import environment_for
from sam_builder import InputError

HOST = "127.0.0.1"
_DAGSTERS_OWN_WARNINGS = "ignore:Function `dev_command`,ignore:Parameter `owners`"
_RELOAD = """mutation { reloadWorkspace { __typename ... on Workspace {
    locationEntries { locationOrLoadError { __typename } } } } }"""


def serve_ui(study: Study, out: Path, port: int) -> int:
    """Run the UI and the daemon until interrupted. Returns their exit code."""
    _require_free(port)
    home = dagster_home(out)
    try:
        with FileLock(home.parent / "ui.lock", blocking=False):
            with open_instance(out) as instance:
                inform(instance, Sources(study))
            return _serve(study, out, home, port)
    except Timeout:
        raise InputError(
            f"Another `agrisam ui` is serving {out}. Use that one, or stop it."
        ) from None


def _serve(study: Study, out: Path, home: Path, port: int) -> int:
    environment = os.environ | environment_for(study, out) | {"DAGSTER_HOME": str(home)}
    environment.setdefault("PYTHONWARNINGS", _DAGSTERS_OWN_WARNINGS)
    command = [sys.executable, "-m", "dagster", "dev", "-m", "pipelines.location"]
    command += ["--host", HOST, "--port", str(port), "--log-level", "warning"]
    # A background job inherits a deaf ear to interrupts, and Dagster would then ignore SIGTERM too.
    for interrupt in (signal.SIGINT, signal.SIGTERM):
        signal.signal(interrupt, signal.default_int_handler)
    with subprocess.Popen(command, env=environment, cwd=home) as server:
        try:
            _follow(study, server, home, port)
            return server.returncode
        except KeyboardInterrupt:
            return 0
        finally:
            server.terminate()


def _follow(study: Study, server: subprocess.Popen[bytes], home: Path, port: int) -> None:
    """Say when the UI is up, and reload its definitions whenever the study changes them."""
    shown, ready, fault = _outline(study), False, ""
    while server.poll() is None:
        time.sleep(1)
        if not (home / SETTINGS_FILE).exists():
            raise InputError(f"{home} was removed, with the run history. Start the UI again.")
        try:
            if not ready:
                ready = bool(_ask(port, "{ version }"))
                progress.info("The UI is at http://%s:%d. Stop it with Ctrl-C.", HOST, port)
            outline, fault = _outline(load_study(study.path.parent, study.downloads)), ""
            if outline != shown:
                shown = outline if "RepositoryLocation" in _ask(port, _RELOAD) else None
        except (OSError, HTTPException):
            continue  # The server is not up yet.
        except InputError as error:
            if fault != str(error):
                progress.warning("Waiting for the study to be mended. %s", fault := str(error))


def _outline(study: Study) -> object:
    """What the definitions hold of a study. Scenarios come and go without a reload."""
    study.require_downloads()
    steps = [(step.key, step.inputs, step.checks) for step in study_steps(study)]
    return steps, study.all_tables, study.refresh


def _ask(port: int, query: str) -> str:
    connection = HTTPConnection(HOST, port, timeout=120)
    try:
        body = json.dumps({"query": query})
        connection.request("POST", "/graphql", body, {"Content-Type": "application/json"})
        return connection.getresponse().read().decode()
    finally:
        connection.close()


def _require_free(port: int) -> None:
    try:
        socket.create_server((HOST, port)).close()
    except OSError as error:
        raise InputError(
            f"Port {port} cannot be used ({os.strerror(error.errno or 0)}). Stop any earlier UI, "
            "or choose another --port."
        ) from None
