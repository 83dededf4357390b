"""Aggregate and split a SAM's accounts by a concordance."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from sam_builder.accounts import code_of, region_of, regional_name
from sam_builder.errors import InputError, listing, nearest
from sam_builder.sam import Array, Sam, as_sam
from sam_builder.tables.codes import code_key
from sam_builder.tables.frames import as_numbers, require_frame
from sam_builder.tables.schema import Field, TableSchema

_TABLE = "concordance"
_SIDES = ("supplier", "buyer")
_ROUNDING = 0.5

Shares = dict[tuple[str, str], dict[str, float]]
"""An old account's shares by new account: overall, at `("", "")`, and by side and other account."""


def concordance_schema(new_codes: Sequence[str]) -> TableSchema:
    """One row for each old account and each new one that takes part of it."""
    return TableSchema(
        (
            Field("old", "text"),
            Field("new", "code", tuple(new_codes)),
            Field("percent", minimum=0, maximum=100, blank="keep", required=False),
            *(Field(side, "text", blank="keep", required=False) for side in _SIDES),
        )
    )


def reclassify(sam: Sam | pd.DataFrame, concordance: pd.DataFrame | Mapping[str, str]) -> Sam:
    """The SAM in new accounts. A balanced SAM stays balanced, and no flow is lost.

    Each row of the concordance gives a `percent` (100 if empty) of an `old` account to a `new`
    one, and `{old: new}` will do where none is split. Accounts that get the same name are added up,
    and those not listed stay. A regional account is treated like its national one, in its region.

    A split shares all of an account's flows alike, except that rows with a `supplier` say who takes
    its purchases from that old account, and rows with a `buyer` who makes its sales to it. Its
    other flows then make up the difference, so that each part keeps its size.
    """
    if isinstance(concordance, Mapping):
        if splits := [old for old, new in concordance.items() if pd.api.types.is_list_like(new)]:
            message = f"To split {listing(splits)}, give a DataFrame of `old`, `new` and `percent`."
            raise InputError(message, _TABLE)
        concordance = pd.DataFrame(list(concordance.items()), columns=["old", "new"])
    values, _, news = in_parts(as_sam(sam), concordance)
    numbered = Sam(tuple(map(str, range(len(news)))), values)
    return numbered.aggregate(lambda number: news[int(number)])


def in_parts(sam: Sam, concordance: pd.DataFrame) -> tuple[Array, tuple[str, ...], tuple[str, ...]]:
    """The matrix with its accounts split but not yet merged, and each line's old and new name."""
    values, olds, news = sam.values, list(sam.accounts), list(sam.accounts)
    for code, shares in _shares(sam, concordance).items():
        parts, overridden = list(shares["", ""]), set()
        for name in (name for name in sam.accounts if code_of(name) == code):
            i = olds.index(name)
            lines = dict(zip(_SIDES, (values[:, i], values[i]), strict=True))
            overridden |= {
                (side, code_of(olds[j])) for side in _SIDES for j in np.flatnonzero(lines[side])
            }
            by_line = (_spread(name, lines[side], olds, side, shares) for side in _SIDES)
            values = _divide(values, i, *by_line)
            olds[i : i + 1] = [name] * len(parts)
            news[i : i + 1] = [regional_name(part, region_of(name)) for part in parts]
        for side, other in shares.keys() - overridden - {("", "")}:
            raise InputError(f"{other!r} is no {side} of {code!r}. Remove those rows.", _TABLE)
    return values, tuple(olds), tuple(news)


def _shares(sam: Sam, concordance: pd.DataFrame) -> dict[str, Shares]:
    codes = {code_key(code_of(name)): code_of(name) for name in sam.accounts}

    def known(name: str) -> str:
        if code_key(name) not in codes:
            hint = nearest(name, codes.values())
            raise InputError(f"{name!r} is not an account of the SAM to convert. {hint}", _TABLE)
        return codes[code_key(name)]

    require_frame(concordance, _TABLE, ("old", "new"))
    rows = concordance.reindex(columns=["old", "new", *_SIDES]).astype("str").fillna("")
    percent = as_numbers(concordance.reindex(columns=["percent"]), _TABLE, minimum=0)
    found: dict[str, Shares] = {}
    for row in rows.assign(percent=percent.fillna(100.0).to_numpy()).to_dict("records"):
        named = [(side, known(row[side])) for side in _SIDES if row[side]]
        old, new = known(row["old"]), row["new"]
        if not new:
            raise InputError(f"A row of {old!r} has no new account. Fill it in.", _TABLE)
        if len(named) > 1:
            raise InputError(f"A row of {old!r} has a supplier and a buyer. Keep one.", _TABLE)
        parts = found.setdefault(old, {("", ""): {}}).setdefault((*named, ("", ""))[0], {})
        if new in parts:
            raise InputError(f"The row from {old!r} to {new!r} is repeated. Keep one.", _TABLE)
        parts[new] = row["percent"]

    for old, shares in found.items():
        for (side, other), parts in shares.items():
            which = f"The rows of {old!r}" + (f" with the {side} {other!r}" if side else "")
            total = sum(parts.values())
            if abs(total - 100) > _ROUNDING * len(parts):
                message = f"{which} add up to {total:g}. Give percentages that add up to 100."
                raise InputError(message, _TABLE)
            if strays := parts.keys() - shares["", ""].keys():
                message = f"{which} name {listing(strays)}, which has no part of it. Give it one."
                raise InputError(message, _TABLE)
            shares[side, other] = {new: percent / total for new, percent in parts.items()}
    return found


def _spread(name: str, flows: Array, olds: list[str], side: str, shares: Shares) -> Array:
    """Each part's share of each flow in an account's column or row."""
    parts, sizes = list(shares["", ""]), np.array(list(shares["", ""].values()))
    keys = [(side, code_of(old)) for old in olds]
    given = np.array([key in shares for key in keys]) & (flows != 0)
    spread = np.tile(sizes, (len(flows), 1))
    if not given.any():
        return spread
    for j in np.flatnonzero(given):
        spread[j] = [shares[keys[j]].get(part, 0.0) for part in parts]
    left = sizes * flows.sum() - flows[given] @ spread[given]
    if left.min() < -1e-12 * np.abs(flows).sum():
        raise InputError(
            f"The rows with a {side} give {parts[left.argmin()]!r} {-left.min():.4g} more than its "
            f"whole part of {name!r}. Raise its percent, or lower theirs.",
            _TABLE,
        )
    left = np.maximum(left, 0)
    spread[~given] = left / left.sum() if left.any() else sizes
    return spread


def _divide(values: Array, i: int, purchases: Array, sales: Array) -> Array:
    """The matrix with row and column `i` each replaced by their parts."""
    parts = purchases.shape[1]
    old = np.repeat(np.arange(len(values)), np.where(np.arange(len(values)) == i, parts, 1))
    divided: Array = values[np.ix_(old, old)]
    divided[:, i : i + parts] *= purchases[old]
    divided[i : i + parts] *= sales[old].T
    return divided
