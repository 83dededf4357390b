"""GeoTIFFs of one band. GDAL is not used, since its wheels need a system library."""

import io
import re
import struct
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from sam_builder.errors import InputError
from sam_builder.rasters.raster import Raster, check_cells
from sam_builder.sam import Array
from sam_builder.tables.writer import write_whole

SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_SCALE, _TIEPOINT, _MATRIX, _KEYS, _METADATA, _NO_DATA = 33550, 33922, 34264, 34735, 42112, 42113
_MODEL, _CELL, _GEOGRAPHIC, _PROJECTED = 1024, 1025, 2048, 3072
_IN_METRES, _IN_DEGREES, _AREA, _POINT, _USER_DEFINED = 1, 2, 1, 2, 32767
_Tags = Mapping[int, Any]


def parse_geotiff(data: bytes, notify: Callable[[str], None]) -> Raster:
    """The first image in a file, with its coordinate system if that has an EPSG code."""
    import tifffile

    try:
        with tifffile.TiffFile(io.BytesIO(data)) as file:
            page = file.pages.first
            tags = {tag.code: tag.value for tag in page.tags.values()}
            check_cells(page.imagelength, page.imagewidth)
            if max(map(sum, zip(page.dataoffsets, page.databytecounts, strict=True))) > len(data):
                raise ValueError("cut short")
            values = _values(page.asarray(), tags)
        directory = tags.get(_KEYS, ())
        keys = dict(zip(directory[4::4], directory[7::4], strict=True))
        left, top, width, height = _place(tags)
    except (ValueError, IndexError, RuntimeError, struct.error):
        raise InputError("It is not a whole GeoTIFF. Copy or export it again.") from None
    if values.ndim != 2 or not (width > 0 and height > 0):
        raise InputError(
            "It must have one band and coordinates, with north up. Export it so from a GIS, as raw "
            "data and not as a picture."
        )
    if keys.get(_CELL) == _POINT:
        left, top = left - width / 2, top + height / 2
    code = keys.get(_GEOGRAPHIC if keys.get(_MODEL) == _IN_DEGREES else _PROJECTED, _USER_DEFINED)
    if code == _USER_DEFINED and keys.keys() - {_CELL}:
        notify("its coordinate system has no EPSG code, and is passed over. Give it as `crs`.")
    return Raster(values, left, top, width, height, f"EPSG:{code}" * (code != _USER_DEFINED))


def _values(cells: Any, tags: _Tags) -> Array:
    """No data is matched in the cells' own precision. GDAL's scale and offset are applied."""
    missing, values = float(tags.get(_NO_DATA, "nan").replace(",", ".")), cells.astype(float)
    with np.errstate(over="ignore"):
        mark = cells.dtype.type(missing) if cells.dtype.kind == "f" else missing
        values[cells == mark] = np.nan
    given = dict(re.findall(r'role="(scale|offset)">([^<]+)', tags.get(_METADATA, "")))
    return np.asarray(values * float(given.get("scale", 1)) + float(given.get("offset", 0)))


def _place(tags: _Tags) -> tuple[float, float, float, float]:
    """The corner and a cell's sides, which are 0 if the grid is turned or has no place."""
    if _SCALE in tags and _TIEPOINT in tags:
        (width, height, *_), (column, row, _, x, y, *_) = tags[_SCALE], tags[_TIEPOINT]
        return x - column * width, y + row * height, width, height
    width, skew, _, left, shear, height, _, top, *_ = tags.get(_MATRIX, [0.0] * 8)
    return left, top, 0.0 if skew or shear else width, -height


def write_geotiff(
    raster: Raster, path: str | Path, colours: Mapping[int, str], description: str = ""
) -> None:
    """Write a map of whole numbers from 0. Each may have a colour, such as #2166ac."""
    import tifffile

    kind, missing = ("uint16", 0xFFFF) if (raster.values >= 0xFF).any() else ("uint8", 0xFF)
    palette = np.zeros((3, missing + 1), np.uint16)
    for code, colour in colours.items():
        palette[:, code] = [257 * part for part in bytes.fromhex(colour[1:])]
    keys = {_CELL: _AREA}
    if raster.crs:
        from pyproj import CRS

        system = CRS(raster.crs)
        model, key = (
            (_IN_DEGREES, _GEOGRAPHIC) if system.is_geographic else (_IN_METRES, _PROJECTED)
        )
        keys |= {_MODEL: model, key: system.to_epsg() or _USER_DEFINED}
    directory = [1, 1, 0, len(keys), *(n for key in sorted(keys) for n in (key, 0, 1, keys[key]))]
    tags = [
        (_SCALE, "d", 3, (raster.width, raster.height, 0.0), True),
        (_TIEPOINT, "d", 6, (0.0, 0.0, 0.0, raster.left, raster.top, 0.0), True),
        (_KEYS, "H", len(directory), directory, True),
        (_NO_DATA, "s", 0, str(missing), True),
    ]
    write_whole(
        Path(path),
        lambda draft: tifffile.imwrite(
            draft,
            np.nan_to_num(raster.values, nan=missing).astype(kind),
            photometric="palette" if colours else "minisblack",
            colormap=palette if colours else None,
            compression="lzw",
            description=description.encode(),
            software=False,
            metadata=None,
            extratags=tags,
        ),
    )
