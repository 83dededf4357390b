"""What a build has to show of farm households, as tables that every output format shares."""

from collections.abc import Iterator

import pandas as pd

from assets.engine.store import History, notes_of
from assets.outputs.contents import Contents, by_scenario, result_sheets
from assets.outputs.findings import amount
from model.household.households import Households
from model.household.incidence import INCIDENCE_KEY
from model.household.ledger import SPOUSES
from model.household.outcomes import by_spouse
from model.household.variables import REGIMES, VARIABLES
from sam_builder.survey.records import NON_FAMILY

_MANY_FAILED, _WIDE_GAP = 0.05, 0.25


def household_types(contents: Contents) -> Households | None:
    """The study's types of household, or else the mean household of each group of its couples."""
    frame = contents.frames.get("household_groups", contents.frames.get("household_sams"))
    return None if frame is None else Households.from_frame(frame)


def household_files(contents: Contents) -> dict[str, pd.DataFrame | None]:
    """The files of the output folder, by name."""
    if (types := household_types(contents)) is None:
        return {}
    frames = contents.frames
    wages = {f"{spouse}_wage": types.amounts["wage", spouse] for spouse in SPOUSES}
    groups = frames.get("household_groups")
    sizes = (
        None
        if groups is None
        else groups[["household", "records", "households", "records_left_out"]]
    )
    return {
        **{f"sam/households/{n}.csv": types.sam(n).to_frame().reset_index() for n in types.names},
        **{f"results/{n}.csv": t for n, t in by_scenario(frames.get("household_results")).items()},
        **{
            f"households/records/{n}.csv": t
            for n, t in by_scenario(frames.get("couple_outcomes")).items()
        },
        "households/groups.csv": None if sizes is None else sizes.assign(**wages),
        "households/not_solved.csv": not_solved(contents),
        "households/incidence.csv": frames.get("household_incidence"),
    }


def not_solved(contents: Contents) -> pd.DataFrame | None:
    """The family farms that could not be calibrated or solved, by scenario."""
    if (farms := contents.frames.get("couple_outcomes")) is None:
        return None
    failed = farms[(farms["type"] != NON_FAMILY) & (farms["reason"] != "")]
    return failed[["scenario", "id", "type", "weight", "reason"]]


def household_sheets(contents: Contents) -> Iterator[tuple[str, pd.DataFrame, str]]:
    """The workbook's sheets of data: name, table and what it holds. Farms' records stay out."""
    units = {name: variable.unit for name, variable in VARIABLES.items()}
    yield from result_sheets(by_scenario(contents.frames.get("household_results")), units)
    if (incidence := contents.frames.get("household_incidence")) is not None:
        yield "incidence", incidence, "Every figure for the surveyed couples, by group"
    if (types := household_types(contents)) is not None:
        for name in types.names:
            frame = types.sam(name).to_frame().reset_index()
            yield f"SAM {name}", frame, f"The SAM of the household {name}. Columns pay rows"


def doubts(history: History, incidence: pd.DataFrame | None) -> Iterator[str]:
    """Why the households' results may mislead."""
    yield from notes_of(history, "household_calibration", "couple_outcomes")
    for name, table in by_scenario(incidence).items():
        figures = by_measure(table)
        if (share := _share_failed(figures)) > _MANY_FAILED:
            yield (
                f"{name}: the couples' gains leave out {share:.0%} of the farm households, which "
                "could not be calibrated or solved."
            )
        steps = figures["total"].droplevel("measure").abs()
        if steps["unexplained"] > max(_WIDE_GAP * steps[["couples", "macro"]].max(), 1e-6):
            yield (
                f"{name}: the surveyed couples' total is far from that of the model of the "
                "economy, so do not rely on their results. Their sampling error can outweigh a "
                "small net effect, and they keep their old output even where farms would change "
                "it."
            )


def by_measure(incidence: pd.DataFrame) -> pd.Series:
    """One scenario's figures for the couples, by grouping, group and measure."""
    return incidence.set_index([*INCIDENCE_KEY])["value"].sort_index()


def _share_failed(figures: pd.Series) -> float:
    return float(
        figures["all", "all", "households_not_solved"] / figures["all", "all", "households"]
    )


def type_findings(results: pd.DataFrame, household: str, unit: str) -> Iterator[str]:
    """One type's results in a scenario, in a few sentences."""
    rows = by_spouse(results).sort_index()

    def row(variable: str, spouse: str = "") -> pd.Series:
        return rows.loc[variable, household, spouse, ""]

    gains = [
        f"{amount(one['value'], unit)} ({one['change_pct']:+.2f}% of full income) for the {spouse}"
        for spouse in SPOUSES
        for one in [row("equivalent_variation", spouse)]
    ]
    yield f"Welfare changes by {' and by '.join(gains)}."
    if omitted := row("omitted_cost")["value"]:
        direct = row("direct_gain")["value"]
        change = f"change by {amount(direct, unit)}" if direct else "not change"
        yield (
            "These figures are distorted, since the farm's cost leaves out "
            f"{amount(omitted, unit)} for the change in the value of the spouses' time. With no "
            f"change in behaviour, the couple's real income would {change}."
        )
    before, after = (REGIMES[int(row("regime")[column])] for column in ("base", "value"))
    regime = (
        f"stays the {after}" if before == after else f"switches from the {before} to the {after}"
    )
    separable = "separable" if row("separable")["value"] else "not separable"
    yield f"The labour regime {regime}, and the household is {separable}."
    if (count := row("solutions")["value"]) > 1:
        yield (
            f"The equations have at least {count:.0f} solutions. This is the nearest stable one "
            "found."
        )


def couple_findings(incidence: pd.DataFrame, unit: str) -> Iterator[str]:
    """The surveyed couples' results in a scenario, in a few sentences."""
    figures = by_measure(incidence)
    every = figures["all", "all"]
    if "gaining_pct" in every:
        yield (
            f"Solved one by one, farm couples' welfare changes by {amount(every['gain'], unit)}, "
            f"against {amount(figures['total', 'macro', 'gain'], unit)} for farm households in "
            f"the model of the economy. {every['gaining_pct']:.0f}% of them gain and "
            f"{every['losing_pct']:.0f}% lose."
        )
    if failed := every["records"] - every["records_solved"]:
        yield (
            f"{failed:,.0f} of {every['records']:,.0f} surveyed couples could not be calibrated "
            f"or solved. They stand for {_share_failed(figures):.1%} of farm households."
        )
