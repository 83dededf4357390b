"""A table of known population totals, as linear constraints on the weights."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy import sparse

from sam_builder.errors import DataError, InputError, bullets, listing
from sam_builder.sam import Array
from sam_builder.survey.columns import Groups, column, numbers, place
from sam_builder.tables.codes import code_key
from sam_builder.tables.schema import Field, TableSchema

MARGINS = "margins"
MOST_MARGINS = 3000
EVERYONE = "population"
"""The variable that is 1 for every record, so that its total is the size of the population."""
MARGINS_SCHEMA = TableSchema(
    (
        Field("variable", "label"),
        Field("category", "label", blank="keep", required=False),
        Field("total"),
    ),
    summed=False,
)
_CROSSED = "|"
_FILL_IN = "Fill it in, since the weights are calibrated to it."


def margin_fields(margins: pd.DataFrame) -> list[Field]:
    """The columns that a survey needs for these margins."""
    return [
        Field(name, "label", expected=tuple(c for text in rows["category"] for c in _parts(text)))
        if any(rows["category"])
        else Field(name)
        for variable, rows in _by_variable(margins)
        for name in _parts(variable)
        if code_key(name) != EVERYONE or any(rows["category"])
    ]


@dataclass(frozen=True, eq=False)
class Margins:
    """Weights `w` meet the margins when `w @ matrix` equals `totals`."""

    matrix: sparse.csr_array
    totals: Array
    names: list[str]

    @classmethod
    def of(cls, records: pd.DataFrame, weights: Array, margins: pd.DataFrame) -> Self:
        """From rows of `variable`, `category` and `total`.

        With a category the total counts units, and without one it is the variable's sum.
        `region|size` with `north|2` is a cell of a cross table.
        """
        if not 0 < len(margins) <= MOST_MARGINS:
            message = f"There are {len(margins):,} margins. Give from 1 to {MOST_MARGINS:,}."
            raise InputError(message, MARGINS)
        blocks, totals, names, sizes = [], [], [], {}
        for variable, rows in _by_variable(margins):
            counted = any(rows["category"])
            if counted:
                block, sums, titles = _counts(records, weights, variable, rows)
            else:
                block, sums, titles = _sum(records, variable, rows)
            if counted or code_key(variable) == EVERYONE:
                sizes[variable] = sum(sums)
            blocks.append(block)
            totals += sums
            names += titles
        _check_sizes(sizes)
        return cls(sparse.hstack(blocks, format="csr"), np.array(totals), names)

    def gaps(self, weights: Array) -> Array:
        """How far each margin is from its total, over the sum of its terms' sizes."""
        gross = np.maximum(abs(weights) @ abs(self.matrix), abs(self.totals))
        gaps: Array = abs(weights @ self.matrix - self.totals) / np.where(gross > 0, gross, 1)
        return gaps


_Conditions = tuple[sparse.csr_array, list[float], list[str]]
"""One variable's part of `Margins`: its columns, totals and names."""


def _parts(text: str) -> list[str]:
    return [part.strip() for part in text.split(_CROSSED)]


def _by_variable(margins: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    variables = Groups.of(margins, "variable", MARGINS)
    named = any(code_key(str(name)) == "category" for name in margins.columns)
    categories = column(margins, "category", MARGINS) if named else [None] * len(margins)
    texts = ["" if pd.isna(category) else str(category).strip() for category in categories]
    frame = pd.DataFrame(
        {"category": texts, "total": numbers(margins, "total", MARGINS)}, index=margins.index
    )
    return [(label[0], frame[variables.codes == i]) for i, label in enumerate(variables.labels)]


def _sum(records: pd.DataFrame, variable: str, rows: pd.DataFrame) -> _Conditions:
    if len(rows) > 1:
        raise InputError(
            f"{place(rows, np.arange(len(rows)))} all give the total of {variable!r}. "
            "Keep one, or give each its category.",
            MARGINS,
        )
    everyone = code_key(variable) == EVERYONE
    values = np.ones(len(records)) if everyone else numbers(records, variable, blank=_FILL_IN)
    return sparse.csr_array(values[:, None]), rows["total"].tolist(), [variable]


def _counts(
    records: pd.DataFrame, weights: Array, variable: str, rows: pd.DataFrame
) -> _Conditions:
    groups = Groups.of(records, _parts(variable), blank=_FILL_IN)
    weighed = dict(zip(groups.keys, groups.sums(weights) > 0, strict=True))
    totals: dict[tuple[str, ...], float] = {}
    faults = []
    for row, (category, total) in enumerate(zip(rows["category"], rows["total"], strict=True)):
        key = tuple(map(code_key, _parts(category) if len(groups.names) > 1 else [category]))
        if fault := _fault(category, total, key in totals, weighed.get(key, False)):
            faults.append(f"{place(rows, [row])}: {variable} {category} {fault}")
        totals[key] = total
    faults += [
        f"{groups.title(group)} has records but no margin. Add a row for it."
        for group, key in enumerate(groups.keys)
        if weighed[key] and key not in totals
    ]
    if faults:
        raise InputError(f"The margins do not fit the survey:{bullets(faults)}", MARGINS)
    places = (np.arange(len(records)), groups.codes)
    block = sparse.csr_array((np.ones(len(records)), places), shape=(len(records), len(groups)))
    sums = [totals.get(key, 0.0) for key in groups.keys]
    return block, sums, groups.titles


def _fault(category: str, total: float, repeated: bool, sampled: bool) -> str | None:
    if not category:
        return "has no category, though its other rows do. Give it one, or remove the row."
    if repeated:
        return "is given twice. Keep one."
    if total < 0:
        return "has a negative count. Correct it."
    if total == 0 and sampled:
        return "has a count of 0, yet it has records. Correct the count, or their codes."
    if total > 0 and not sampled:
        return "has no record with a weight. Mend its code, or merge it with another in both files."
    return None


def _check_sizes(sizes: dict[str, float]) -> None:
    if sizes and not np.isclose(min(sizes.values()), max(sizes.values()), rtol=1e-11, atol=0):
        sums = listing(f"{variable} {size:.13g}" for variable, size in sizes.items())
        raise DataError(
            f"The margins are inconsistent: their counts add up to different populations ({sums}). "
            "Make them agree.",
            MARGINS,
        )
