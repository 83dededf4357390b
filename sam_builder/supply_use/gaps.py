"""Recover the lines and cells that a table leaves out from the aggregates that it has."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from sam_builder.sam import Array
from sam_builder.supply_use.classification import TOTAL, divisions, units

JOIN = "+"
"""What joins the codes of units that share a line, as in `C19+C20`."""

_ALWAYS_EMPTY = "U"
_SUMS = (TOTAL, "TS_PP", "TU", "B1G")
_OWN_PRODUCT = 100.0
"""How much likelier an industry is to make its own product than another."""


def is_line(code: str) -> bool:
    """Whether a row or column is one unit, or several joined."""
    return code.split(JOIN)[0] in units()


def tiled(table: pd.DataFrame, noise: float) -> tuple[pd.DataFrame, list[str]]:
    """The table with rows that cover each unit at most once, and the rows that were derived.

    Finer codes are added up where their unit is missing. What an aggregate, or the total, has
    beyond its published units becomes one row for those that it hides. Other rows are kept.
    """
    coded = {code: divisions(code) for code in table.index if divisions(code)}
    filled = {code for code in coded if table.loc[code].fillna(0).any()}
    lines: dict[str, pd.Series] = {}
    for unit in units():
        parts: list[str] = []
        for code in sorted(filled, key=lambda code: (-len(coded[code]), code)):
            if coded[code] <= divisions(unit) and not any(coded[code] & coded[p] for p in parts):
                parts.append(code)
        if parts:
            lines[unit] = table.loc[parts].sum(min_count=1)
    members = {code: [u for u in units() if divisions(u) <= coded[code]] for code in sorted(filled)}
    members |= {TOTAL: list(units())} if TOTAL in table.index else {}
    derived = []
    for code, inside in sorted(members.items(), key=lambda pair: len(pair[1])):
        within = [line for line in lines if set(line.split(JOIN)) & set(inside)]
        covered = {unit for line in within for unit in line.split(JOIN)}
        absent = [unit for unit in inside if unit not in (*covered, _ALWAYS_EMPTY)]
        hidden = [unit for unit in absent if unit not in coded or code != TOTAL]
        left = table.loc[code] - sum(lines[line] for line in within)
        size = left.reindex(_SUMS).max() if left.reindex(_SUMS).notna().any() else left.max()
        if hidden and covered <= set(inside) and size > noise:
            lines[JOIN.join(hidden)] = left.mask(left.between(-noise, 0), 0.0)
            derived.append(JOIN.join(hidden))
    rows = pd.DataFrame(list(lines.values()), list(lines), table.columns, dtype=float)
    return pd.concat([rows, table.drop(index=list(coded))]), derived


def recover(
    table: pd.DataFrame,
    rows: Sequence[str],
    columns: Sequence[str],
    totals: tuple[str, str],
    noise: float,
) -> list[float]:
    """Fill a block's missing cells in place, and return those that are not zero.

    `totals` are the row and the column that the block adds up to. A cell that is the only one
    missing in a line is exact. Several share what their lines lack, by RAS.
    """
    block = table.reindex(index=rows, columns=columns).to_numpy(copy=True)
    across = table.reindex(index=rows, columns=[totals[1]]).to_numpy()[:, 0]
    down = table.reindex(index=[totals[0]], columns=columns).to_numpy()[0]
    missing, unknown = np.isnan(block), -1
    while unknown != (unknown := int(np.isnan(block).sum())):
        for lines, sums in ((block, across), (block.T, down)):
            left = sums - np.nansum(lines, axis=1)
            lines[np.isnan(lines) & (np.abs(left) <= noise)[:, None]] = 0.0
        for lines, sums in ((block, across), (block.T, down)):
            left, gaps = sums - np.nansum(lines, axis=1), np.isnan(lines)
            single = gaps.sum(axis=1) == 1
            lines[gaps & single[:, None]] = left[single]
    own = np.equal.outer(np.array(rows, dtype=object), np.array(columns, dtype=object))
    prior = np.isnan(block) * np.where(own & ("TS_PP" in table), _OWN_PRODUCT, 1.0)
    lacking = across - np.nansum(block, axis=1), down - np.nansum(block, axis=0)
    block = np.nan_to_num(block) + _shared(prior, *lacking)
    block[missing & (block < 0) & (block > -noise)] = 0.0
    table.loc[rows, columns] = block
    found: list[float] = block[missing & (np.abs(block) > noise)].tolist()
    return found


def _shared(prior: Array, across: Array, down: Array) -> Array:
    """Scaling in turn, since some totals are unknown and the others agree only to rounding."""
    cells: Array = prior * ~np.logical_and.outer(np.isnan(across), np.isnan(down))
    for _ in range(200):
        for lines, sums in ((cells, across), (cells.T, down)):
            now = lines.sum(axis=1)
            wanted = np.where(np.isnan(sums), now, np.maximum(sums, 0))
            lines *= (wanted / np.where(now > 0, now, 1.0))[:, None]
    return cells
