"""What decides a process's numbers, so that a worker that would give others is found out."""

import hashlib
import platform
from collections.abc import Mapping
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from numpy.lib.introspect import opt_func_info

LIBRARIES = ("clarabel", "cvxpy", "highspy", "numpy", "pandas", "pyarrow", "pyomo", "scipy")
"""Those that compute."""
SOURCE = ("sam_builder", "model", "assets")
"""The packages that a job may call."""


def _code() -> str:
    root, digest = Path(__file__).parents[2], hashlib.sha256()
    files = (path for name in SOURCE for path in (root / name).rglob("[!.]*.py"))
    for path in sorted(files, key=Path.as_posix):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n") + b"\0")
    return digest.hexdigest()[:12]


def _version(name: str) -> str:
    try:
        return version(name)
    except PackageNotFoundError:
        return "none"


IDENTITY = {
    "agrisam's code": _code(),
    "Python": platform.python_version(),
    **{name: _version(name) for name in LIBRARIES},
}
"""As of the import, since a process goes on running the code it started with."""

PROCESSOR = " ".join(
    [platform.system(), platform.machine()]
    + [one["current"] for one in opt_func_info("^exp$", "float64").get("exp", {}).values()]
)
"""The system and the vector instructions in use, on which the last digits depend."""


def differences(theirs: Mapping[str, str]) -> list[str]:
    """How a worker differs from this process."""
    return [
        f"{name} {theirs.get(name, 'none')} there and {ours} here"
        for name, ours in IDENTITY.items()
        if theirs.get(name) != ours
    ]
