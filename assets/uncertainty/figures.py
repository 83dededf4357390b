"""The figures of a scenario that get intervals: its results, and what the report makes of them."""

from collections import defaultdict, deque
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from assets.outputs.findings import NOISE
from model.cge.variables import MONEY, NUMBERS, QUANTITY, RESULT_KEY, USES, VARIABLES, Row
from sam_builder.sam import Array, Indices
from sam_builder.settings import ALL

RESULT, REAL = "result", "real"
"""A row of the results, and a sum of rows or a row that is divided by consumer prices."""
INTERVAL = ("change_pct_low", "change_pct_high", "change_low", "change_high")
SIGN = ("sign_agreement", "sign_uncertain")
_ROUNDING = 1e-4
"""Of the least level, what rounding leaves in even the smallest result."""
_WELFARE = "equivalent_variation"


def shared_key(rows: Iterable[Sequence[str]]) -> Row:
    """The key of a sum of rows, with `*` where they differ."""
    variable, account, region, partner = (
        names[0] if len(set(names)) == 1 else ALL for names in zip(*rows, strict=True)
    )
    return variable, account, region, partner


class Figures:
    """Turns a scenario's results into a change and a percentage for each of its `keys`.

    `own` are the study's results, which decide the rows. Both follow `with_changes` for a result,
    and the report's `gather` for the others.
    """

    def __init__(self, own: pd.DataFrame) -> None:
        self._own, self._rows = own, _keys(own)
        self._known = deque[tuple[pd.DataFrame, Indices]](maxlen=8)
        self._place = {row: place for place, row in enumerate(self._rows)}
        sums = self._sums()
        self.keys = [*((RESULT, *row) for row in self._rows), *((REAL, *key) for key in sums)]
        members = [(number, place) for number, its in enumerate(sums.values()) for place in its]
        shape = (len(sums), len(self._rows))
        self._adder = sparse.csr_array((np.ones(len(members)), np.transpose(members)), shape=shape)
        self._nominal = np.array([VARIABLES[row[0]].nominal for row in self._rows])
        self._cpi = next(place for place, row in enumerate(self._rows) if row[0] == "cpi")
        self._bases = np.array(
            [self._place["full_income" if r[0] == _WELFARE else r[0], *r[1:]] for r in self._rows]
        )
        gdp = next(place for place, row in enumerate(self._rows) if row[0] == "gdp")
        amounts = np.array([VARIABLES[key[1]].unit in (MONEY, QUANTITY) for key in self.keys])
        self._least = NOISE * np.where(amounts, own["base"].iloc[gdp], 1.0)
        self._deflated = np.array([k[0] == REAL and VARIABLES[k[1]].nominal for k in self.keys])

    def _sums(self) -> dict[Row, list[int]]:
        groups: dict[tuple[object, ...], list[int]] = defaultdict(list)
        for place, (variable, account, region, partner) in enumerate(self._rows):
            if variable not in USES:
                groups["row", place].append(place)
                if VARIABLES[variable].unit in (MONEY, QUANTITY):
                    for by in enumerate(["", account, region, partner, (account, region)]):
                        groups[variable, bool(region), *by].append(place)
        found = {shared_key(self._rows[place] for place in its): its for its in groups.values()}
        return {key: its for key, its in found.items() if len(its) > 1 or VARIABLES[key[0]].nominal}

    @cached_property
    def own(self) -> Array:
        """The study's own figures."""
        return self.of(self._own, self._own[NUMBERS].to_numpy())

    def of(self, rows: pd.DataFrame, numbers: Array) -> Array:
        """Two rows, the changes and the percentages. The solver's noise is no change.

        A row that is not among these has no flow, before or after.
        """
        base, value, percent = self._aligned(rows, numbers)
        sizes = base[self._bases]
        real = self._adder @ (np.where(self._nominal, value / value[self._cpi], value) - base)
        sizes = np.abs(np.append(sizes, self._adder @ sizes))
        # A result has a size wherever it has a percentage. The report asks for more.
        sizes[np.append(np.isnan(percent), (sizes <= self._least)[len(base) :])] = np.nan
        change = np.append(value - base, real)
        percent = np.append(percent, 100 * real / sizes[len(base) :])
        noise = np.maximum(NOISE * sizes, _ROUNDING * self._least)
        noise = np.where(self._deflated | np.isnan(sizes), self._least, noise)
        figures: Array = np.stack([change, percent]) * (np.abs(change) > noise) + 0.0
        return figures

    def _aligned(self, rows: pd.DataFrame, numbers: Array) -> Array:
        places = next((found for known, found in self._known if known is rows), None)
        if places is None:
            places = np.array([self._place.get(row, -1) for row in _keys(rows)])
            self._known.append((rows, places))
        aligned = np.repeat([[0.0], [0.0], [np.nan]], len(self._rows) + 1, axis=1)
        aligned[:, places] = numbers.T
        return aligned[:, :-1]


def _keys(rows: pd.DataFrame) -> list[Row]:
    return list(zip(*(rows[name].tolist() for name in RESULT_KEY), strict=True))
