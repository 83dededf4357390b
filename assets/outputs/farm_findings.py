"""A farm model's results in a few sentences, and the reasons to doubt them."""

from collections.abc import Iterator, Mapping

import pandas as pd

from assets.engine.store import History, notes_of
from assets.outputs.findings import amount
from assets.study.definition import Study
from assets.study.farms import farm_settings
from model import FarmSettings
from model.farms.figures import FIGURES, KEY, altitude_classes, winners

_COMPARED = ("farms", "abandoned_pct", "farm_profit", "payments", "income")
_FEW_FARMS = 500
REASONS = {
    "no_successor": "No successor takes over",
    "low_income": "Income is too low",
    "no_land": "No land is left",
    "debt": "Debt passes the limit",
    "no_capital": "No capital is left",
}


def farm_findings(study: Study, frames: Mapping[str, pd.DataFrame], scenario: str) -> Iterator[str]:
    """A scenario over time and, unless it is the first, against the first."""
    settings, first = farm_settings(study), next(iter(study.scenarios))
    rows = whole_region(frames["farm_results"], scenario)

    def path(variable: str, style: str, unit: str = "") -> str:
        base, value = (f"{one:{style}}" for one in rows.loc[variable, ["base", "value"]])
        return f"is {value}{unit}" if one_year else f"goes from {base} to {value}{unit}"

    one_year, money = settings.base == settings.last_year, study.unit and f" {study.unit}"
    if count := rows.at["farms", "value"]:
        yield (
            f"{'In' if one_year else f'Between {settings.base} and'} {settings.last_year} the "
            f"number of farms {path('farms', ',.0f' if count >= 100 else '.1f')}. Their average "
            f"size {path('average_size', '.1f', ' ha')}, and abandoned land "
            f"{path('abandoned_pct', '.1f', '%')}."
        )
        same = f" For the farms that are left at the end, it {path('survivors_income', ',.0f')}."
        yield f"Average household income {path('income', ',.0f', money)}.{same * (not one_year)}"
    else:
        yield f"No farm is left in {settings.last_year}, and all the land is abandoned."
    if scenario == first:
        yield from _causes(frames["farm_results"].query("scenario == @first"), settings)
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


def _causes(results: pd.DataFrame, settings: FarmSettings) -> Iterator[str]:
    """The reason for most exits and the soil of most abandoned land, where there is one."""
    values = results[results["account"] != ""].set_index(KEY)["value"].sort_index()
    exits, idle = values["farms_quit"], values["abandoned_plots"]
    idle = idle[~idle.index.isin(altitude_classes(settings))]
    if exits.max() > exits.sum() / 2:
        reason, share = exits.idxmax(), exits.max() / exits.sum()
        assumed = " The assumptions of farms.family set that rate." * (reason == "no_successor")
        yield f"In {share:.0%} of the farms that quit, {REASONS[reason].lower()}.{assumed}"
    if len(idle) > 1 and idle.max() > idle.sum() / 2:
        yield f"Of the abandoned land, {idle.max() / idle.sum():.0%} is {idle.idxmax()}."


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
    yield from dict.fromkeys(notes_of(history, "virtual_region", "farm_years"))
