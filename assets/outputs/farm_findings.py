"""A farm model's results in a few sentences, and the reasons to doubt them."""

from collections.abc import Iterator, Mapping

import pandas as pd

from assets.farm_study import farm_settings
from assets.outputs.findings import amount
from assets.store import History
from assets.study import Study
from model.farms.figures import FIGURES, winners

_COMPARED = ("farms", "abandoned_pct", "farm_profit", "payments", "income")
_FEW_FARMS = 500


def farm_findings(study: Study, frames: Mapping[str, pd.DataFrame], scenario: str) -> Iterator[str]:
    """A scenario over time and, unless it is the first, against the first."""
    settings, first = farm_settings(study), next(iter(study.scenarios))
    rows = whole_region(frames["farm_results"], scenario)

    def path(variable: str, style: str, mark: str = "") -> str:
        ends = (
            f"{v:{style}}{mark}" if v == v else "none"
            for v in rows.loc[variable, ["base", "value"]]
        )
        return "from {} to {}".format(*ends)

    yield (
        f"Between {settings.base} and {settings.last_year} the number of farms goes "
        f"{path('farms', ',.0f')}, their average size {path('average_size', '.1f')} ha, and "
        f"abandoned land {path('abandoned_pct', '.1f', '%')}."
    )
    yield (
        f"The average farm household's income goes {path('income', ',.0f')} {study.unit}".strip()
        + "."
    )
    if scenario == first:
        return
    changes = whole_region(frames["farm_comparison"], scenario).loc[list(_COMPARED)]
    parts = [
        _change(name, row, study.unit) for name, row in changes.dropna(subset="change").iterrows()
    ]
    yield f"Against {first} in {settings.last_year}: {'; '.join(parts)}."
    gains = frames["farm_gains"].query("scenario == @scenario")["payments_gain"]
    if gains.notna().any():
        shares = winners(gains)
        sides = [
            f"{shares[share]:.0f}% get {word}"
            + (f" (on average {amount(sign * shares[mean], study.unit)})" if shares[share] else "")
            for share, word, mean, sign in (
                ("winning_pct", "higher payments", "mean_gain", 1),
                ("losing_pct", "lower ones", "mean_loss", -1),
            )
        ]
        yield f"Of the farms that are left in both, {' and '.join(sides)}."


def whole_region(table: pd.DataFrame, scenario: str, account: str = "") -> pd.DataFrame:
    """A scenario's rows for the whole region, or for one class, by variable."""
    return table[(table["scenario"] == scenario) & (table["account"] == account)].set_index(
        "variable"
    )


def seeds_disagree(row: pd.Series) -> bool:
    """Whether a difference between scenarios lacks its sign in some seed."""
    return bool(row["lowest"] * row["highest"] <= 0 and row["lowest"] < row["highest"])


def _change(variable: str, row: pd.Series, money: str) -> str:
    unit = {"farms": "", "abandoned_pct": "points"}.get(variable, f"{money} a farm".strip())
    size = amount(row["change"], unit) if row["change"] else "unchanged"
    return f"{FIGURES[variable].label.lower()} {size}{' (not in every seed)' * seeds_disagree(row)}"


def farm_doubts(study: Study, history: History, results: pd.DataFrame) -> Iterator[str]:
    """Why the farms' results may mislead."""
    if len(farm_settings(study).seeds) == 1:
        yield "There is one seed, so what is due to chance cannot be told. Add more to farms.seeds."
    first = whole_region(results, next(iter(study.scenarios)))
    if (count := first.loc[["farms", "farms_quit"], "value"].sum()) < _FEW_FARMS:
        yield f"The region has only {count:.0f} farms, so a few of them can move any figure."
    steps = (name for name in history if name.partition("/")[0] in ("virtual_region", "farm_years"))
    yield from dict.fromkeys(note for name in steps for note in history[name].notes)
