"""How often the intervals of italy-1995 hold the true result of its synthetic population."""

from collections.abc import Iterator
from pathlib import Path

import click
import numpy as np
import pandas as pd

from assets.sources import code_version
from assets.study_file import load_study
from model import Compute
from model.workers import Shelf
from pipelines.examples import example_folder
from pipelines.runner import run_study
from pipelines.validation.trial import Trial, assets_of
from sam_builder.sam import Array


def coverage(truth: pd.Series, found: Array) -> pd.DataFrame:
    """For each figure that varies among samples: its `truth`, and the percent `covered`.

    `found` has a `Trial`'s numbers for each sample that was not refused.
    """
    estimate, low, high = found.transpose(1, 0, 2)
    true = truth.to_numpy()
    table = pd.DataFrame(
        {
            "truth": truth,
            "mean": estimate.mean(axis=0),
            "sd": estimate.std(axis=0, ddof=1),
            "width": (high - low).mean(axis=0),
            "covered": 100 * ((low <= true) & (true <= high)).mean(axis=0),
        }
    )
    return table[table["sd"] > 1e-7 * (1 + table["truth"].abs())].rename_axis("figure")


def summed_up(table: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """The figures of `coverage`, by kind."""
    parts = table.index.str.split("|")
    for level in ("national", "regional"):
        yield f"cells of the {level} SAM", table[parts.str[0] == level]
    results = table[parts.str[1] == "result"]
    yield from (
        (f"results of {name}", rows)
        for name, rows in results.groupby(lambda k: k.split("|")[0], sort=False)
    )


@click.command()
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@click.option("--samples", default=250, show_default=True)
@click.option("--replicates", default=79, show_default=True)
@click.option("--work", type=click.Path(file_okay=False, path_type=Path), default="out/coverage")
def main(file: Path, samples: int, replicates: int, work: Path) -> None:
    """Write the figures for the validation page to FILE. It resumes from the --work folder."""
    study = load_study(example_folder("italy-1995"))
    run_study(study.path.parent, work)
    trial = Trial(study, assets_of(study, work), replicates)
    tasks = {f"{code_version()}-{replicates}-{seed}": seed for seed in range(1, samples + 1)}
    done = Shelf(work / "samples").map(Compute(), trial, tasks, seconds_each=replicates / 10)
    with click.progressbar(done, samples) as progress:
        found, failed = (
            np.array(one)
            for one in zip(*((a["found"], a["failed"]) for a in progress), strict=True)
        )
    table = coverage(trial.truth, found[np.isfinite(failed)])
    rows = {
        name: {
            "figures": len(one),
            "covered": one["covered"].mean(),
            "in_band": 100 * one["covered"].between(90, 98).mean(),
            "lowest": one["covered"].min(),
        }
        for name, one in summed_up(table)
    }
    about = {
        "samples": samples,
        "refused": np.isnan(failed).sum(),
        "replicates": replicates,
        "failed": 100 * np.nanmean(failed),
    }
    headlines = table.filter(
        regex=r"\|(real|result)\|(equivalent_variation|gdp|output)\|[^|]*\|\|$", axis=0
    )
    parts = [pd.DataFrame(about, ["experiment"]), pd.DataFrame(rows).T, headlines]
    pd.concat(parts).rename_axis("figure").to_csv(file, float_format="%.6g", lineterminator="\n")


if __name__ == "__main__":
    main()
