"""`agrisam run` after each kind of change to italy-1995, beside rebuilding everything."""

from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.timing import PROCESS_REPEATS, measure, print_table
from pipelines.studies import copy_example

SCENARIO = '\n[scenarios.cut{}]\nshocks = [{{ change = "import_duty", times = 0.9 }}]\n'
CHANGES = {
    "Nothing": ("study.toml", ""),
    "The elasticities' file": ("published/elasticities.csv", "\n"),
    "The farm survey's file": ("synthetic/farms.csv", "\n"),
    "A new scenario": ("study.toml", SCENARIO),
}


def main() -> None:
    """Add to a file of a built study, and time the next run."""
    with TemporaryDirectory() as folder:
        copy_example("italy-1995", study := Path(folder, "study"))
        run = ["-m", "pipelines", "run", str(study), "--out", str(Path(folder, "out"))]
        measured = {
            "Everything, with `--force`": [
                measure([*run, "--force"]) for _ in range(PROCESS_REPEATS)
            ]
        }
        for name, (file, text) in CHANGES.items():
            for number in range(PROCESS_REPEATS):
                with (study / file).open("a", encoding="utf-8") as changed:
                    changed.write(text.format(number))
                measured.setdefault(name, []).append(measure(run))
    print_table(measured)


if __name__ == "__main__":
    main()
