"""The asset `balancing_moves`: each cell before and after each balancing that a study does."""

from collections.abc import Callable, Mapping, Sequence

import pandas as pd

from assets.engine.step import Product, Run, Step, long_schema
from sam_builder import Sam
from sam_builder.tables.schema import Field

_SCHEMA = long_schema(["sam", "row", "column"], Field("prior"), Field("balanced"))

Balancings = Mapping[str, tuple[Sam, Sam]]
"""The prior and the balanced SAM, by the name of the asset that was balanced."""


def moves_step(
    balancings: Callable[..., Balancings], inputs: Sequence[str], settings: Sequence[str] = ()
) -> Step:
    """The step, from a function of a `Run` and the `inputs`."""

    def compute(run: Run, **tables: object) -> Product:
        parts = [_moves(name, *sams) for name, sams in balancings(run, **tables).items()]
        frame = pd.concat(parts, ignore_index=True)
        sizes = (frame["balanced"] - frame["prior"]).abs()
        shown = {"cells": len(frame), "largest moves": frame.loc[sizes.nlargest(10).index]}
        return Product(frame, _SCHEMA, metadata=shown)

    about = "Each cell as it went into balancing, and as it came out."
    return Step("balancing_moves", "sam", about, compute, tuple(inputs), settings=tuple(settings))


def _moves(name: str, prior: Sam, balanced: Sam) -> pd.DataFrame:
    before, after = prior.cells(), balanced.cells()
    rows = [(name, *cell, before.get(cell, 0.0), after.get(cell, 0.0)) for cell in after | before]
    return pd.DataFrame(rows, columns=_SCHEMA.names)
