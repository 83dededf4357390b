"""A map in memory, and as a table."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from sam_builder.errors import InputError
from sam_builder.rasters.coordinates import reprojected
from sam_builder.sam import Array, Indices
from sam_builder.tables.schema import Field, TableSchema

MOST_CELLS = 10_000_000
RASTER_SCHEMA = TableSchema((Field("value", blank="keep"),))
_EQUAL_AREA, _MOST_DISTORTION = "EPSG:6933", 0.03
_PLACE = ("left", "top", "width", "height")


@dataclass(frozen=True, eq=False)
class Raster:
    """A map, as `read_raster` gives it. `values` has its rows from the north, with NaN for no data.

    Its north-west corner is at `left` and `top`. `width` and `height` are a cell's, and `crs` is
    the coordinate system, such as "EPSG:3035", if it is known.
    """

    values: Array
    left: float
    top: float
    width: float
    height: float
    crs: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "values", np.asarray(self.values, dtype=float))
        if self.values.ndim != 2 or not (self.width > 0 and self.height > 0):
            raise InputError("A map needs rows of values, and a cell's width and height above 0.")

    def __repr__(self) -> str:
        rows, columns = self.values.shape
        system = f" in {self.crs}" if self.crs else ""
        return (
            f"<Raster: {rows:,} by {columns:,} cells of {self.width:g} by {self.height:g}{system}>"
        )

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

    @property
    def is_in_metres(self) -> bool:
        """Whether a cell's area on the ground is what its sides say, unlike in degrees or Mercator.

        Without a coordinate system, cells under one unit wide are taken to be in degrees.
        """
        if not self.crs:
            return self.width >= 1
        row, column = np.array(self.values.shape) // 2
        corners = self.centres(row + np.array([0, 0, 1]), column + np.array([0, 1, 0]))
        x, y = reprojected(*corners, self.crs, _EQUAL_AREA)
        area = abs((x[1] - x[0]) * (y[2] - y[0]) - (x[2] - x[0]) * (y[1] - y[0]))
        return bool(abs(area / (self.width * self.height) - 1) < _MOST_DISTORTION)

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


def check_cells(rows: int, columns: int) -> None:
    """Refuse a grid that is too large to hold."""
    if rows * columns > MOST_CELLS:
        raise InputError(
            f"It has {rows:,} by {columns:,} cells, and the most is {MOST_CELLS:,} in all. "
            "Clip it to your region in a GIS."
        )
