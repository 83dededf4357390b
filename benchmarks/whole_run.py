"""Wall time and peak memory of `agrisam run`, beside a process that only imports its libraries."""

from benchmarks.timing import PROCESS_REPEATS, measure, print_table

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


def main() -> None:
    """Run each command several times."""
    print_table(
        {name: [measure(its) for _ in range(PROCESS_REPEATS)] for name, its in COMMANDS.items()}
    )


if __name__ == "__main__":
    main()
