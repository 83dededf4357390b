"""Read a map from a GeoTIFF or an ASCII grid, and write one as a GeoTIFF."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from sam_builder.errors import InputError
from sam_builder.rasters.ascii_grid import parse_ascii_grid
from sam_builder.rasters.raster import Raster, check_size, reprojected
from sam_builder.tables.delimited import decode
from sam_builder.tables.files import log, naming
from sam_builder.tables.writer import write_whole

_TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_EQUAL_AREA, _MOST_DISTORTION = "EPSG:6933", 0.03


def read_raster(path: str | Path, *, crs: str = "", notify: Callable[[str], None] = log) -> Raster:
    """The map in a file. `crs`, such as EPSG:3035, gives or replaces its system."""
    with naming(path, notify) as (_, notes):
        data, crs = Path(path).read_bytes(), crs and _known(crs)
        if data.startswith(_TIFF):
            raster = _geotiff(data)
            if crs and raster.crs not in ("", crs):
                notes.append(f"its own coordinate system is replaced by {crs}.")
            return replace(raster, crs=crs or raster.crs)
        text, note = decode(data, None)
        notes += [note] if note else []
        return parse_ascii_grid(text, crs)


def _known(crs: str) -> str:
    import rasterio

    try:
        with rasterio.Env():
            return str(rasterio.CRS.from_string(crs).to_string())
    except ValueError:
        raise InputError(f'crs = "{crs}" is not known. Give one like "EPSG:3035".') from None


def _geotiff(data: bytes) -> Raster:
    import rasterio

    try:
        with (
            warnings.catch_warnings(action="ignore"),
            rasterio.MemoryFile(data) as memory,
            memory.open(driver="GTiff") as file,
        ):
            check_size(*file.shape)
            width, skew, left, shear, height, top = file.transform[:6]
            if file.count != 1 or skew or shear or width <= 0 or height >= 0:
                raise InputError(
                    "It must have one band and coordinates, with north up. Export it so from a "
                    "GIS, as raw data and not as a picture."
                )
            values = file.read(1, masked=True).astype(float).filled(np.nan)
            values = values * file.scales[0] + file.offsets[0]
            own = file.crs.to_string() if file.crs else ""
    except rasterio.errors.RasterioError:
        raise InputError("It is not a whole GeoTIFF. Copy or export it again.") from None
    return Raster(values, left, top, width, -height, own)


def is_in_metres(raster: Raster) -> bool:
    """Whether a cell's area on the ground is what its sides say, unlike in degrees or Mercator.

    Without a coordinate system, cells under one unit wide are taken to be in degrees.
    """
    if not raster.crs:
        return raster.width >= 1
    row, column = np.array(raster.values.shape) // 2
    corners = raster.centres(row + np.array([0, 0, 1]), column + np.array([0, 1, 0]))
    x, y = reprojected(*corners, raster.crs, _EQUAL_AREA)
    area = abs((x[1] - x[0]) * (y[2] - y[0]) - (x[2] - x[0]) * (y[1] - y[0]))
    if np.isfinite(area):
        return bool(abs(area / (raster.width * raster.height) - 1) < _MOST_DISTORTION)
    return raster.width >= 1


def write_geotiff(
    raster: Raster, path: str | Path, colours: Mapping[int, str], description: str = ""
) -> None:
    """Write a map of whole numbers from 0. Each may have a colour, such as #2166ac."""
    import rasterio

    rows, columns = raster.values.shape
    kind, no_data = ("uint16", 0xFFFF) if (raster.values >= 0xFF).any() else ("uint8", 0xFF)
    place = rasterio.Affine(raster.width, 0, raster.left, 0, -raster.height, raster.top)
    with warnings.catch_warnings(action="ignore"), rasterio.MemoryFile() as memory:
        with memory.open(
            driver="GTiff",
            height=rows,
            width=columns,
            count=1,
            dtype=kind,
            nodata=no_data,
            transform=place,
            crs=raster.crs or None,
            compress="lzw",
        ) as file:
            if colours:
                file.write_colormap(1, {n: tuple(bytes.fromhex(c[1:])) for n, c in colours.items()})
            file.write(np.nan_to_num(raster.values, nan=no_data).astype(kind), 1)
            file.update_tags(TIFFTAG_IMAGEDESCRIPTION=description)
        data = memory.read()
    write_whole(Path(path), lambda draft: draft.write_bytes(data))
