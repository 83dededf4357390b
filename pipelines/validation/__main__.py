"""Run italy-1995 and write the validation page."""

from pathlib import Path
from tempfile import TemporaryDirectory

import click

from assets.study import load_study
from pipelines.examples import DEFAULT_EXAMPLE, example_folder
from pipelines.runner import run_study
from pipelines.validation.page import validation_page


@click.command()
@click.argument("page", type=click.Path(dir_okay=False, path_type=Path))
def main(page: Path) -> None:
    """Run italy-1995 in a temporary folder, and write its comparison with the paper to PAGE."""
    folder = example_folder(DEFAULT_EXAMPLE)
    with TemporaryDirectory(ignore_cleanup_errors=True) as out:
        run_study(folder, Path(out))
        text = validation_page(load_study(folder), Path(out))
    page.write_text(text, encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main()
