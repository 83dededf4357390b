"""Coordinate systems, each named by its EPSG code."""

import numpy as np

from sam_builder.errors import InputError
from sam_builder.sam import Array


def known_system(name: str) -> str:
    """A system's name as in `EPSG:3035`."""
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        code = CRS(name).to_epsg()
    except CRSError:
        code = None
    if code is None:
        raise InputError(
            f'{name!r} is no coordinate system with an EPSG code. Give one like crs = "EPSG:3035".'
        )
    return f"EPSG:{code}"


def reprojected(x: Array, y: Array, source: str, target: str) -> tuple[Array, Array]:
    """Points in another system. Those that cannot be taken there are NaN."""
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        points = np.array(
            Transformer.from_crs(source, target, always_xy=True).transform(list(x), list(y))
        )
    except ProjError:
        points = np.full((2, len(x)), np.nan)
    points[~np.isfinite(points)] = np.nan
    return points[0], points[1]
