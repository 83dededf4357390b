"""A farm model's tables and maps, from files or from what a notebook holds."""

from collections.abc import Callable, Mapping
from pathlib import Path

import pandas as pd

from model.arguments import TableLike, table_from
from model.farms.prices import PRICES_SCHEMA
from model.farms.tables import NEEDED, PRICES, READ_AFTER, schema_of
from sam_builder import InputError, Raster, read_raster
from sam_builder.errors import listing, nearest

MapLike = Raster | str | Path


def tables_from(
    given: Mapping[str, TableLike], notify: Callable[[str], None]
) -> dict[str, pd.DataFrame]:
    """Each table, held to its schema."""
    if not isinstance(given, Mapping):
        raise InputError('Give the tables by name, as in {"farms": "farms.csv", ...}.')
    for name in given:
        if name not in READ_AFTER and not name.startswith(PRICES):
            raise InputError(f"{name!r} is not a table. {nearest(name, READ_AFTER)}")
    if missing := [name for name in NEEDED if name not in given]:
        raise InputError(f"These tables are needed too: {listing(missing)}. Add them.")
    tables: dict[str, pd.DataFrame] = {}
    for name in (one for one in READ_AFTER if one in given):
        tables[name] = table_from(given[name], schema_of(name, tables), name, notify)
    prices = [name for name in given if name not in tables]
    return tables | {name: table_from(given[name], PRICES_SCHEMA, name, notify) for name in prices}


def map_from(given: MapLike, name: str, notify: Callable[[str], None]) -> Raster:
    """A map as it is, or from a file."""
    if isinstance(given, str | Path):
        return read_raster(given, notify=notify)
    if not isinstance(given, Raster):
        raise InputError(f"For {name}, give a file's path or a Raster.", name)
    return given
