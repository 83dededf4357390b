"""Response curves: how results move with a lever, and where the regime changes."""

from collections.abc import Iterator

from assets.outputs.contents import Contents, told_apart
from assets.outputs.experiments import responses
from assets.outputs.report.blocks import Block, Column, Figure, Points, Table
from assets.outputs.report.digits import capitalised, counted
from assets.outputs.shock_words import instrument_in_words, scope_in_words
from assets.plots.curve_chart import Axis, response_chart
from assets.plots.curves import Curves, Drawing
from assets.plots.levers import Scale, Threshold, scale_of, thresholds
from model.cge.response import GRID, Response

_MOST_TOLD = 6


def curves(contents: Contents) -> Iterator[Block]:
    """For each sweep: what it moves and finds, its charts, and the tables behind them."""
    if not (found := responses(contents)):
        return
    yield (
        "A sweep moves one lever over a range, and solves the model at each step. Its curves bend "
        "or jump where the regime changes: where a quota or a floor starts or stops binding, or "
        "production or trade starts or stops. A regime that comes and goes within one step is "
        "not seen."
    )
    titles = told_apart({name: one.title or name for name, one in contents.study.sweeps.items()})
    for name, response in found.items():
        yield from _sweep(contents, name, titles[name], response)


def _sweep(contents: Contents, name: str, title: str, response: Response) -> Iterator[Block]:
    sweep = contents.study.sweeps[name]
    scale = scale_of(sweep.lever, contents.unit, bool(sweep.scenario))
    found = thresholds(response.regime_changes, contents.label)
    sentences = [_what_moves(contents, name, scale), *_in_words(found, scale, sweep.tolerance)]
    if len(failed := response.not_solved):
        on_grid = int((failed["point"] == GRID).sum())
        where = (
            on_grid and f"at {on_grid} of the {sweep.points} points",
            len(failed) - on_grid
            and f"at {counted(len(failed) - on_grid, 'value')} tried between the points",
        )
        sentences.append(f"No solution was found {', and '.join(w for w in where if w)}.")
    yield Points(title, sentences, sweep.description)

    drawing = Drawing(response, contents.accounts, contents.label, contents.unit)
    charts = drawing.charts(sweep.show, f"sweeps.{name}")
    lever = f"{capitalised(instrument_in_words(sweep.lever))}, {scale.unit}"
    axis = Axis(lever, scale.factor, [one.middle for one in found])
    notes = (
        "Changes are from the base" + (", not from the scenario." if sweep.scenario else "."),
        "Prices and money are relative to consumer prices. Lines join the solved points.",
        "Numbered rules are the regime changes of the table below." * bool(found),
        "Grey bands are where no solution was found." * bool(len(failed)),
    )
    caption = f"{title}: response curves"
    yield Figure(caption, response_chart(charts, axis, caption), " ".join(filter(None, notes)))
    yield _changes(title, found, scale, sweep.tolerance)
    levers = [scale.figure(value, sweep.tolerance / 10) for value in failed["lever"]]
    columns = [Column("Lever", levers, unit=scale.unit), Column("Why", list(failed["reason"]))]
    note = "This does not prove that there is no equilibrium there."
    yield Table("Not solved", f"{title}: values with no solution", columns, note)
    yield _figures(title, name, charts, scale, sweep.tolerance)


def _what_moves(contents: Contents, name: str, scale: Scale) -> str:
    sweep, study = contents.study.sweeps[name], contents.study
    first, last = map(scale.figure, sweep.lever.ends)
    unit = scale.unit.removeprefix("%").strip()
    model = f", in the {study.sweep(name)[1].sam} model" if study.is_regional else ""
    on = f", on top of {contents.title(sweep.scenario)}" if sweep.scenario else ""
    lever = instrument_in_words(sweep.lever) + scope_in_words(sweep.lever, contents.label)
    if sweep.lever.way == "add":
        lever, unit = f"addition to the {lever}", unit.removesuffix(", added")
    return f"The {lever} goes from {first} to {last} {unit} at {sweep.points} points{on}{model}."


def _in_words(found: list[Threshold], scale: Scale, tolerance: float) -> Iterator[str]:
    if not found:
        yield "The regime is the same at every point that was solved."
    for one in found[:_MOST_TOLD]:
        hidden = " No solution was found in between." * (abs(one.after - one.before) > tolerance)
        yield f"Between {scale.between(one.before, one.after)}, {one.words}.{hidden}"
    if len(found) > _MOST_TOLD:
        yield f"The table has {counted(len(found) - _MOST_TOLD, 'more change')}."


def _changes(title: str, found: list[Threshold], scale: Scale, tolerance: float) -> Table:
    def column(heading: str, values: list[float]) -> Column:
        shown = [value * scale.factor for value in values]
        unit = "%" if scale.unit.startswith("%") else scale.unit
        return Column(heading, shown, "level", unit, decimals=scale.decimals(tolerance) + 1)

    columns = [
        Column("Change", [f"{n}. {capitalised(t.words)}" for n, t in enumerate(found, 1)]),
        column("Not yet at", [one.before for one in found]),
        column("Already at", [one.after for one in found]),
    ]
    note = (
        f"In the order in which the lever moves. Its values are in {scale.unit}. Each change is "
        f"located by bisection to within {scale.figure(tolerance).removesuffix('%')}"
        f"{' points' if scale.unit.startswith('%') else ''}, unless values with no solution are in "
        "the way. That is the precision of the search, and not of the model."
    )
    return Table("Regime changes", f"{title}: regime changes", columns, note)


def _figures(title: str, name: str, charts: list[Curves], scale: Scale, tolerance: float) -> Table:
    levers = [value * scale.factor for value in charts[0].lines.index]
    columns = [Column("Lever", levers, "level", scale.unit, decimals=scale.decimals(tolerance) + 1)]
    for chart in charts:
        unit = chart.unit.removeprefix("Change, ")
        group = chart.title if unit == chart.unit else f"{chart.title}, change"
        columns += [
            Column(line, values.tolist(), "level", unit, group)
            for line, values in chart.lines.items()
        ]
    note = f"sweeps/{name}/results.csv has every result at these values."
    return Table("Curves", f"{title}: the figures of the curves", columns, note, folded=True)
