"""A national or regional SAM, taken to the totals, rates and output shares of a later year."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from sam_builder.accounts import Accounts, regional_name
from sam_builder.balancing.balance import Balanced, balance
from sam_builder.balancing.targets import Target
from sam_builder.errors import DataError
from sam_builder.regions.markets import pool_markets, unpool_markets
from sam_builder.regions.shares import shares_by_account
from sam_builder.roles import FACTOR_PAYMENTS, PRODUCERS
from sam_builder.sam import Cell, Sam
from sam_builder.updating.rates import (
    Rate,
    rate_targets,
    rates_by_cell,
    subsidised_factors,
    with_rates,
)
from sam_builder.updating.tables import PooledSam, refuse_unreachable, share_targets, total_targets
from sam_builder.updating.update import growth_of, scaled


@dataclass(frozen=True, eq=False)
class LaterYear:
    """The updated SAM. `fit` is the same with one market per good, as the targets see it."""

    sam: Sam
    fit: Balanced
    growth: float


@dataclass(frozen=True, eq=False)
class UpdateProblem:
    """What the fit starts from: `flows`, in which the `rates` are set, times `growth`.

    `blamed` is the table that a conflict among the `targets` is laid to.
    """

    flows: PooledSam
    rates: dict[Cell, Rate]
    targets: list[Target]
    growth: float
    blamed: str

    @property
    def prior(self) -> Sam:
        """That start, with buyers paying each region as they do in the updated SAM."""
        return unpool_markets(scaled(self.flows.sam, self.growth), self.flows.accounts)

    def solve(self, conic: bool = False) -> LaterYear:
        """The SAM nearest to the start that meets all targets. `conic` is as in `balance`."""
        try:
            fit = _update_net_of_subsidies(self.flows, self.targets, self.growth, conic)
        except DataError as error:
            raise DataError(str(error), error.table or self.blamed) from None
        return LaterYear(unpool_markets(fit.sam, self.flows.accounts), fit, self.growth)


def update_problem(
    sam: Sam,
    accounts: Accounts,
    totals: pd.DataFrame | None = None,
    rates: pd.DataFrame | None = None,
    output_shares: pd.DataFrame | None = None,
    growth: float | None = None,
) -> UpdateProblem:
    """The update of a SAM to the tables that docs/study.md describes, as one problem."""
    flows, targets, by_cell = PooledSam(pool_markets(sam, accounts), accounts), [], {}
    if output_shares is not None:
        shares = shares_by_account(output_shares, accounts, PRODUCERS, "output_shares")
        flows = _without_ended(flows, shares)
    if rates is not None:
        by_cell = rates_by_cell(flows, rates)
        flows = with_rates(flows, by_cell)
        targets += rate_targets(flows, by_cell)
    if output_shares is not None:
        targets += share_targets(flows, shares)
    if totals is not None:
        levels = total_targets(flows, totals)
        refuse_unreachable(flows.sam, levels, growth)
        targets += levels
    growth = growth or growth_of(flows.sam, targets)
    return UpdateProblem(flows, by_cell, targets, growth, "rates" if totals is None else "totals")


def _without_ended(flows: PooledSam, shares: pd.DataFrame) -> PooledSam:
    """Without the regional sectors whose share is now zero, and factors that only they used."""
    ended = {regional_name(*key) for key, share in shares.stack().items() if share == 0}
    cells = {cell: value for cell, value in flows.sam.cells().items() if not ended & set(cell)}
    earning = {receiver for receiver, _ in cells}
    cells = {c: v for c, v in cells.items() if c[1] in earning or flows.roles[c[1]] != "factor"}
    return PooledSam(Sam.from_cells(cells, flows.sam.accounts), flows.accounts)


def _update_net_of_subsidies(
    flows: PooledSam, targets: Sequence[Target], growth: float, conic: bool
) -> Balanced:
    """Update with each subsidised factor payment in two cells: the user's cost, and the subsidy.

    As one cell, a rent that is mostly subsidy could shrink to less than the subsidy. The second
    cell passes through an account of its own, which is merged into the factor afterwards.
    """
    cells, ties = flows.sam.cells(), []
    passages: dict[Cell, list[Cell]] = {}
    merged: dict[str, str] = {}
    for (payment, sector), value in flows.sam.cells().items():
        if flows.roles[payment] not in FACTOR_PAYMENTS:
            continue
        terms = {(payment, sector): 1.0}
        for factor, part in subsidised_factors(flows, (payment, sector)).items():
            passage = f"{payment} to {factor}"
            merged[passage], terms[passage, sector] = factor, 1.0
            passages.setdefault((factor, sector), []).append((passage, sector))
            cells[passage, sector] = -value * part
            cells[factor, passage] = cells.get((factor, passage), 0.0) - value * part
            cells[factor, sector] += value * part
            if cells[factor, sector] <= 0:
                message = f"Subsidies exceed what {sector!r} pays for {factor!r}. Lower them."
                raise DataError(message, "sam")
        ties.append(Target(f"the {payment} of {sector}", terms, 0.0))

    def in_parts(target: Target) -> Target:
        more = {part: w for cell, w in target.terms.items() for part in passages.get(cell, ())}
        return replace(target, terms={**target.terms, **more})

    prior = Sam.from_cells(cells, flows.sam.accounts)
    fit = balance(scaled(prior, growth), [*map(in_parts, targets), *ties], conic=conic)
    sam = fit.sam.aggregate(lambda name: merged.get(name, name))
    whole = Sam(sam.accounts, np.where(flows.sam.values != 0, sam.values, 0.0))
    return replace(fit, sam=whole, targets=tuple(targets))
