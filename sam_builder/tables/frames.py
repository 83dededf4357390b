"""Tables that a notebook user hands over in memory."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from sam_builder.errors import InputError, listing


def require_frame(frame: object, table: str, columns: Iterable[str] = ()) -> None:
    """Refuse anything but a DataFrame with these columns, in which no heading is repeated."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(
            f"`{table}` is of the type {type(frame).__name__}. Give a pandas DataFrame.", table
        )
    if len(twice := frame.columns[frame.columns.duplicated()]):
        raise InputError(f"`{table}` has the column {twice[0]!r} twice. Keep one.", table)
    if missing := [repr(name) for name in columns if name not in frame]:
        raise InputError(
            f"`{table}` has no column {listing(missing)}. Add it, or rename one of "
            f"{listing(frame.columns, 12)}.",
            table,
        )


def as_numbers(frame: pd.DataFrame, table: str, minimum: float = -np.inf) -> pd.DataFrame:
    """A frame whose cells must each be empty or a finite number, of at least `minimum`."""
    try:
        values = frame.to_numpy(float, na_value=np.nan)
    except (TypeError, ValueError):
        values = frame.apply(pd.to_numeric, errors="coerce").to_numpy(float, na_value=np.nan)
    wrong = frame.notna().to_numpy(bool) & ~(np.isfinite(values) & (values >= minimum))
    if wrong.any():
        row, column = np.argwhere(wrong)[0]
        fault = f"is below {minimum:g}" if values[row, column] < minimum else "is not a number"
        raise InputError(
            f"`{table}`, row {frame.index[row]}, column {frame.columns[column]}: "
            f"{frame.iat[row, column]} {fault}. Correct it.",
            table,
        )
    return pd.DataFrame(values, frame.index, frame.columns)
