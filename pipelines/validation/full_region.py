"""Run colli-esini on its whole region and on its window, and record the figures."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import click
import pandas as pd

from assets.steps.farm_tables import read_farm_model
from assets.study.definition import Study
from assets.study.farms import policy_of
from assets.study.file import load_study
from model.farms import figures
from pipelines.examples import example_folder

EXAMPLE = "colli-esini"
_RANGES = (500, 2000)


def recorded(study: Study, extent: str, folder: Path) -> Iterator[pd.DataFrame]:
    """Each scenario's first, base and last year over the seeds, and its first seed's last."""
    model = read_farm_model(study, extent=extent)
    settings, last, first = model.settings, model.settings.last_year, None
    for name in study.scenarios:
        history = model.run(policy_of(study, name), checkpoints=folder, progress=click.echo)
        yearly = figures.yearly_figures(history.farms, history.plots, settings)
        first = first or (history.farms, yearly)
        values = figures.by_seed(yearly, last)
        years = {"first": settings.first_year, "base": settings.base, "last": last}
        table = pd.DataFrame({n: figures.by_seed(yearly, y).mean(axis=1) for n, y in years.items()})
        gaps = figures.difference(yearly, first[1], last).set_index(figures.KEY)
        table = table.assign(sd=values.std(axis=1), first_seed=values.iloc[:, 0])
        table = table.join(gaps[["lowest", "highest"]]).reset_index()
        gains = figures.farm_gains(history.farms, first[0], settings)["payments_gain"].dropna()
        more = figures.winners(gains) | {
            f"within_{n}_pct": 100 * (gains.abs() <= n).mean() for n in _RANGES
        }
        quitting = history.farms.query("year == @settings.first_year")["exit"] != ""
        more["first_exits_pct"] = 100 * quitting.mean()
        if not all(check.passed for check in history.checks):
            raise click.ClickException(f"{name} fails a check.")
        others = pd.DataFrame({"variable": list(more), "account": "", "last": list(more.values())})
        yield pd.concat([table, others]).assign(extent=extent, scenario=name)


@click.command()
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
def main(file: Path) -> None:
    """Write the figures that the validation page shows to FILE."""
    study = load_study(example_folder(EXAMPLE))
    with TemporaryDirectory() as folder:
        parts = [
            one for extent in ("window", "full") for one in recorded(study, extent, Path(folder))
        ]
    table = pd.concat(parts).set_index(["extent", "scenario", *figures.KEY])
    table.to_csv(file, float_format="%.7g", lineterminator="\n")


if __name__ == "__main__":
    main()
