"""From a SAM's file to results: `python -m benchmarks.from_file FILE [--sheet S] [--range R]`."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.timing import PROCESS_REPEATS, measure, print_table


def one_round(file: Path, options: list[str]) -> dict[str, tuple[float, float]]:
    """Seconds and megabytes of the two commands, on a new study."""
    with TemporaryDirectory() as folder:
        study = str(Path(folder) / "study")
        init = measure(["-m", "pipelines", "init", study, "--from-sam", str(file), *options])
        run = measure(["-m", "pipelines", "run", study])
    both = init[0] + run[0], max(init[1], run[1])
    return {"`agrisam init --from-sam`": init, "`agrisam run`": run, "Both": both}


def main() -> None:
    """Print the median time and the largest peak of each command."""
    if len(sys.argv) < 2 or not (file := Path(sys.argv[1]).resolve()).is_file():
        raise SystemExit("Name a SAM's file: python -m benchmarks.from_file FILE [--sheet S]")
    rounds = [one_round(file, sys.argv[2:]) for _ in range(PROCESS_REPEATS)]
    print_table({name: [one[name] for one in rounds] for name in rounds[0]})


if __name__ == "__main__":
    main()
