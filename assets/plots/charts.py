"""Small charts as standalone SVG. Labels stay text, and the bytes depend only on the data."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np
import pandas as pd

from assets.plots import svg
from sam_builder.sam import Array

RISE, FALL = "#2166ac", "#c4540d"
_BLUES = ("#dbe9f6", "#b0d2e8", "#7db8da", "#4997c9", "#2171b5", "#0b4d94", "#08244f")
_ORANGES = ("#fde3c8", "#fdc692", "#fda057", "#f67824", "#d94801", "#a23403", "#6b2103")
_LINES, _DASHES = (RISE, FALL, "#1b7837", "#762a83", "#59636a"), ("none", "7 3", "2 3")
_MOST_BARS, _MOST_SQUARES, _MOST_LABELS = 40, 250, 110
_MOST_GROUPS = 20
_LETTER = 0.6
"""The width of an average letter, over the font's size."""


def bars(values: pd.Series, title: str, unit: str, signed: bool = True) -> str:
    """Horizontal bars on one scale, labelled by the index. A long list keeps its largest."""
    values = values[np.isfinite(values.to_numpy(float))]
    if len(values) > _MOST_BARS:
        unit = f"{unit} (the {_MOST_BARS} largest of {len(values):,})".strip()
        largest = np.argsort(-values.abs().to_numpy(), kind="stable")[:_MOST_BARS]
        values = values.iloc[np.sort(largest)]
    labels = [svg.short(label, 40) for label in values.index]
    left = 16 + 12 * _LETTER * max(map(len, labels), default=0)
    low, high = min([0.0, *values]), max([0.0, *values])
    scale = 320 / ((high - low) or 1.0)
    zero, bottom = left + 84 - low * scale, 48 + 20 * len(values)
    parts = [svg.text(8, 18, title, 'font-size="14" font-weight="bold"'), svg.text(8, 36, unit)]
    for place, (label, value) in enumerate(zip(labels, values, strict=True)):
        y = 48 + 20 * place
        figure = f"{value:+,.0f}" if abs(value) >= 100 else f"{value:+.3g}" if value else "0"
        figure = figure if signed else figure.removeprefix("+")
        parts += [
            svg.text(8, y + 14, label),
            svg.text(left + 76, y + 14, figure, 'text-anchor="end"'),
            svg.box(
                zero + min(value, 0) * scale, y + 3, abs(value) * scale, 14, value_colour(value)
            ),
        ]
    parts.append(svg.box(zero - 0.5, 46, 1, bottom - 44, "#59636a"))
    width = max(left + 416, 16 + _LETTER * max(14 * len(title), 12 * len(unit)))
    return svg.document(width, bottom + 10, title, parts)


def lines(series: pd.DataFrame, title: str, unit: str) -> str:
    """A line for each column, over the years in the index. The scale starts at zero or below."""
    values, years = series.to_numpy(float), series.index.to_numpy()
    low, high = (f(values[np.isfinite(values)], initial=0.0) for f in (np.min, np.max))
    ticks = round_ticks(low, high)
    xs = 72 + 440 * (years - years[0]) / max(years[-1] - years[0], 1)

    def height(value: float) -> float:
        return float(190 - 160 * (value - ticks[0]) / (ticks[-1] - ticks[0]))

    parts = [svg.text(8, 16, unit)]
    for tick in ticks:
        parts += [
            svg.box(72, height(tick) - 0.5, 440, 1, "#dde2e6"),
            svg.text(64, height(tick) + 4, f"{tick:,.10g}", 'text-anchor="end"'),
        ]
    every = math.ceil(len(years) / 9)
    parts += [
        svg.text(x, 208, str(y), 'text-anchor="middle"')
        for x, y in zip(xs[::every], years[::every], strict=True)
    ]
    for place, (name, column) in enumerate(zip(series, values.T, strict=True)):
        points = " ".join(
            f"{x:.1f},{height(v):.1f}" for x, v in zip(xs, column, strict=True) if v == v
        )
        style = line_style(place)
        parts += [
            f'<polyline points="{points}" {style}/>',
            f'<path d="M528 {34 + 18 * place}h26" {style}/>',
            svg.text(560, 38 + 18 * place, svg.short(name, 30)),
        ]
    return svg.document(780, max(218, 40 + 18 * len(series.columns)), title, parts)


def round_ticks(low: float, high: float, most: int = 5) -> Array:
    """Round numbers that take in a range, and divide it into about `most` steps or fewer."""
    span = (high - low) or 1.0
    least = span / most
    step = next(s for n in (1, 2, 5, 10) if (s := n * 10 ** math.floor(math.log10(least))) >= least)
    return np.asarray(step * np.arange(math.floor(low / step), math.ceil((low + span) / step) + 1))


def line_style(place: int) -> str:
    """The attributes of a chart's line, which tell it from the others without colour too."""
    colour, dashes = _LINES[place % len(_LINES)], _DASHES[place % len(_DASHES)]
    return f'fill="none" stroke="{colour}" stroke-width="2" stroke-dasharray="{dashes}"'


def value_colour(value: float) -> str:
    """Blue for a rise and orange for a fall, which colour-blind readers can tell apart."""
    return RISE if value > 0 else FALL


def heat_map(square: pd.DataFrame, unit: str = "", groups: Sequence[str] = ()) -> str:
    """A matrix shaded on a log scale, with negative cells in orange.

    Lines divide the accounts' `groups`. Labels that are too many to read give way to their names.
    """
    size = len(square)
    block = math.ceil(size / _MOST_SQUARES) or 1
    cells = _largest_in_blocks(np.nan_to_num(square.to_numpy(float)), block)
    step = min(28.0, 780 / max(size, 1))
    side, font = step * size, min(12.0, step) if size <= _MOST_LABELS else 11.0
    runs = runs if len(runs := list(_runs(groups))) <= _MOST_GROUPS else []
    every = 1 if size <= _MOST_LABELS else math.ceil((font + 1) / step)
    labelled = range(0, size, every) if every == 1 or not runs else range(0)
    down, across = (
        [((n + 0.5) * step, svg.short(names[n], 32)) for n in labelled]
        for names in (square.index, square.columns)
    )
    edge = 26 + 0.9 * font * _LETTER * max((len(name) for _, name in down + across), default=0)
    margin = 20 + 12 * _LETTER * max(len(name) for *_, name in runs) if runs else 10
    parts = [
        svg.text(edge + side / 2, 14, "Paid by", 'text-anchor="middle" font-weight="bold"'),
        svg.upright(14, edge + side / 2, "Received by", 'text-anchor="middle" font-weight="bold"'),
        f'<g font-size="{font:.1f}">',
        *(svg.text(edge - 4, edge + at + font / 3, name, 'text-anchor="end"') for at, name in down),
        *(svg.upright(edge + at + font / 3, edge - 4, name) for at, name in across),
        f'</g><g transform="translate({edge:.1f} {edge:.1f})">',
        f'<g transform="scale({side / max(len(cells), 1):.4f})" shape-rendering="crispEdges">',
    ]
    bounds = _bounds(np.abs(cells))
    shades = np.searchsorted(bounds, np.abs(cells), side="right")
    for sign, colours in ((1, _BLUES), (-1, _ORANGES)):
        for shade, colour in enumerate(colours):
            if path := _strokes((shades == shade) & (sign * cells > 0)):
                parts.append(f'<path stroke="{colour}" d="{path}"/>')
    cuts = sorted({0, size, *(start for start, _, _ in runs)})
    lines = "".join(f"M0 {c * step:.1f}h{side:.1f}M{c * step:.1f} 0v{side:.1f}" for c in cuts)
    parts.append(f'</g><path stroke="#8c959b" stroke-width=".5" d="{lines}"/>')
    parts += [*_group_names(runs, step, side), "</g>"]
    note = f"Payments{unit and f' in {unit}'}, on a logarithmic scale. White is zero."
    notes = [note]
    if block > 1:
        notes.append(f"A square shows the largest cell among {block} by {block} accounts.")
    if size > _MOST_LABELS and not runs:
        notes.append(f"{len(down)} of the {size} accounts are labelled.")
    width, top = (
        max(edge + side + margin, 520, 20 + 12 * _LETTER * len(note)),
        edge + side + margin + 12,
    )
    parts += [svg.text(10, top + 16 * line, text) for line, text in enumerate(notes)]
    top += 16 * len(notes) - 6
    parts += _legend(top, bounds, negative=bool((cells < 0).any()))
    return svg.document(width, top + 54, f"Heat map of {size} accounts", parts)


def _largest_in_blocks(cells: Array, block: int) -> Array:
    padded = np.pad(cells, (0, -len(cells) % block))
    count = len(padded) // block
    blocks = padded.reshape(count, block, count, block)
    high, low = blocks.max(axis=(1, 3)), blocks.min(axis=(1, 3))
    return np.asarray(np.where(high >= -low, high, low))


def _bounds(sizes: Array) -> list[float]:
    """Round numbers between the shades: powers of ten, or finer steps for a narrow range."""
    largest = sizes.max(initial=0.0) or 1.0
    top = math.floor(math.log10(largest))
    for steps in ((1, 2, 5), (1, 3), (1,)):
        rounds = [float(f"{step}e{power}") for power in range(top - 7, top + 1) for step in steps]
        bounds = [bound for bound in rounds if bound <= largest]
        if not (sizes[sizes > 0] < bounds[-len(_BLUES)]).any():
            break
    return bounds[1 - len(_BLUES) :]


def _strokes(marked: Array) -> str:
    """A path with one stroke for each run of marked cells in a row."""
    edges = np.diff(np.pad(marked, ((0, 0), (1, 1))).astype(int))
    (rows, starts), (_, ends) = np.nonzero(edges > 0), np.nonzero(edges < 0)
    moves = zip(starts - np.r_[0, ends][:-1], np.diff(rows, prepend=0), ends - starts, strict=True)
    return "M0 .5" + "".join(f"m{x} {y}h{length}" for x, y, length in moves) if len(rows) else ""


def _runs(groups: Sequence[str]) -> Iterator[tuple[int, int, str]]:
    start = 0
    for name, members in groupby(groups):
        yield start, (start := start + len(list(members))), name


def _group_names(runs: list[tuple[int, int, str]], step: float, side: float) -> Iterator[str]:
    """Names to the right and below, moved apart where groups are thin, with a line to each."""
    place = side + 13
    for start, end, name in reversed(runs):
        middle = (start + end) / 2 * step
        place = min(middle, place - 13)
        near, far = f"{side:.1f}", f"{side + 10:.1f}"
        yield (
            f'<path stroke="#8c959b" d="M{near} {middle:.1f}L{far} {place:.1f}'
            f'M{middle:.1f} {near}L{place:.1f} {far}"/>'
        )
        yield svg.text(side + 13, place + 4, name)
        yield svg.upright(place + 4, side + 13, name, 'text-anchor="end"')


def _legend(top: float, bounds: list[float], negative: bool) -> Iterator[str]:
    rows = [("Positive", _BLUES), *([("Negative", _ORANGES)] if negative else [])]
    for line, (name, colours) in enumerate(rows):
        yield svg.text(10, top + 14 * line + 11, name)
        for shade, colour in enumerate(colours):
            yield svg.box(70 + 62 * shade, top + 14 * line, 62, 12, colour)
    for shade, bound in enumerate(bounds, start=1):
        figure = f"{bound:,.7g}" if bound < 1e7 else f"{bound:.0e}"
        yield svg.text(70 + 62 * shade, top + 14 * len(rows) + 12, figure, 'text-anchor="middle"')
