"""Files whose columns have names and types: Parquet, Stata, SPSS and SAS."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from sam_builder.tables.codes import code_key
from sam_builder.tables.grid import NUMBER, TEXT, Grid, check_size, is_filled, trimmed

STATISTICAL = {
    ".dta": "read_dta",
    ".sav": "read_sav",
    ".zsav": "read_sav",
    ".por": "read_por",
    ".sas7bdat": "read_sas7bdat",
    ".xpt": "read_xport",
}
"""The function of pyreadstat that reads each kind of file."""


def parquet_grid(path: Path) -> Grid:
    """An index that pandas stored comes first, where a SAM has its labels."""
    import pyarrow.parquet as pq

    with pq.ParquetFile(path) as file:
        check_size(file.metadata.num_rows, file.metadata.num_columns)
        table = file.read()
    index = (table.schema.pandas_metadata or {}).get("index_columns", [])
    order = sorted(range(table.num_columns), key=lambda j: table.column_names[j] not in index)
    return _grid(table.select(order), {})


def statistical_grid(path: Path, encoding: str | None) -> Grid:
    """Values that the file declares to be missing are blank."""
    import pyreadstat

    read = getattr(pyreadstat, STATISTICAL[path.suffix.lower()])
    options = {"encoding": encoding} if encoding else {}
    about = read(path, metadataonly=True, **options)[1]
    check_size(about.number_rows or 0, about.number_columns)
    frame, about = read(path, **options)
    kinds = about.readstat_variable_types
    frame = frame.astype(
        {name: "float32" for name in frame.select_dtypes(float) if kinds[name] == "float"}
    )
    return _grid(pa.Table.from_pandas(frame, preserve_index=False), about.variable_value_labels)


def frame_grid(frame: pd.DataFrame) -> Grid:
    """An index of labels comes first."""
    frame = frame.reset_index(drop=frame.index.dtype.kind == "i").rename(columns=str)
    mixed = {name: "str" for name, kind in frame.dtypes.items() if kind.kind == "O"}
    return _grid(pa.Table.from_pandas(frame.astype(mixed), preserve_index=False), {})


def _grid(table: pa.Table, labels: Mapping[str, Mapping[Any, str]]) -> Grid:
    columns, kinds = [], []
    for name, values in zip(table.column_names, table.columns, strict=True):
        kind = values.type.value_type if pa.types.is_dictionary(values.type) else values.type
        if pa.types.is_nested(kind) or pa.types.is_binary(kind):
            values = pa.chunked_array([pa.array(map(str, values.to_pylist()), pa.string())])
        elif pa.types.is_floating(kind):
            values = pc.if_else(pc.is_nan(values.cast(kind)), None, values.cast(kind))
        texts = trimmed(values.cast(pa.large_string()).combine_chunks())
        numeric = (
            pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind)
        )
        columns.append(pa.concat_arrays([trimmed([name]), texts]))
        kinds.append(is_filled(columns[-1]) * np.int8(NUMBER if numeric else TEXT))
    grid = np.array(kinds, dtype=np.int8).reshape(len(columns), table.num_rows + 1).T
    grid[0] = grid[0].clip(max=TEXT)
    names = {
        place: {code_key(str(code)): label for code, label in labels[name].items()}
        for place, name in enumerate(table.column_names)
        if name in labels
    }
    return Grid(columns, grid, np.arange(len(grid)), "record", value_labels=names)
