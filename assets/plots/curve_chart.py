"""Response curves as SVG: small charts side by side, with regime changes and gaps marked."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np

from assets.plots import svg
from assets.plots.charts import line_style, round_ticks
from assets.plots.curves import Curves
from sam_builder.sam import Array

_PANEL, _LEFT, _WIDTH, _TOP, _HEIGHT, _ROW = 490, 62, 400, 58, 170, 16
_SOFT, _RULE, _GAP = "#56616a", "#dde2e6", "#e9ebed"
_APART = 17
"""The room that a mark's number needs."""


@dataclass(frozen=True)
class Axis:
    """The lever's name, what its values are multiplied by, and its values where regimes change.

    The marks are numbered from 1.
    """

    name: str
    scale: float
    marks: Sequence[float]


def response_chart(charts: Sequence[Curves], axis: Axis, title: str) -> str:
    """Two charts to a row, all over the same lever."""
    parts, top = [], 0.0
    for start in range(0, len(charts), 2):
        row = charts[start : start + 2]
        for place, chart in enumerate(row):
            drawn = "".join(_panel(chart, axis))
            parts.append(f'<g transform="translate({place * _PANEL} {top:.0f})">{drawn}</g>')
        top += _TOP + _HEIGHT + 56 + _ROW * max(len(_legend(chart)) for chart in row)
    return svg.document(_PANEL * min(len(charts), 2), top, title, parts)


def _legend(chart: Curves) -> list[str]:
    names = list(chart.lines.columns)
    return names if len(names) > 1 else []


def _panel(chart: Curves, axis: Axis) -> Iterator[str]:
    levers, values = chart.lines.index.to_numpy(float) * axis.scale, chart.lines.to_numpy(float)
    ticks = round_ticks(np.nanmin(values, initial=0.0), np.nanmax(values, initial=0.0))

    def across(lever: float) -> float:
        return float(_LEFT + _WIDTH * (lever - levers[0]) / (levers[-1] - levers[0]))

    def down(value: float) -> float:
        return float(_TOP + _HEIGHT * (ticks[-1] - value) / (ticks[-1] - ticks[0]))

    only = "" if _legend(chart) else chart.lines.columns[0]
    heading = svg.short(f"{chart.title}{only and ': '}{only}", 58)
    yield svg.text(4, 16, heading, 'font-size="14" font-weight="bold"')
    cut = len(chart.lines.columns) < chart.selected
    among = f". The {len(chart.lines.columns)} of {chart.selected:,} that move most" * cut
    yield svg.text(4, 33, svg.short(chart.unit + among, 74), f'fill="{_SOFT}"')
    xs, bottom = [across(lever) for lever in levers], _TOP + _HEIGHT
    yield from _gaps(xs, np.isnan(values[:, 0]).tolist())
    for tick in ticks:
        yield svg.box(_LEFT, down(tick) - 0.5, _WIDTH, 1, _RULE if tick else "#8c959b")
        yield svg.text(_LEFT - 6, down(tick) + 4, _figure(tick), 'text-anchor="end"')
    slack = 1e-9 * (levers[-1] - levers[0])
    for tick in round_ticks(levers[0], levers[-1], 6):
        if levers[0] - slack <= tick <= levers[-1] + slack:
            yield svg.box(across(tick) - 0.5, bottom, 1, 4, "#8c959b")
            yield svg.text(across(tick), bottom + 17, _figure(tick), 'text-anchor="middle"')
    middle = f'text-anchor="middle" fill="{_SOFT}"'
    yield svg.text(_LEFT + _WIDTH / 2, bottom + 34, svg.short(axis.name, 68), middle)
    yield from _marks([across(mark * axis.scale) for mark in axis.marks])
    for place, column in enumerate(values.T):
        yield f'<path d="{_path(xs, [*map(down, column)])}" {line_style(place)}/>'
    for place, name in enumerate(_legend(chart)):
        y = bottom + 50 + _ROW * place
        yield f'<path d="M{_LEFT} {y}h26" {line_style(place)}/>'
        yield svg.text(_LEFT + 32, y + 4, svg.short(name, 56))


def _figure(tick: float) -> str:
    return f"{tick + 0.0:,.10g}".replace("-", "\N{MINUS SIGN}")


def _path(xs: list[float], ys: list[float]) -> str:
    """A line that breaks where there is no value. A point between two gaps is a small square."""
    runs = groupby(zip(xs, ys, strict=True), key=lambda point: math.isnan(point[1]))
    lines = ([f"{x:.1f} {y:.1f}" for x, y in points] for missing, points in runs if not missing)
    return "".join(f"M{' '.join(line)}{'m-1 -1h2v2h-2z' * (len(line) == 1)}" for line in lines)


def _gaps(xs: list[float], missing: list[bool]) -> Iterator[str]:
    """A band from the last solved value to the next."""
    steps = zip(pairwise(xs), pairwise(missing), strict=True)
    for is_gap, run in groupby(steps, key=lambda step: any(step[1])):
        ends: Array = np.array([step for step, _ in run])
        left, width = ends.min(), np.ptp(ends)
        if is_gap:
            yield svg.box(left, _TOP, max(width, 1.5), _HEIGHT, _GAP)
        if is_gap and width > 16:
            style = f'text-anchor="middle" fill="{_SOFT}"'
            yield svg.upright(left + width / 2 + 4, _TOP + _HEIGHT / 2, "Not solved", style)


def _marks(xs: list[float]) -> Iterator[str]:
    """A rule at each regime change. Those too close for a number each share a label."""
    crowds: list[list[int]] = []
    for number, x in enumerate(xs):
        rule = f"M{x:.1f} {_TOP - 4}v{_HEIGHT + 4}"
        yield f'<path d="{rule}" stroke="{_SOFT}" stroke-dasharray="2 3"/>'
        room = _APART * (2 if crowds and len(crowds[-1]) > 1 else 1)
        if crowds and abs(x - xs[crowds[-1][0]]) < room:
            crowds[-1].append(number)
        else:
            crowds.append([number])
    for first, *rest in crowds:
        label = f"{first + 1}\N{EN DASH}{rest[-1] + 1}" if rest else str(first + 1)
        x = (xs[first] + xs[rest[-1]]) / 2 if rest else xs[first]
        yield svg.text(x, _TOP - 8, label, 'text-anchor="middle" font-weight="bold"')
