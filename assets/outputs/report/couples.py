"""The report's section on the surveyed farm couples."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from assets.outputs.contents import Contents, by_scenario
from assets.outputs.households import not_solved
from assets.outputs.report.blocks import Block, Column, Points, Table, texts
from assets.outputs.report.digits import capitalised, counted
from assets.outputs.report.household_types import (
    REGIMES_NOTE,
    SPOUSE_WELFARE_NOTE,
    household_rules,
    matrices,
)
from assets.study.households import link_of
from model.household.incidence import INCIDENCE_KEY, OF_MEDIAN
from model.household.variables import REGIMES
from sam_builder.survey.records import NON_FAMILY

_GROUPINGS = {"type": "Type", "region": "Region", "decile": "Decile", "spouse": "Spouse"}
_NOTES = {
    "type": SPOUSE_WELFARE_NOTE,
    "decile": "Tenths of the farm households, from the poorest, by income after tax over the "
    "square root of the number of members.",
    "spouse": "The split rests on the sharing rule, and on the shadow wage of a spouse who does "
    "not work off the farm. It is far less sure than the couple's total.",
}
_CHANNELS = {
    "output_prices": "Prices of farm output, and productivity",
    "input_prices": "Prices of inputs and hired labour",
    "payments": "Payments, less taxes on production",
    "farm_income_tax": "Tax on farm income",
    "off_farm_wages": "Wages off the farm, after tax",
    "other_income": "Other income, after tax",
    "consumer_prices": "Prices of the household's own basket",
    "direct_gain": "Sum, from the survey",
    "macro": "The same, from the SAM",
}
_TOTALS = {
    "couples": "Couples that were solved",
    "not_solved": "Couples that were not, with no change in behaviour",
    "non_family": "Farms with no family, with no change in behaviour",
    "saving": "The two models' different value of saving",
    "unexplained": "Remaining gap",
    "macro": "Farm households in the model of the economy",
}
_DISTRIBUTION = {
    "poverty_pct": "Persons in poverty, %",
    "poverty_gap_pct": "Poverty gap, % of the line",
    "gini_pct": "Gini coefficient, from 0 to 100",
}


@dataclass(frozen=True, eq=False)
class _Incidence:
    """The table of incidence, by the scenario's title."""

    contents: Contents

    @cached_property
    def scenarios(self) -> dict[str, pd.Series]:
        tables = by_scenario(self.contents.frames.get("household_incidence")).items()
        return {self.contents.title(n): t.set_index([*INCIDENCE_KEY])["value"] for n, t in tables}

    def groups(self, by: str) -> list[str]:
        first = next(iter(self.scenarios.values()))
        return list(dict.fromkeys(group for kind, group, _ in first.index if kind == by))

    def of(self, scenario: str, by: str, groups: Sequence[str], measure: str) -> list[float | None]:
        return [self.scenarios[scenario].get((by, group, measure)) for group in groups]

    def across(self, by: str, labels: Mapping[str, str], measure: str) -> list[Column]:
        """A column of labels, and one of totals for each scenario."""
        unit = self.contents.unit
        return [Column("Part", list(labels.values()))] + [
            Column("Change", self.of(name, by, list(labels), measure), "change", unit, name)
            for name in self.scenarios
        ]


def couples(contents: Contents) -> Iterator[Block]:
    """Who gains and loses among the surveyed couples, and how far that is from the macro total."""
    figures = _Incidence(contents)
    if figures.scenarios:
        yield Points(
            "",
            household_rules(contents),
            "Each scenario's prices, wages, payments and taxes are passed to every surveyed "
            "couple, which is calibrated on its own record. The survey's weights expand the "
            "results to all farm households. What the couples do has no effect on prices. The "
            "figures have sampling errors, which are large for small groups and are not shown "
            "here.",
        )
        for by in _GROUPINGS:
            yield from _gains(figures, by)
        yield from _totals(figures)
        yield from _distribution(figures)
        yield from _regimes(figures)
        yield from _failures(contents)
    yield from matrices(contents)


def _gains(figures: _Incidence, by: str) -> Iterator[Table]:
    if not (groups := figures.groups(by)):
        return
    contents = figures.contents
    if by == "type":
        groups = contents.accounts.in_order(groups)
    labels = [
        contents.label(g) if by == "type" else g.capitalize() if by == "spouse" else g
        for g in groups
    ]

    def values(scenario: str, measure: str) -> list[float | None]:
        return figures.of(scenario, by, groups, measure) + figures.of(
            scenario, "all", ["all"], measure
        )

    solved = (
        [count or 0 for count in values(name, "records_solved")] for name in figures.scenarios
    )
    columns = [
        Column(_GROUPINGS[by], [*labels, "All solved couples"]),
        Column("Records solved", [min(counts) for counts in zip(*solved, strict=True)], "count"),
    ]
    for name in figures.scenarios:
        columns += [
            Column("Change", values(name, "gain_pct"), "change", "% of full income", name),
            Column("Change", values(name, "gain"), "change", contents.unit, name),
            Column("Losers", values(name, "losing_pct"), "count", "%", name),
        ]
    title = f"Change in farm couples' welfare, by {by}"
    yield Table(f"Couples by {by}", title, columns, _NOTES.get(by, ""), total=True)


def _totals(figures: _Incidence) -> Iterator[Table]:
    yield Table(
        "Couples' channels",
        "Where the change in farm households' real income comes from",
        figures.across("channel", _CHANNELS, "gain"),
        "With no change in behaviour, for all farms, and relative to consumer prices. The last two "
        "rows differ by the survey's sampling error, and by the effects of large changes on costs.",
    )
    yield Table(
        "Micro and macro",
        "From the couples' total to that of the model of the economy",
        figures.across("total", _TOTALS, "gain"),
        "The last row is the sum of the others. The SAM gives farm households the income of all "
        "farms, including those with no family. The model of the economy values saving at the "
        "price of goods and leisure together, so that a lower wage counts partly as a gain. A "
        "couple's saving buys only goods. The remaining gap is sampling error and behaviour: in "
        "the model of the economy, farms change their output, and a tax on farm work changes "
        "where people work.",
        total=True,
    )
    groups = figures.contents.accounts.in_order(figures.groups("type"))
    columns = [Column("Type", list(map(figures.contents.label, groups)))]
    for name in figures.scenarios:
        for measure, model in (("gain", "couples"), ("macro_gain", "economy")):
            values = figures.of(name, "type", groups, measure)
            columns.append(Column("Change", values, "change", model, name))
    title = f"Change in welfare by type in the two models, in {figures.contents.unit}"
    yield Table("Micro and macro by type", title, columns, folded=True)


def _distribution(figures: _Incidence) -> Iterator[Block]:
    first = next(iter(figures.scenarios.values()))
    line = f"{first['distribution', 'poverty_line', 'base']:,.0f} in the survey's money"
    if link_of(figures.contents.study).poverty_line is None:
        line += f", or {OF_MEDIAN:.0%} of the farm households' own median in the base"
    kinds = {"value": "As solved", "direct": "Unchanged"}
    rows = [(name, kind) for name in _DISTRIBUTION for kind in kinds]
    columns = texts(
        ("Measure", "Behaviour"), [(_DISTRIBUTION[name], kinds[kind]) for name, kind in rows]
    )
    columns.append(
        Column("In the base", [first["distribution", name, "base"] for name, _ in rows], "level")
    )
    for title, values in figures.scenarios.items():
        changes = [
            values["distribution", *row] - values["distribution", row[0], "base"] for row in rows
        ]
        columns.append(Column("Change", changes, "change", "points", title, decimals=2))
    yield Table(
        "Farm poverty",
        "Poverty and inequality among farm households",
        columns,
        "Among persons, by real income after tax over the square root of the number of members. "
        f"The poverty line is {line}. The rate moves in steps, as records cross it. As solved, "
        "couples make up for a loss by working more, to an extent that rests on the slopes and "
        "shadow wages. One that was not solved is included with its behaviour unchanged.",
    )


def _regimes(figures: _Incidence) -> Iterator[Table]:
    moves = [(before, after) for before in REGIMES for after in REGIMES]
    moves = [m for m in moves if any(one["regime", *m] for one in figures.scenarios.values())]
    columns = texts(("In the base", "In the scenario"), [[*map(str.capitalize, m)] for m in moves])
    for name, values in figures.scenarios.items():
        columns.append(Column(name, [values["regime", *move] for move in moves], "count"))
    yield Table(
        "Regime switches",
        "Number of households by labour regime, before and after",
        columns,
        f"{REGIMES_NOTE} How many start to work rests on their shadow wages in the base. Where a "
        "record gives none, any loss of income or rise in wages makes a spouse start.",
    )


def _failures(contents: Contents) -> Iterator[Block]:
    farms, failed = contents.frames["couple_outcomes"], not_solved(contents)
    assert failed is not None
    others = farms.loc[farms["type"] == NON_FAMILY, "id"].nunique()
    yield (
        f"Of {counted(farms['id'].nunique(), 'surveyed farm')}, {others:,} have no family, and so "
        f"no couple. Of the others, {failed['id'].nunique():,} could not be calibrated or solved "
        "in at least one scenario."
    )
    if several := farms.loc[farms["solutions"] > 1, "id"].nunique():
        yield f"{several:,} had several solutions, of which the nearest stable one is taken."
    reasons = failed["reason"].value_counts().index.tolist()
    columns = [Column("Reason", [*map(capitalised, reasons)])]
    for name in contents.study.scenarios:
        own = failed[failed["scenario"] == name].groupby("reason")["weight"].agg(["size", "sum"])
        own = own.reindex(reasons, fill_value=0)
        for heading, measure in (("Records", "size"), ("Households", "sum")):
            columns.append(
                Column(heading, own[measure].tolist(), "count", "", contents.title(name))
            )
    yield Table(
        "Couples not solved",
        "Couples that could not be calibrated or solved",
        columns,
        "households/not_solved.csv lists each one. They are left out of the gains by group, and "
        "are in the comparison of totals and in the figures on poverty.",
    )
