"""A table of a farm model's figures, with a group of columns for each scenario."""

from collections.abc import Sequence
from dataclasses import replace

from assets.outputs.contents import Contents
from assets.outputs.farm_findings import seeds_disagree, whole_region
from assets.outputs.farms import unit_of
from assets.outputs.report.blocks import Column, Table
from assets.study.farms import farm_settings
from model.farms.figures import FIGURES, KEY

Row = tuple[str, str, str]
"""A label, a variable and an account."""
_MAIN = [name for name in FIGURES if name not in ("abandoned_plots", "level", "total_payments")]


def main_rows(contents: Contents, account: str) -> list[Row]:
    """The main figures that the whole region has, or a class of size."""
    known = whole_region(
        contents.frames["farm_results"], next(iter(contents.study.scenarios)), account
    )
    return [
        (f"{FIGURES[name].label}, {unit_of(name, contents.study.unit)}", name, account)
        for name in _MAIN
        if name in known.index
    ]


def scenario_table(
    contents: Contents, name: str, title: str, rows: Sequence[Row], note: str, levels: bool = False
) -> Table:
    """Each scenario's last year, against its base year and against the first scenario.

    With `levels`, changes are not percentages, which mislead on a base near zero.
    """
    settings, (first, *others) = farm_settings(contents.study), contents.study.scenarios
    results = contents.frames["farm_results"].set_index(["scenario", *KEY])
    rows = [row for row in rows if (first, *row[1:]) in results.index]
    keys, places = [row[1:] for row in rows], [FIGURES[row[1]].decimals for row in rows]
    columns = [Column("Figure", [row[0] for row in rows])]
    for scenario in contents.study.scenarios:
        found, group = results.loc[scenario].reindex(keys), contents.title(scenario)
        before = Column(
            str(settings.base), found["base"].tolist(), "level", "", group, decimals=places
        )
        after = replace(before, heading=str(settings.last_year), values=found["value"].tolist())
        since = Column(
            "Change",
            found["change_pct"].tolist(),
            "change",
            f"% since {settings.base}",
            group,
            decimals=1,
        )
        columns += [before, after] if levels else [after, since]
        if scenario in others:
            gaps = (
                contents.frames["farm_comparison"]
                .set_index(["scenario", *KEY])
                .loc[scenario]
                .reindex(keys)
            )
            measure, unit = ("change", "over") if levels else ("change_pct", "% over")
            digits = places if levels else 1
            columns.append(
                Column(
                    "Difference",
                    gaps[measure].tolist(),
                    "change",
                    f"{unit} {first}",
                    group,
                    decimals=digits,
                )
            )
            if len(settings.seeds) > 1:
                agree = [
                    "no" if seeds_disagree(row) else "yes" if abs(row["change"]) > 0 else ""
                    for _, row in gaps.iterrows()
                ]
                columns.append(Column("In every seed", agree, group=group))
    if others and len(settings.seeds) > 1:
        note += " A difference holds in every seed if it has the same sign in each."
    return Table(name, title, columns, note)
