"""Read a SAM that is laid out as a list, with a line for each cell."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from sam_builder.errors import listing, refuse
from sam_builder.sam import Array, Indices
from sam_builder.sam_files.figures import flows, mark_by_balance
from sam_builder.sam_files.long_layout import LongLayout, choose_columns, find_body
from sam_builder.sam_files.source import (
    SamFile,
    check_count,
    qualified,
)
from sam_builder.sam_files.totals import CLOSE, LOOSE, agree, names_total
from sam_builder.tables.codes import PLAIN_TOTALS, TOTALS, code_key, spellings
from sam_builder.tables.grid import Grid
from sam_builder.tables.numbers import Numbers, decimal_mark


def read_long(
    grid: Grid, found: LongLayout, columns: Mapping[str, str], decimal: str | None, notes: list[str]
) -> SamFile:
    """`columns` names the row, column or value where the headings do not tell."""
    headings, rows = find_body(grid, found, notes)
    down, across, value = choose_columns(grid, found, headings, rows, columns, notes)
    groups = found.groups if {down, across} == set(found.labels) else None
    groups = groups[:: 1 if down < across else -1] if groups else None
    names, outer, codes = _accounts(grid, rows, (down, across), groups)
    if not groups:
        notes += _merged_spellings(grid, rows, (down, across))
    lines, unit = grid.lines[rows], grid.unit
    check_count(len(names) - 1)
    twice = pd.DataFrame({"row": codes[0], "column": codes[1]}).duplicated().to_numpy()
    refuse(
        [
            f"{unit}s {listing(lines[(codes[0] == i) & (codes[1] == j)])} all hold the cell "
            f"({names[i]}, {names[j]}). Keep one table in the file, and one line for each cell."
            for i, j in zip(codes[0][twice][:10], codes[1][twice], strict=False)
        ],
        int(twice.sum()),
    )

    def place(cell: int) -> str:
        return f"cell {grid.address(rows[cell], value)}"

    cells = Numbers.of(grid, rows, value)
    mark = decimal or decimal_mark(
        [cells], grid.delimiter, lambda _, i: place(i), lambda: mark_by_balance(cells, codes, notes)
    )
    matrix, line = np.full((len(names),) * 2, np.nan), np.zeros((len(names),) * 2, dtype=np.int32)
    matrix[codes], line[codes] = flows(cells, mark, len(names), place, notes), lines
    total = _totals(names, np.nan_to_num(matrix))
    kept = [i for i in range(len(names)) if i not in total]
    notes += [f"the lines of {names[i]!r} are taken for totals." for i in total]
    if lone := [names[i] for i in np.setxor1d(*codes).tolist() if i not in total]:
        notes.append(
            f"these are only rows or only columns, so check their spelling: {listing(lone)}."
        )
    whole = [i for i in total if code_key(names[i]) in TOTALS]
    line = line[np.ix_(kept, kept)]
    ends = (rows[0], min(down, across, value)), (rows[-1], max(down, across, value))
    return SamFile(
        tuple(names[i] for i in kept),
        np.nan_to_num(matrix[np.ix_(kept, kept)]),
        grid.sheet,
        ":".join(grid.address(*end) for end in ends),
        tuple(outer[i] for i in kept) if groups else (),
        lambda i, j: f"{unit} {line[i, j]}" if line[i, j] else "",
        (matrix[kept, whole[0]], matrix[whole[0], kept]) if whole else None,
    )


def _merged_spellings(grid: Grid, rows: Indices, labels: tuple[int, int]) -> list[str]:
    """Two spellings that each receive and pay may have been meant as two accounts."""
    down, across = (set(grid.columns[j].take(rows).unique().to_pylist()) for j in labels)
    alike: dict[str, list[str]] = {}
    for text in sorted(down & across):
        alike.setdefault(code_key(text), []).append(text)
    return [
        f"{' and '.join(map(repr, texts))} are read as one account. If they are two, rename one."
        for texts in alike.values()
        if len(texts) > 1
    ]


def _totals(names: list[str], values: Array) -> list[int]:
    """The accounts that are called totals, or whose row and column add up those of all others."""
    called = [
        i
        for i, name in enumerate(names)
        if code_key(name) in PLAIN_TOTALS
        or (names_total(name, at_start=True) and code_key(name) not in TOTALS)
    ]
    kept = np.setdiff1d(np.arange(len(names)), called)
    values = values[np.ix_(kept, kept)]
    sides = [(lines, lines.sum(axis=0)) for lines in (values, values.T)]

    def adds_up(k: int) -> bool:
        named = names_total(names[kept[k]])
        own = [(np.delete(lines[k], k), np.delete(sums - lines[k], k)) for lines, sums in sides]
        fits = [
            agree(*pair, LOOSE if named else CLOSE, 0.75)
            for pair in own
            if pair[0].any() or not named
        ]
        return bool(fits) and all(fits) and (named or len(kept) > 3)

    return sorted(called + [int(kept[k]) for k in range(len(kept)) if adds_up(k)])


def _accounts(
    grid: Grid, rows: Indices, labels: tuple[int, int], groups: tuple[int, ...] | None
) -> tuple[list[str], list[str], tuple[Indices, Indices]]:
    """The accounts as they come, their groups, and each line's two accounts by number."""

    def coded(places: tuple[int, ...]) -> tuple[Indices, list[str]]:
        column = pd.concat([pd.Series(grid.columns[j].take(rows), dtype="str") for j in places])
        codes, texts = pd.factorize(column)
        keys = [code_key(text) for text in texts]
        spelt = spellings(list(texts), keys, np.bincount(codes).tolist())
        merged, unique = pd.factorize(pd.Index(keys))
        return merged[codes], [spelt[key] for key in unique]

    label, names = coded(labels)
    group, group_names = coded(groups) if groups else (np.zeros_like(label), [""])
    codes, both = pd.factorize(label * len(group_names) + group)
    accounts = [divmod(int(one), len(group_names)) for one in both]
    outer = [group_names[j] for _, j in accounts]
    full = qualified([names[i] for i, _ in accounts], outer)
    return full, outer, (codes[: len(rows)], codes[len(rows) :])
