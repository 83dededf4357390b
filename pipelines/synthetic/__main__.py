"""Write the synthetic surveys to a folder."""

from pathlib import Path

import click

from assets.study_file import load_study
from pipelines.examples import DEFAULT_EXAMPLE, example_folder
from pipelines.synthetic.sampling import SEED, Population


@click.command()
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path))
@click.option("--seed", default=SEED, show_default=True, help="Seed of the sample.")
def main(folder: Path, seed: int) -> None:
    """Write a sample of the synthetic population of italy-1995 to FOLDER."""
    population = Population.simulate(load_study(example_folder(DEFAULT_EXAMPLE)))
    folder.mkdir(parents=True, exist_ok=True)
    for name, frame in population.sample(seed).items():
        frame.to_csv(folder / f"{name}.csv", index=False, lineterminator="\n")


if __name__ == "__main__":
    main()
