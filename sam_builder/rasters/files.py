"""Read a map from a GeoTIFF or an ASCII grid."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from sam_builder.rasters.ascii_grid import parse_ascii_grid
from sam_builder.rasters.coordinates import known_system
from sam_builder.rasters.geotiff import SIGNATURES, parse_geotiff
from sam_builder.rasters.raster import Raster
from sam_builder.tables.delimited import decode
from sam_builder.tables.files import log, naming


def read_raster(path: str | Path, *, crs: str = "", notify: Callable[[str], None] = log) -> Raster:
    """The map in a GeoTIFF of one band or an Esri ASCII grid.

    `crs`, such as "EPSG:3035", gives or replaces its coordinate system. `notify` is as in
    `read_sam`.
    """
    with naming(path, notify) as (_, notes):
        data, crs = Path(path).read_bytes(), crs and known_system(crs)
        if data.startswith(SIGNATURES):
            raster = parse_geotiff(data, (lambda note: None) if crs else notes.append)
            if crs and raster.crs not in ("", crs):
                notes.append(f"its own coordinate system is replaced by {crs}.")
            return replace(raster, crs=crs or (raster.crs and known_system(raster.crs)))
        text, note = decode(data, None)
        notes += [note] if note else []
        return parse_ascii_grid(text, crs)
