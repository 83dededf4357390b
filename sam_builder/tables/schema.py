"""What a table must hold. One schema serves the reader and the blocking check."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

import numpy as np
import pandas as pd

from sam_builder.errors import listing, nearest
from sam_builder.tables.codes import code_key

_MOST_FAULTS = 200


@dataclass(frozen=True)
class Field:
    """One column.

    A `code` is matched whatever its case and padding, and takes its spelling from `choices`. A
    `label` is a code that keeps the file's commonest spelling, and `text` stays as typed. `blank`
    says what an empty cell means. A column that is not `required` may be absent, and one may
    be headed by any of its `aliases`. Codes that are `expected`, unlike choices, only tell whether
    a statistics package's numbers or their value labels are meant. `hint` is a further remedy, for
    when the column is absent or a code unknown.
    """

    name: str
    kind: Literal["code", "label", "text", "number"] = "number"
    choices: tuple[str, ...] | None = None
    minimum: float | None = None
    maximum: float | None = None
    blank: Literal["refuse", "zero", "keep"] = "refuse"
    required: bool = True
    aliases: tuple[str, ...] = ()
    expected: tuple[str, ...] = ()
    hint: str = ""
    percent: bool = False


def amount(name: str, *, percent: bool = False) -> Field:
    """A column of a printed table: not negative, with a blank or a dash for zero."""
    return Field(name, minimum=0, blank="zero", percent=percent)


def distinct(fields: Iterable[Field]) -> tuple[Field, ...]:
    """The first field for each column."""
    first: dict[str, Field] = {}
    for field in fields:
        first.setdefault(code_key(field.name), field)
    return tuple(first.values())


@dataclass(frozen=True)
class TableSchema:
    """Columns, and those that identify a row.

    `others` says what becomes of an unknown column. It is taken for a typing error if its name
    starts with one of `reserved` and it holds more than remarks or, where others are noted, if it
    nearly names an optional column that is absent. In a `matrix` the first column holds the labels,
    whatever its header. Unless a table may be `summed`, a last row called Total is a record.
    """

    fields: tuple[Field, ...]
    key: tuple[str, ...] = ()
    reserved: tuple[str, ...] = ()
    matrix: bool = False
    others: Literal["note", "ignore", "keep", "refuse"] = "note"
    summed: bool = True

    @property
    def names(self) -> list[str]:
        """The columns' names."""
        return [field.name for field in self.fields]

    def including(self, extra: Iterable[Field]) -> Self:
        """With those of some further fields whose columns it does not read already."""
        known = set(map(code_key, self.names))
        new = (field for field in distinct(extra) if code_key(field.name) not in known)
        return replace(self, fields=(*self.fields, *new))

    def problems(self, frame: pd.DataFrame, place: str = "row") -> list[str]:
        """What in the frame breaks the schema, placed by its index. A long list is cut short."""
        import pandera.pandas as pa

        columns = {field.name: _column(pa, field) for field in self.fields}
        try:
            pa.DataFrameSchema(columns, unique=list(self.key) or None).validate(frame, lazy=True)
        except pa.errors.SchemaErrors as errors:
            cases = errors.failure_cases.sort_values("index", kind="stable")
            first = cases.head(_MOST_FAULTS).to_dict("records")
            return list(dict.fromkeys(self._explain(case, frame, place) for case in first))
        return []

    def _explain(self, case: dict[str, Any], frame: pd.DataFrame, place: str) -> str:
        column, check, value, row = (case[k] for k in ("column", "check", "failure_case", "index"))
        if pd.isna(row):
            return f"column {column!r} fails {check}: {value}"
        if check == "multiple_fields_uniqueness":
            keys = frame[list(self.key)]
            rows = frame.index[(keys == keys.loc[row]).all(axis=1)]
            label = ", ".join(f"{name} {keys.at[row, name]!r}" for name in self.key)
            return f"{place}s {listing(rows)} all hold {label}. Keep one."
        where = f"{place} {row}, column {column!r}"
        if check == "not_nullable":
            return f"{where} is empty. Fill it in."
        if check == "choices":
            field = next(field for field in self.fields if field.name == column)
            remedy = f"{nearest(value, field.choices or ())} {field.hint}".rstrip()
            return f"{where}: {value!r} is not known. {remedy}"
        return f"{where}: {value:g} must be {check}. Correct the value or its unit."


def _column(pa: Any, field: Field) -> Any:
    checks = []
    if field.choices is not None:
        checks.append(pa.Check.isin(field.choices, error="choices"))
    if field.kind == "number":
        checks.append(pa.Check(np.isfinite, error="finite"))
    if field.minimum is not None:
        checks.append(pa.Check.ge(field.minimum, error=f"at least {field.minimum:g}"))
    if field.maximum is not None:
        checks.append(pa.Check.le(field.maximum, error=f"at most {field.maximum:g}"))
    return pa.Column(
        float if field.kind == "number" else str,
        checks,
        nullable=field.blank == "keep",
        required=field.required,
    )
