"""Constraints on balancing, from the plain tables that users write. See docs/balancing.md."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias, Unpack

import numpy as np
import pandas as pd

from sam_builder.balancing.targets import BlockTerms, Relation, Target
from sam_builder.errors import InputError, bullets
from sam_builder.sam import Cell, Sam
from sam_builder.tables.codes import code_key
from sam_builder.tables.files import Options, log
from sam_builder.tables.reader import read_frame, read_table
from sam_builder.tables.schema import Field, TableSchema

_RELATIONS: dict[str, Relation] = {"value": "=", "min": ">=", "max": "<="}
_FAR = 8
_NOTES = ("notes", "source", "comment", "comments", "remarks", "description")
_SPREADS = ("tolerance", "error", "error_percent")
_SPREAD_FIELDS = tuple(Field(name, minimum=0, blank="keep", required=False) for name in _SPREADS)

CONSTRAINTS_SCHEMA = TableSchema(
    (
        Field("name", "text", blank="keep", required=False),
        Field("row", "text", blank="keep"),
        Field("column", "text", blank="keep", aliases=("col",)),
        Field("note", "text", blank="keep", required=False, aliases=_NOTES),
        *(Field(name, blank="keep", required=False) for name in (*_RELATIONS, "weight")),
        *_SPREAD_FIELDS,
        Field("fixed", "code", ("yes", "no"), blank="keep", required=False),
        Field("reliability", minimum=0.01, maximum=1000, blank="keep", required=False),
    ),
    others="refuse",
    summed=False,
)


TableSource: TypeAlias = str | Path | pd.DataFrame
Totals: TypeAlias = TableSource | Mapping[str, float] | pd.Series


@dataclass(frozen=True)
class Constraints:
    """The arguments of `balance` that some tables give."""

    targets: list[Target] = field(default_factory=list)
    fixed: list[Cell] = field(default_factory=list)
    reliability: dict[Cell, float] = field(default_factory=dict)


def read_constraints(
    sam: Sam,
    constraints: TableSource | None = None,
    totals: Totals | None = None,
    *,
    notify: Callable[[str], None] = log,
    **options: Unpack[Options],
) -> Constraints:
    """Read a table of constraints on a SAM, a table of its accounts' totals, or both."""

    def read(table: TableSource, schema: TableSchema, name: str) -> list[dict[str, Any]]:
        if isinstance(table, str | Path):
            return _lines(read_table(table, schema, notify=notify, **options), Path(table).name)
        return _lines(read_frame(table, schema, name, notify), name)

    found = Constraints()
    if isinstance(totals, Mapping | pd.Series):
        totals = pd.DataFrame(list(totals.items()), columns=["account", "total"])
    if totals is not None:
        fields = (
            Field("account", "code", sam.accounts),
            Field("total", blank="keep", aliases=("value",)),
        )
        schema = TableSchema((*fields, *_SPREAD_FIELDS), ("account",), matrix=True)
        for line in read(totals, schema, "totals"):
            found.targets.extend(_account_total(sam, line))
    if constraints is not None:
        sums: dict[str, list[dict[str, Any]]] = {}
        for line in read(constraints, CONSTRAINTS_SCHEMA, "constraints"):
            sums.setdefault(code_key(line.get("name", line["where"])), []).append(line)
        problems = []
        for lines in sums.values():
            try:
                _add(found, sam, lines)
            except InputError as error:
                problems.append(f"{lines[0]['line']}: {error}")
        if problems:
            source = constraints if isinstance(constraints, str | Path) else "constraints"
            raise InputError(f"{source}:{bullets(problems)}")
    if warning := _far_from(sam, found.targets):
        notify(warning)
    return found


def _far_from(sam: Sam, targets: list[Target]) -> str:
    """A warning about the totals that seem to be in another unit than the SAM, if any do."""
    ratios = {t.name: t.value / (t.measure(sam) or np.nan) for t in targets if t.relation == "="}
    far = [f"{n}: {r:.3g} times" for n, r in ratios.items() if r > _FAR or 0 < r < 1 / _FAR]
    warning = f"Warning: these are far from what the SAM has. Check their unit:{bullets(far)}"
    return warning if far else ""


def _lines(frame: pd.DataFrame, source: str) -> list[dict[str, Any]]:
    """Each line's filled cells, with its place."""
    lines = []
    for number, cells in zip(frame.index, frame.to_dict("records"), strict=True):
        place = {"line": f"{frame.index.name} {number}"}
        place["where"] = f"{source}, {place['line']}"
        lines.append({name: cell for name, cell in cells.items() if pd.notna(cell)} | place)
    return lines


def _spreads(line: dict[str, Any], value: float) -> dict[str, Any]:
    error = line.get("error", line.get("error_percent", 0.0) * abs(value) / 100)
    return {"tolerance": line.get("tolerance", 0.0), "error": error}


def _account_total(sam: Sam, line: dict[str, Any]) -> list[Target]:
    """The row's total implies the column's, but only a target of zero ends a column's flows."""
    if (value := line.get("total")) is None:
        return []
    name = f"the total of {line['account']} = {value:.10g} ({line['where']})"
    blocks = [BlockTerms(line["account"], sam.accounts), BlockTerms(sam.accounts, line["account"])]
    spreads = _spreads(line, value)
    both = not (value or any(spreads.values()))
    return [Target(name, block, value, **spreads) for block in blocks[: 1 + both]]


def _flows(sam: Sam, block: BlockTerms) -> list[Cell]:
    rows, columns = list(block.rows), list(block.columns)
    part = sam.values[np.ix_(*([sam.position[n] for n in side] for side in (rows, columns)))]
    return [(rows[i], columns[j]) for i, j in np.argwhere(part).tolist()]


def _add(found: Constraints, sam: Sam, lines: list[dict[str, Any]]) -> None:
    """Lines with one name are the parts of one sum."""
    blocks = [
        BlockTerms(*(sam.select(line.get(side, "")) for side in ("row", "column")))
        for line in lines
    ]
    stated: dict[str, float] = {}
    for line, block in zip(lines, blocks, strict=True):
        if line.get("fixed") == "yes":
            found.fixed.extend(_flows(sam, block))
        if "reliability" in line:
            found.reliability.update(dict.fromkeys(_flows(sam, block), line["reliability"]))
        for key in line.keys() & {*_RELATIONS, *_SPREADS}:
            if key in stated:
                raise InputError(
                    f"{line['name']!r} has another {key} in {line['line']}. Lines with one name "
                    "are added up, so give it once, or give each line its own name."
                )
            stated[key] = line[key]
    if not stated.keys() & _RELATIONS:
        if stated or not all(line.keys() & {"fixed", "reliability"} for line in lines):
            raise InputError("It asks for nothing. Give a value, min, max, fixed or reliability.")
        return
    if any(line.get("fixed") == "yes" for line in lines):
        raise InputError(
            "`fixed` keeps cells as they are in the SAM. Give that or a value, not both."
        )
    terms: BlockTerms | dict[Cell, float] = blocks[0]
    if len(lines) > 1 or lines[0].get("weight", 1) != 1:
        terms = {}
        for line, block in zip(lines, blocks, strict=True):
            for cell in _flows(sam, block):
                terms[cell] = terms.get(cell, 0.0) + line.get("weight", 1.0)
    first = lines[0]
    name = first.get("name", f"({first.get('row', '*')}, {first.get('column', '*')})")
    for key, relation in _RELATIONS.items():
        if (value := stated.get(key)) is not None:
            spreads = _spreads(stated, value) if key == "value" or "value" not in stated else {}
            label = f"{name} {relation} {value:.10g} ({first['where']})"
            found.targets.append(Target(label, terms, value, relation=relation, **spreads))
