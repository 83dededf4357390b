"""What a build has to show of farm households, as tables that every output format shares."""

from collections.abc import Iterator

import pandas as pd

from assets.outputs.contents import Contents, by_scenario
from assets.outputs.findings import amount
from assets.store import History, Record
from model import Households
from model.household.ledger import SPOUSES
from model.household.outcomes import by_spouse
from model.household.variables import REGIMES, VARIABLES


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
        "households/incidence.csv": frames.get("household_incidence"),
    }


def household_sheets(contents: Contents) -> Iterator[tuple[str, pd.DataFrame, str]]:
    """The workbook's sheets of data: name, table and what it holds. Farms' records stay out."""
    units = {name: variable.unit for name, variable in VARIABLES.items()}
    for name, rows in by_scenario(contents.frames.get("household_results")).items():
        yield name, rows.assign(unit=rows["variable"].map(units)), f"Every result of {name}"
    if (incidence := contents.frames.get("household_incidence")) is not None:
        yield "incidence", incidence, "Every figure for the surveyed couples, by group"
    if (types := household_types(contents)) is not None:
        for name in types.names:
            frame = types.sam(name).to_frame().reset_index()
            yield f"SAM {name}", frame, f"The SAM of the household {name}. Columns pay rows"


def doubts(history: History) -> tuple[str, ...]:
    """What the calibration found wrong with the slopes."""
    return history.get("household_calibration", Record("")).notes


def type_findings(results: pd.DataFrame, household: str, unit: str) -> Iterator[str]:
    """One type's results in a scenario, in a few sentences."""
    rows = by_spouse(results).sort_index()

    def row(variable: str, spouse: str = "") -> pd.Series:
        return rows.loc[variable, household, spouse, ""]

    gains = [
        f"{amount(one['value'], unit)} ({one['change_pct']:+z.2f}% of full income) for the {spouse}"
        for spouse in SPOUSES
        for one in [row("equivalent_variation", spouse)]
    ]
    yield f"Welfare changes by {' and by '.join(gains)}."
    if unexplained := row("unexplained_gain")["value"]:
        direct = row("direct_gain")["value"]
        change = f"change by {amount(direct, unit)}" if direct else "not change"
        yield (
            f"Together these include {amount(unexplained, unit)} that arises only because the "
            "cost function leaves out the spouses' wages. With no change in behaviour, the "
            f"couple's real income would {change}."
        )
    before, after = (REGIMES[int(row("regime")[column])] for column in ("base", "value"))
    regime = (
        f"stays the {after}" if before == after else f"switches from the {before} to the {after}"
    )
    separable = "separable" if row("separable")["value"] else "not separable"
    yield f"The labour regime {regime}, and the household is {separable}."
    if (count := row("solutions")["value"]) > 1:
        yield f"The equations have at least {count:.0f} solutions. This is the nearest to the base."


def couple_findings(incidence: pd.DataFrame, unit: str) -> Iterator[str]:
    """The surveyed couples' results in a scenario, in a few sentences."""
    figures = incidence.set_index(["by", "group", "measure"])["value"].sort_index()
    every = figures["all", "all"]
    if "gaining_pct" in every:
        yield (
            f"The surveyed farm couples' welfare changes by {amount(every['gain'], unit)} in all, "
            f"against {amount(figures['total', 'macro', 'gain'], unit)} for farm households in the "
            f"model of the economy. {every['gaining_pct']:.0f}% gain and "
            f"{every['losing_pct']:.0f}% lose."
        )
    if failed := every["records_not_solved"]:
        share = every["households_not_solved"] / every["households"]
        yield (
            f"{failed:,.0f} of {every['records']:,.0f} couples could not be calibrated or solved. "
            f"They stand for {share:.1%} of farm households."
        )
