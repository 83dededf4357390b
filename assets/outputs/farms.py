"""What a build has to show of farms, as tables that every output format shares."""

from collections.abc import Iterator

import pandas as pd

from assets.engine.step import with_scenarios
from assets.outputs.contents import Contents, by_scenario, result_sheets
from assets.study.farms import farm_settings
from model.farms.figures import FIGURES, MONEY, reliability

SHOWN = (
    *("land_use", "activity_margins", "feed_requirements", "investment_sizes", "upscaled_farms"),
    *("virtual_region", "farm_years", "plot_years", "farm_figures"),
)
"""The assets that are published although others use them."""
_TABLES = {
    "comparison": ("farm_comparison", "Each scenario against the first, in the last year"),
    "by_year": ("farm_figures", "Every figure by seed and year"),
    "region": ("virtual_region", "The census beside the virtual region"),
    "upscaling": ("upscaled_farms", "How many farms each sampled farm stands for"),
    "margins": ("activity_margins", "Each activity's amounts per unit"),
    "feed": ("feed_requirements", "The hectares that feed one head"),
    "investments": ("investment_sizes", "The sizes on offer"),
}


def unit_of(variable: str, money: str) -> str:
    """A figure's unit, in the study's money."""
    return FIGURES[variable].unit.replace(MONEY, money or MONEY)


def activity_labels(contents: Contents, *kinds: str) -> dict[str, str]:
    """The activities of some kinds, in words if that tells them apart."""
    table = contents.frames["activity_margins"]
    table = table[table["kind"].isin(kinds)]
    words = table["description"]
    labels = words.where((words != "") & ~words.duplicated(keep=False), table["activity"])
    return dict(zip(table["activity"], labels, strict=True))


def spread_over_seeds(contents: Contents) -> pd.DataFrame:
    """Each scenario's last year, over the seeds."""
    year, figures = farm_settings(contents.study).last_year, contents.frames["farm_figures"]
    return with_scenarios({n: reliability(rows, year) for n, rows in by_scenario(figures).items()})


def farm_files(contents: Contents) -> dict[str, pd.DataFrame | None]:
    """The tables of the output folder, by name. Farms' own years are the first seed's."""
    frames = contents.frames
    if "farm_results" not in frames:
        return {}
    return {
        **{f"results/{n}.csv": rows for n, rows in by_scenario(frames["farm_results"]).items()},
        **{f"farms/{name}.csv": frames.get(asset) for name, (asset, _) in _TABLES.items()},
        "farms/reliability.csv": spread_over_seeds(contents),
        "farms/gains.csv": frames.get("farm_gains"),
        **{
            f"farms/accounts/{name}.csv": rows
            for name, rows in by_scenario(first_seed(contents, "farm_years")).items()
        },
    }


def farm_sheets(contents: Contents) -> Iterator[tuple[str, pd.DataFrame, str]]:
    """The workbook's sheets of data: name, table and what it holds. Farms' own years stay out."""
    units = {name: unit_of(name, contents.study.unit) for name in FIGURES}
    yield from result_sheets(by_scenario(contents.frames.get("farm_results")), units)
    for name, (asset, holds) in _TABLES.items():
        if asset in contents.frames:
            yield name, contents.frames[asset], holds


def first_seed(contents: Contents, asset: str) -> pd.DataFrame:
    """An asset's rows for the first seed."""
    rows = contents.frames[asset]
    return rows[rows["seed"] == farm_settings(contents.study).seeds[0]]
