"""Wall time and peak memory of `agrisam run`, beside a process that only imports its libraries."""

import os
import statistics
import subprocess
import sys
import time
from tempfile import TemporaryDirectory

REPEATS = 3
COMMANDS = {
    "`agrisam run`": ["-m", "pipelines", "run"],
    "`agrisam run italy-2003`": ["-m", "pipelines", "run", "italy-2003"],
    "`agrisam run colli-esini`": ["-m", "pipelines", "run", "colli-esini"],
    "Importing its libraries, and nothing else": [
        "-c",
        "import pipelines.jobs, cvxpy, pandera.pandas",
    ],
    "`agrisam --help`": ["-m", "pipelines", "--help"],
}


def measure(arguments: list[str]) -> tuple[float, float]:
    """Seconds and megabytes for one process in an empty folder. Needs Linux or macOS."""
    with TemporaryDirectory() as folder:
        started = time.perf_counter()
        quiet = subprocess.DEVNULL
        process = subprocess.Popen(
            [sys.executable, *arguments], cwd=folder, stdout=quiet, stderr=quiet
        )
        _, process.returncode, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
    if process.returncode:
        raise SystemExit(f"{arguments} failed")
    return seconds, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def print_table(measured: dict[str, list[tuple[float, float]]]) -> None:
    """Print the median time and the largest peak of each command."""
    print("| command | seconds | peak MB |\n| --- | ---: | ---: |")
    for name, rounds in measured.items():
        seconds, peaks = zip(*rounds, strict=True)
        print(f"| {name} | {statistics.median(seconds):.1f} | {max(peaks):.0f} |")


def main() -> None:
    """Run each command several times."""
    print_table({name: [measure(its) for _ in range(REPEATS)] for name, its in COMMANDS.items()})


if __name__ == "__main__":
    main()
