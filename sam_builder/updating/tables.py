"""What is known of a later year, as tables, and the targets that they set."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from sam_builder.accounts import Accounts, code_of, region_of
from sam_builder.balancing.targets import Target
from sam_builder.errors import InputError
from sam_builder.regions.closure import region_of_cell
from sam_builder.regions.markets import is_regional_sector
from sam_builder.roles import ROLES, SECTORS, TAXES, is_cost
from sam_builder.sam import Cell, Sam
from sam_builder.tables.codes import code_key, names_in
from sam_builder.tables.schema import Field, TableSchema

_WIDEST_SPREAD = 100

AGGREGATES: dict[str, Callable[[str, str], bool]] = {
    "output": is_cost,
    "gdp": lambda to, by: by in SECTORS and to in ("factor", *TAXES, "government"),
}
"""Words that a total may have as its receiver, and whether each counts a flow between two roles."""


def totals_schema(regions: Sequence[str]) -> TableSchema:
    """Sums over blocks of cells."""
    return TableSchema(
        (
            Field("name", "text"),
            *(Field(side, "text", blank="keep") for side in ("receiver", "payer")),
            _region(regions),
            Field("value"),
            Field("tolerance", minimum=0, blank="zero", required=False),
            Field("source", "text", blank="keep", required=False),
        ),
        ("name",),
        summed=False,
    )


def rates_schema(accounts: Accounts, regions: Sequence[str]) -> TableSchema:
    """Cells, which may be new, as percentages of their payers."""
    return TableSchema(
        (
            Field("receiver", "code", tuple(accounts.codes)),
            Field("payer", "text"),
            _region(regions),
            Field("percent", minimum=-400, maximum=400),
            Field("exact", "code", ("yes", "no")),
            Field("source", "text", blank="keep", required=False),
        )
    )


def _region(regions: Sequence[str]) -> Field:
    return Field("region", "code", tuple(regions), blank="keep", required=False)


@dataclass(frozen=True, eq=False)
class PooledSam:
    """The cells of a SAM with one market per good, found by the names in a table."""

    sam: Sam
    accounts: Accounts

    @cached_property
    def roles(self) -> dict[str, str]:
        """Each account's role."""
        return {name: self.accounts.role(name) for name in self.sam.accounts}

    @cached_property
    def columns(self) -> dict[str, dict[str, float]]:
        """What each account pays. A region's sale to its own market is not a further flow."""
        columns: dict[str, dict[str, float]] = {name: {} for name in self.sam.accounts}
        for (receiver, payer), value in self.sam.cells().items():
            if not is_regional_sector(receiver, self.accounts):
                columns[payer][receiver] = value
        return columns

    def costs(self, sector: str) -> list[Cell]:
        """The cells that add up to a producer's output."""
        role = self.roles[sector]
        return [(name, sector) for name in self.columns[sector] if is_cost(self.roles[name], role)]

    def named(self, text: str, where: str, table: str) -> set[str]:
        """The accounts that a list of accounts and groups stands for. An empty one means all."""
        names = names_in(text)
        return set(self.accounts.select(names, ROLES, where, table) or self.accounts.codes)


def total_targets(flows: PooledSam, totals: pd.DataFrame) -> list[Target]:
    """One target for each row of a table of `totals_schema`."""
    rows = totals.reindex(columns=totals_schema(()).names).astype(object)
    targets = []
    for row in rows.fillna({"tolerance": 0.0}).fillna("").itertuples():
        where, accounts = f"The total {row.name!r}", flows.accounts
        payers = flows.named(row.payer, where, "totals")
        word = code_key(row.receiver)
        counts = None if word in accounts.names_for(*ROLES) else AGGREGATES.get(word)
        receivers = flows.named("" if counts else row.receiver, where, "totals")
        cells = [
            (receiver, payer)
            for payer, column in flows.columns.items()
            if code_of(payer) in payers
            for receiver in column
            if code_of(receiver) in receivers
            and (not counts or counts(flows.roles[receiver], flows.roles[payer]))
            and row.region in ("", region_of_cell((receiver, payer)))
        ]
        if not cells and row.value:
            regional = " and that one is regional" if row.region else ""
            raise InputError(
                f"{where} covers no flow of the SAM. See that its receiver and payer are not "
                f"swapped{regional}, or start the flow in the table `rates`.",
                "totals",
            )
        terms = dict.fromkeys(cells, 1.0)
        targets.append(Target(row.name, terms, row.value, tolerance=row.tolerance))
    return targets


def refuse_unreachable(sam: Sam, totals: Sequence[Target], growth: float | None) -> None:
    """Refuse a total of the wrong sign, and totals so unlike in growth that a unit is wrong."""
    ratios = {} if growth is None else {"update.growth": growth}
    for total in (total for total in totals if total.terms):
        earlier, gross = total.measure(sam), sum(abs(sam[cell]) for cell in total.terms)
        if len({sam[cell] > 0 for cell in total.terms}) == 1 and total.value * earlier <= 0:
            raise InputError(
                f"The total {total.name!r} is {total.value:g}, but was {earlier:g}, and flows keep "
                "their sign. Write subsidies as negative, or end or turn a flow in `rates`.",
                "totals",
            )
        # A sum whose parts nearly cancel has no growth to speak of.
        if total.value * earlier > 0 and abs(earlier) > gross / 2:
            ratios[repr(total.name)] = total.value / earlier
    if ratios and max(ratios.values()) > _WIDEST_SPREAD * min(ratios.values()):
        least, most = (pick(ratios, key=ratios.__getitem__) for pick in (min, max))
        raise InputError(
            f"{most} is {ratios[most]:.3g} times its earlier value, and {least} "
            f"{ratios[least]:.3g} times. Put them in one unit or, if that is meant, start the flow "
            "nearer in `rates`.",
            "totals",
        )


def share_targets(flows: PooledSam, shares: pd.DataFrame) -> list[Target]:
    """Each region's share of a sector's output, from `shares_by_account`."""
    targets = []
    for sector, row in shares.iterrows():
        parts = {
            region_of(name): flows.costs(name)
            for name in flows.sam.accounts
            if region_of(name) and code_of(name) == sector
        }
        for region, share in row[row > 0].items():
            if region not in parts:
                raise InputError(
                    f"The SAM has no {sector} in {region}, so it cannot have a share there. Set it "
                    "to 0, or divide the national SAM anew with regions.names and regions.factors.",
                    "output_shares",
                )
            terms = {
                cell: (other == region) - share for other, cells in parts.items() for cell in cells
            }
            if len(parts) > 1:
                targets.append(Target(f"the share of {region} in {sector}", terms, 0.0))
    return targets
