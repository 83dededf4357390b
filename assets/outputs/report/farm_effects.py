"""The report's sections on what scenarios do to farms and land."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from assets.outputs.contents import Contents
from assets.outputs.farm_findings import REASONS, farm_findings, whole_region
from assets.outputs.farm_maps import FarmMaps
from assets.outputs.farms import activity_labels, spread_over_seeds, unit_of
from assets.outputs.report.blocks import Block, Column, Figure, Points, Table
from assets.outputs.report.digits import counted
from assets.outputs.report.farm_rows import main_rows, scenario_table
from assets.plots.charts import bars, lines
from assets.plots.maps import picture
from assets.study.farms import farm_settings
from model.farms.figures import FIGURES, altitude_classes, size_classes, winners

_SURVIVORS = (
    "Amounts a farm are averages over the farms that are left. They rise when small farms quit, "
    "even if no farm gains."
)
_PROFIT = (
    "Gross margin is sales less variable costs, hired work and transport. Profit is after rent, "
    "upkeep, depreciation and interest paid, and before any pay for the family's own work. "
    "Household income adds work off the farm and interest on savings."
)
_BINS = (-5000, -2000, -1000, -500, -100, 100, 500, 1000, 2000, 5000)


def findings(contents: Contents) -> Iterator[Block]:
    """Each scenario in words, and the main figures (RegMAS Table 2)."""
    study, settings = contents.study, farm_settings(contents.study)
    yield (
        f"Each scenario follows the same farms from {settings.first_year} to {settings.last_year}, "
        "with the same random draws. Figures are means over "
        f"{counted(len(settings.seeds), 'seed')}. "
        + "They are for a window on the map, and not the whole region."
        * (settings.extent == "window")
    )
    for name, scenario in study.scenarios.items():
        sentences = list(farm_findings(study, contents.frames, name))
        yield Points(
            f"{scenario.title} ({name})" if scenario.title else name,
            sentences,
            scenario.description,
        )
    yield scenario_table(
        contents, "Main results", "Main results", main_rows(contents, ""), f"{_SURVIVORS} {_PROFIT}"
    )
    rows = [(words, "farms_quit", name) for name, words in REASONS.items()]
    note = f"Farms that have quit since {settings.first_year}, each counted under one reason."
    yield scenario_table(contents, "Exits", "Why farms quit", rows, note, levels=True)


def sizes(contents: Contents) -> Iterator[Block]:
    """The main figures for each class of size (RegMAS Tables 3 to 5)."""
    note = "A farm is in the class of its size in that year, so farms move between the tables."
    for name in size_classes(farm_settings(contents.study)):
        title = f"Farms of {_words(name)}"
        yield scenario_table(contents, title, title, main_rows(contents, name), note)


def gains(contents: Contents) -> Iterator[Block]:
    """Who wins and who loses against the first scenario, farm by farm."""
    settings, (first, *others) = farm_settings(contents.study), contents.study.scenarios
    money = contents.study.unit
    for name in others:
        every = contents.frames["farm_gains"].query("scenario == @name")
        farms = every[every["survives"] == "both"]
        if farms.empty:
            continue
        groups = {
            _words(n).capitalize(): farms[farms["size_class"] == n] for n in size_classes(settings)
        }
        groups["All farms"] = farms
        columns = [
            Column(f"Size under {first}", list(groups)),
            Column("Farms", [len(rows) / len(settings.seeds) for rows in groups.values()], "count"),
        ]
        for measure, group in (("payments_gain", "Payments"), ("income_gain", "Household income")):
            found = pd.DataFrame([winners(rows[measure]) for rows in groups.values()])
            columns += [
                Column("Win", found["winning_pct"].tolist(), "level", "%", group, decimals=0),
                Column("Lose", found["losing_pct"].tolist(), "level", "%", group, decimals=0),
                Column("Mean gain", found["mean_gain"].tolist(), "level", money, group, decimals=0),
                Column("Mean loss", found["mean_loss"].tolist(), "level", money, group, decimals=0),
            ]
        only = every["survives"].value_counts() / len(settings.seeds)
        note = (
            f"Farms that produce in {settings.last_year} under both. In the average seed another "
            f"{only.get('reference', 0):,.1f} are left only under {first}, and "
            f"{only.get('scenario', 0):,.1f} only under {name}. A farm's gain includes that from "
            "renting other plots. farms/gains.csv lists every farm."
        )
        against = f"{contents.title(name)} against {contents.title(first)}"
        yield Table(f"Winners {name}", f"Winners and losers: {against}", columns, note, total=True)
        counts = np.bincount(
            np.searchsorted(_BINS, farms["payments_gain"]), minlength=len(_BINS) + 1
        )
        edges = [f"{edge:+,}" for edge in _BINS]
        labels = [
            f"Under {edges[0]}",
            *map("{} to {}".format, edges, edges[1:]),
            f"Over {edges[-1]}",
        ]
        shares = pd.Series(100 * counts / len(farms), labels).round(1)
        chart = bars(
            shares, f"Change in payments{money and f', {money}'}", "% of farms", signed=False
        )
        yield Figure(f"The spread of gains: {against}", chart)


def land(contents: Contents) -> Iterator[Block]:
    """Maps, abandonment by altitude (RegMAS Table 7), and crops and herds."""
    settings = farm_settings(contents.study)
    seed = f"Seed {settings.seeds[0]}. Farms are placed at random, so read only the patterns."
    notes = {
        "abandonment": f"{seed} The folder maps has each map as a GeoTIFF.",
        "land_use": f"{seed} A plot shows one of its farm's crops, drawn by their areas.",
    }
    note = "A plot is abandoned if nobody rents it, or its holder uses less than half of it."
    note += " Soils differ with altitude, so read the two tables together."
    soils = sorted(contents.frames["plot_years"]["soil"].unique())
    for kind, names in (("altitude", altitude_classes(settings)), ("soil", soils)):
        rows = [
            (f"{_words(name).capitalize()}, {unit_of(variable, '')}", variable, name)
            for variable in ("abandoned_plots", "abandoned_pct")[kind == "soil" :]
            for name in names
        ]
        yield scenario_table(
            contents,
            f"Abandonment by {kind}",
            f"Abandoned plots by {kind}",
            rows,
            note,
            levels=True,
        )
    every = FarmMaps(contents)
    drawn = {name: every.of(name, settings.last_year) for name in contents.study.scenarios}
    for kind, note in notes.items():
        for name, maps in drawn.items():
            title = f"{_words(kind).capitalize()} in {settings.last_year}: {contents.title(name)}"
            yield Figure(title, picture(maps[kind], title), note)
    rows = [
        (f"{label}, {unit}", "level", name)
        for kind, unit in (("crop", "ha"), ("livestock", "head"))
        for name, label in activity_labels(contents, kind).items()
    ]
    note = (
        "Each farm's problem is linear, so a small change in margins can move a crop from "
        "nothing to its limit. Trust the direction more than the size."
    )
    yield scenario_table(contents, "Crops and herds", "Crops and herds", rows, note, levels=True)


def years(contents: Contents) -> Iterator[Block]:
    """The paths of the main figures."""
    figures = contents.frames["farm_figures"].query("account == ''")
    names = list(contents.study.scenarios)
    for variable in ("farms", "abandoned_pct", "rent", "income"):
        values = figures[figures["variable"] == variable].groupby(["year", "scenario"])["value"]
        means = values.mean().unstack()[names].rename(columns=contents.title)
        if len(means) > 1 and means.notna().any(axis=None):
            label = FIGURES[variable].label
            yield Figure(label, lines(means, label, unit_of(variable, contents.study.unit)))


def chance(contents: Contents) -> Iterator[Block]:
    """The spread over the seeds (RegMAS Table 6)."""
    settings, rows = farm_settings(contents.study), main_rows(contents, "")
    if len(settings.seeds) == 1:
        return
    table, columns = spread_over_seeds(contents), [Column("Figure", [row[0] for row in rows])]
    places = [FIGURES[variable].decimals for _, variable, _ in rows]
    for name in contents.study.scenarios:
        found, group = whole_region(table, name).loc[[row[1] for row in rows]], contents.title(name)
        columns += [
            Column("Mean", found["mean"].tolist(), "level", "", group, decimals=places),
            Column("Standard deviation", found["sd"].tolist(), "level", "", group, decimals=places),
            Column("Over the mean", (100 * found["cv"]).tolist(), "level", "%", group, decimals=1),
        ]
    note = (
        "A seed sets soils, farmsteads, ability, ages, leases and the order of the auctions. This "
        "spread says nothing of errors in the data or the rules."
    )
    title = f"{settings.last_year} over {len(settings.seeds)} seeds"
    yield Table("Reliability", title, columns, note)


def _words(name: str) -> str:
    return name.replace("_", " ")
