"""Write an example's synthetic tables to a folder."""

from pathlib import Path

import click

from assets.study.file import load_study
from pipelines.examples import DEFAULT_EXAMPLE, example_folder
from pipelines.synthetic import colli_esini
from pipelines.synthetic.sampling import SEED, Population


@click.command()
@click.argument("example", type=click.Choice([DEFAULT_EXAMPLE, colli_esini.EXAMPLE]))
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path))
@click.option("--seed", type=int, help="Seed of the draws. [default: the example's]")
def main(example: str, folder: Path, seed: int | None) -> None:
    """Write the synthetic tables of EXAMPLE to FOLDER."""
    folder.mkdir(parents=True, exist_ok=True)
    if example == colli_esini.EXAMPLE:
        colli_esini.write_colli_esini(folder, colli_esini.SEED if seed is None else seed)
        return
    population = Population.simulate(load_study(example_folder(example)))
    for name, frame in population.sample(SEED if seed is None else seed).items():
        frame.to_csv(folder / f"{name}.csv", index=False, lineterminator="\n")


if __name__ == "__main__":
    main()
