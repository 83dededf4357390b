"""`python -m pipelines` is the `agrisam` command."""

from pipelines.cli import main

if __name__ == "__main__":
    main(prog_name="agrisam")
