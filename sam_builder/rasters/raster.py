"""A map in memory, and as a table."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from sam_builder.errors import InputError
from sam_builder.sam import Array, Indices
from sam_builder.tables.schema import Field, TableSchema

MOST_CELLS = 10_000_000
RASTER_SCHEMA = TableSchema((Field("value", blank="keep"),))
_PLACE = ("left", "top", "width", "height")


@dataclass(frozen=True, eq=False)
class Raster:
    """Cells from the north-west corner, which is at `left` and `top`. NaN is no data.

    `width` and `height` are a cell's, and `crs` is the coordinate system if it is known.
    """

    values: Array
    left: float
    top: float
    width: float
    height: float
    crs: str = ""

    def centres(self, rows: Indices, columns: Indices) -> tuple[Array, Array]:
        """The x and y of some cells."""
        x, y = self.left + (columns + 0.5) * self.width, self.top - (rows + 0.5) * self.height
        return np.asarray(x), np.asarray(y)

    def at(self, x: Array, y: Array, crs: str = "") -> Array:
        """The values under some points, which are reprojected if both systems are known."""
        if crs and self.crs and crs != self.crs:
            x, y = reprojected(x, y, crs, self.crs)
        rows, columns = (self.top - y) / self.height, (x - self.left) / self.width
        tall, wide = self.values.shape
        inside = (rows >= 0) & (rows < tall) & (columns >= 0) & (columns < wide)
        found = np.full(len(x), np.nan)
        found[inside] = self.values[rows[inside].astype(int), columns[inside].astype(int)]
        return found

    def to_frame(self) -> pd.DataFrame:
        """A row for each cell. The columns after `value` place the grid, and do not vary."""
        rows, columns = np.indices(self.values.shape, np.int32).reshape(2, -1)
        frame = pd.DataFrame({"row": rows, "column": columns, "value": self.values.ravel()})
        crs = pd.Categorical.from_codes(np.zeros(len(frame), int), [self.crs])
        return frame.assign(**{name: getattr(self, name) for name in _PLACE}, crs=crs)

    @classmethod
    def from_frame(cls, frame: pd.DataFrame) -> Self:
        """The inverse of `to_frame`."""
        last = frame.iloc[-1]
        values = frame["value"].to_numpy(float).reshape(last["row"] + 1, last["column"] + 1)
        left, top, width, height = (float(last[name]) for name in _PLACE)
        return cls(values, left, top, width, height, str(last["crs"]))


def reprojected(x: Array, y: Array, source: str, target: str) -> tuple[Array, Array]:
    """Points in another coordinate system. They are all NaN if it cannot be reached."""
    import rasterio.warp
    from rasterio._err import CPLE_BaseError

    try:
        with rasterio.Env():
            x, y = map(np.array, rasterio.warp.transform(source, target, x, y))
    except (CPLE_BaseError, rasterio.errors.RasterioError):
        x = y = np.full(len(x), np.nan)
    return x, y


def check_size(rows: int, columns: int) -> None:
    """Refuse a grid that is too large to hold."""
    if rows * columns > MOST_CELLS:
        raise InputError(
            f"It has {rows:,} by {columns:,} cells, and the most is {MOST_CELLS:,} in all. "
            "Clip it to your region in a GIS."
        )
