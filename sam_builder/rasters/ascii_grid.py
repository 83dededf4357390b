"""Esri's ASCII grid."""

import math
import re

import numpy as np

from sam_builder.errors import InputError, nearest
from sam_builder.rasters.raster import Raster, check_cells
from sam_builder.sam import Array

_KEYS = ("ncols", "nrows", "xllcorner", "yllcorner", "xllcenter", "yllcenter", "cellsize")
_OPTIONAL = ("nodata_value", "dx", "dy")
_NO_DATA = -9999.0
_Line = tuple[int, list[str]]


def parse_ascii_grid(text: str, crs: str) -> Raster:
    """A grid, whose numbers may have a decimal comma."""
    lines = enumerate(re.split(r"\r*\n|\r", text.rstrip("\x1a\0")), start=1)
    filled = [(number, words) for number, line in lines if (words := line.split())]
    header: dict[str, float] = {}
    while filled and re.fullmatch(r"[a-z_]+(?<!nan)", key := filled[0][1][0].lower()):
        number, words = filled.pop(0)
        if key not in (*_KEYS, *_OPTIONAL) or key in header or len(words) != 2:
            raise InputError(
                f"line {number} is not a new key of the grid's header with one number. "
                f"{nearest(key, (*_KEYS, *_OPTIONAL))}"
            )
        header[key] = float(_numbers((number, words[1:]))[0])
    rows, columns = (_given(header, name, whole=True) for name in ("nrows", "ncols"))
    check_cells(int(rows), int(columns))
    width, height = (
        _given(header, name if name in header else "cellsize") for name in ("dx", "dy")
    )
    values = _cells(filled, int(rows), int(columns))
    values[values == header.get("nodata_value", _NO_DATA)] = np.nan
    top = _edge(header, "y", height) + rows * height
    return Raster(values, _edge(header, "x", width), top, width, height, crs)


def _given(header: dict[str, float], key: str, whole: bool = False) -> float:
    value = header.get(key, math.nan)
    if not value > 0 or (whole and value % 1):
        raise InputError(
            f"Its header needs `{key}`, with a {'whole ' * whole}number above 0. Save the map as "
            "an Esri ASCII grid or a GeoTIFF."
        )
    return value


def _edge(header: dict[str, float], axis: str, cell: float) -> float:
    edge = header.get(f"{axis}llcorner", header.get(f"{axis}llcenter", math.nan) - cell / 2)
    if math.isnan(edge):
        raise InputError(f"Its header lacks `{axis}llcorner`. Add the south-west corner's {axis}.")
    return edge


def _cells(lines: list[_Line], rows: int, columns: int) -> Array:
    """Rows may be wrapped over lines. If they are not, each must be whole."""
    count = sum(len(words) for _, words in lines)
    uneven = [(number, len(words)) for number, words in lines if len(words) != columns]
    if count != rows * columns or (uneven and len(lines) == rows):
        place = "Line {} has {:,}. ".format(*uneven[0]) if uneven else ""
        raise InputError(
            f"It has {count:,} cells, and its header says {rows:,} rows of {columns:,}. {place}"
            "Copy the whole file again, or correct it."
        )
    if uneven and all(len(words) == rows for _, words in lines):
        raise InputError(f"It has {columns:,} lines of {rows:,} cells. Swap its ncols and nrows.")
    return np.concatenate([_numbers(line) for line in lines]).reshape(rows, columns)


def _numbers(line: _Line) -> Array:
    number, words = line
    values = np.empty(len(words))
    for place, word in enumerate(words):
        try:
            values[place] = value = float(word.replace(",", "."))
        except ValueError:
            value = math.inf
        if math.isinf(value):
            raise InputError(f"line {number}, cell {place + 1}: {word!r} is no number. Correct it.")
    return values
