"""The two forms of a regional SAM: buyers pay each region, or they pay one national market."""

from collections import defaultdict

from sam_builder.accounts import Accounts, code_of, region_of
from sam_builder.sam import Cell, Sam


def pool_markets(sam: Sam, accounts: Accounts) -> Sam:
    """The SAM with one national market per good: regions sell to it, and buyers buy from it."""
    cells: dict[Cell, float] = defaultdict(float)
    for (row, column), value in sam.cells().items():
        if is_regional_sector(row, accounts):
            cells[row, code_of(row)] += value
            row = code_of(row)
        cells[row, column] += value
    return Sam.from_cells(cells, _order(sam))


def unpool_markets(pooled: Sam, accounts: Accounts) -> Sam:
    """The inverse of `pool_markets`, in which the regions add up to the nation cell by cell.

    Exports come from the regions by their output. Every buyer at home draws on what is left of
    each region's output, and on the national account's imports, in the same proportions.
    """
    cells = pooled.cells()
    outputs: dict[str, dict[str, float]] = defaultdict(dict)
    for name in pooled.accounts:
        if is_regional_sector(name, accounts):
            outputs[code_of(name)][name] = cells.pop((name, code_of(name)))
    for good, output in outputs.items():
        sales = {column: cells.pop((row, column)) for row, column in list(cells) if row == good}
        exports = {c: value for c, value in sales.items() if accounts.role(c) == "partner"}
        abroad = {name: value / sum(output.values()) for name, value in output.items()}
        at_home = {name: output[name] - abroad[name] * sum(exports.values()) for name in output}
        at_home[good] = sum(value for (_, column), value in cells.items() if column == good)
        supply = sum(at_home.values()) or 1.0
        at_home = {name: value / supply for name, value in at_home.items()}
        for buyer, value in sales.items():
            for name, share in (abroad if buyer in exports else at_home).items():
                cells[name, buyer] = value * share
    return Sam.from_cells(cells, _order(pooled))


def is_regional_sector(name: str, accounts: Accounts) -> bool:
    """Whether this is a region's part of a sector. Once pooled, it sells only to its market."""
    return bool(region_of(name)) and accounts.role(name) == "sector"


def _order(sam: Sam) -> list[str]:
    return [name for account in sam.accounts for name in (code_of(account), account)]
