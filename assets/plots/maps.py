"""Maps of a farm model's plots, as rasters of classes and as pictures."""

from base64 import b64encode
from dataclasses import dataclass, replace
from itertools import cycle

import numpy as np
import pandas as pd

from assets.plots import svg
from sam_builder import Raster

_CROPS = (
    *("#e8cf6a", "#00a087", "#8c6d31", "#e89a3c", "#56b4e9", "#fff200", "#4a7fb5", "#00d9c0"),
    *("#a9a9a9", "#4d4d4d", "#7fbf5f", "#c2e0a8", "#d9a0d9", "#762a83", "#3d6b35", "#17246e"),
)
_OTHER_LAND, _NOT_LET, _UNUSED = "#ececec", "#a50f15", "#fb4a2a"
_WIDTH, _HEIGHT, _LEGEND = 620, 520, 250


@dataclass(frozen=True, eq=False)
class Map:
    """Classes from 0, each with a name and a colour."""

    raster: Raster
    legend: list[tuple[str, str]]


def land_use(grid: Raster, plots: pd.DataFrame, crops: dict[str, str]) -> Map:
    """Each plot's crop. `crops` has the label of each."""
    legend = [("Abandoned", _NOT_LET), *zip(crops.values(), cycle(_CROPS), strict=False)]
    return _drawn(grid, plots, pd.Index(["", *crops]).get_indexer(plots["crop"]), legend)


def abandonment(grid: Raster, plots: pd.DataFrame) -> Map:
    """The plots that nobody rents, and those that a farm holds and does not use."""
    classes = np.select([plots["farm"] == 0, plots["crop"] == ""], [0, 1], 2)
    legend = [("Not let", _NOT_LET), ("Held but unused", _UNUSED), ("Farmed", "#b9d3ae")]
    return _drawn(grid, plots, classes, legend)


def _drawn(
    grid: Raster, plots: pd.DataFrame, classes: object, legend: list[tuple[str, str]]
) -> Map:
    """The part of the grid that has plots. Its other land is the last class."""
    rows, columns = plots["row"].to_numpy(), plots["column"].to_numpy()
    values = np.where(np.isnan(grid.values), np.nan, len(legend))
    values[rows, columns] = classes
    part = replace(
        grid,
        values=values[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1],
        left=grid.left + columns.min() * grid.width,
        top=grid.top - rows.min() * grid.height,
    )
    return Map(part, [*legend, ("Not farmland", _OTHER_LAND)])


def picture(one: Map, title: str) -> str:
    """The map as SVG, with the classes that it has and a scale."""
    raster, (rows, columns) = one.raster, one.raster.values.shape
    across, down = columns * raster.width, rows * raster.height
    scale = min(_WIDTH / across, _HEIGHT / down, 12 / raster.width)
    width, height = across * scale, down * scale
    image = b64encode(_png(one)).decode()
    parts = [
        f'<image x="4" y="4" width="{width:.1f}" height="{height:.1f}" preserveAspectRatio="none" '
        f'style="image-rendering:pixelated" href="data:image/png;base64,{image}"/>'
    ]
    present = [entry for place, entry in enumerate(one.legend) if (raster.values == place).any()]
    for line, (name, colour) in enumerate(present):
        parts += [
            svg.box(width + 20, 6 + 19 * line, 13, 13, colour),
            svg.text(width + 40, 17 + 19 * line, svg.short(name, 30)),
        ]
    bar, foot = 10 ** np.floor(np.log10(across / 2)), 30 + 19 * len(present)
    parts += [
        svg.box(4, height + 14, bar * scale, 3, "#1d2327"),
        svg.text(10 + bar * scale, height + 20, f"{bar / 1000:g} km. North is up."),
    ]
    return svg.document(width + _LEGEND, max(height + 28, foot), title, parts)


def _png(one: Map) -> bytes:
    from imagecodecs import png_encode

    colours = [list(bytes.fromhex(colour[1:])) for _, colour in (*one.legend, ("", "#ffffff"))]
    classes = np.nan_to_num(one.raster.values, nan=len(one.legend)).astype(int)
    return bytes(png_encode(np.array(colours, np.uint8)[classes], level=9))
