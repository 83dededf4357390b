"""Run the examples and write the validation page."""

from pathlib import Path
from tempfile import TemporaryDirectory

import click

from pipelines.examples import example_folder
from pipelines.runner import run_study
from pipelines.validation.page import PARTS, validation_page


@click.command()
@click.argument("page", type=click.Path(dir_okay=False, path_type=Path))
def main(page: Path) -> None:
    """Run the examples in a temporary folder, and compare them with the papers in PAGE."""
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        outs = {name: Path(folder, name) for name in PARTS}
        for name, out in outs.items():
            run_study(example_folder(name), out)
        text = validation_page(outs)
    page.write_text(text, encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main()
