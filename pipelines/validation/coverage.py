"""How often the intervals of italy-1995 hold the true result of its synthetic population."""

from pathlib import Path
from typing import Any

import click
import numpy as np
import pandas as pd

from assets.engine.sources import code_version
from assets.study.file import load_study
from assets.uncertainty.figures import REAL
from model import Compute
from model.workers import Shelf
from pipelines.examples import example_folder
from pipelines.runner import run_study
from pipelines.validation.comparison import markdown
from pipelines.validation.resurvey import Resurvey, assets_of
from sam_builder.sam import Array

RECORD = Path(__file__).parent / "runs" / "coverage.csv"
BAND = (90, 98)
_HEADLINES = r"\|(equivalent_variation\|[^|]*|gdp\|[^|]*|investment\|[^|]*|output\|\*)\|\|$"


def coverage(truth: pd.Series, found: Array) -> pd.DataFrame:
    """For each figure that varies among samples: its `truth`, and the percent `covered`.

    `found` has a `Resurvey`'s numbers for each sample that was not refused.
    """
    estimate, low, high = found.transpose(1, 0, 2)
    true, rounding = truth.to_numpy(), 1e-10 * truth.abs().to_numpy()
    table = pd.DataFrame(
        {
            "truth": truth,
            "mean": estimate.mean(axis=0),
            "sd": estimate.std(axis=0, ddof=1),
            "width": (high - low).mean(axis=0),
            "covered": 100 * ((low - rounding <= true) & (true <= high + rounding)).mean(axis=0),
        }
    )
    return table[table["sd"] > 1e-7 * (1 + table["truth"].abs())].rename_axis("figure")


def summed_up(table: pd.DataFrame) -> pd.DataFrame:
    """The figures of `coverage`, by the SAM or the scenario that they belong to."""
    kept = table[table.index.str.split("|").str[1] != REAL]["covered"]
    groups = kept.groupby(lambda name: name.partition("|")[0], sort=False)
    in_band = groups.agg(lambda covered: 100 * covered.between(*BAND).mean())
    return groups.agg(figures="size", covered="mean", lowest="min").assign(in_band=in_band)


def figures() -> dict[str, Any]:
    """The names that the template uses."""
    record = pd.read_csv(RECORD, index_col=0)
    about, kinds = record.loc["experiment"], record.dropna(subset="figures")
    names = {"national": "cells of the national SAM", "regional": "cells of the regional SAM"}
    headings = {
        "figures": "figures",
        "covered": "mean coverage, %",
        "in_band": "figures at 90-98%, %",
        "lowest": "lowest, %",
    }
    shown = kinds[list(headings)].map("{:,.1f}".format)
    shown["figures"] = kinds["figures"].map("{:,.0f}".format)
    shown = shown.rename(lambda name: names.get(name, f"results of `{name}`"))
    rows = record.dropna(subset="truth")
    keys = pd.DataFrame(rows.index.str.split("|").tolist(), rows.index)
    labels = (keys[2] + ", " + keys[3]).str.replace("equivalent_variation", "welfare")
    wide = rows.assign(
        scenario=keys[0], label=labels.str.replace("*", "all").str.removesuffix(", ")
    )
    table = wide.pivot_table("covered", "label", "scenario", sort=False).map("{:.1f}".format)
    return {
        "about": about,
        "covered": kinds["covered"],
        "error": 100 * (0.95 * 0.05 / (about["samples"] - about["refused"])) ** 0.5,
        "kinds": markdown(shown.rename(columns=headings).rename_axis("")),
        "headlines": markdown(table.rename_axis("coverage, %")),
    }


@click.command()
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@click.option("--samples", default=250, show_default=True)
@click.option("--replicates", default=79, show_default=True)
@click.option("--work", type=click.Path(file_okay=False, path_type=Path), default="out/coverage")
def main(file: Path, samples: int, replicates: int, work: Path) -> None:
    """Write the figures for the validation page to FILE. It resumes from the --work folder."""
    study = load_study(example_folder("italy-1995"))
    run_study(study.path.parent, work)
    resurvey = Resurvey(study, assets_of(study, work), replicates)
    tasks = {f"{code_version()}-{replicates}-{seed}": seed for seed in range(1, samples + 1)}
    done = Shelf(work / "samples").map(Compute(), resurvey, tasks, seconds_each=replicates / 10)
    with click.progressbar(done, samples) as progress:
        found, failed = (
            np.array(one)
            for one in zip(*((a["found"], a["failed"]) for a in progress), strict=True)
        )
    table = coverage(resurvey.truth, found[np.isfinite(failed)])
    about = {
        "samples": samples,
        "refused": np.isnan(failed).sum(),
        "replicates": replicates,
        "failed": 100 * np.nanmean(failed),
    }
    cells = table[table.index.str.startswith(("national|", "regional|"))]
    thin = cells["sd"] > cells["truth"].abs() / 2
    about |= {"thin": thin.sum(), "thin_covered": cells["covered"][thin].mean()}
    parts = [
        pd.DataFrame(about, ["experiment"]),
        summed_up(table),
        table.filter(regex=_HEADLINES, axis=0),
    ]
    pd.concat(parts).rename_axis("figure").to_csv(file, float_format="%.6g", lineterminator="\n")


if __name__ == "__main__":
    main()
