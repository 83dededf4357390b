"""Regions for a SAM that has no survey, from each one's share of output."""

from collections.abc import Sequence

import pandas as pd

from sam_builder.accounts import REGION_MARK, Accounts, as_accounts
from sam_builder.errors import SETTINGS, InputError, listing
from sam_builder.regions.split import regionalise
from sam_builder.roles import PRODUCERS
from sam_builder.sam import PRINTED_TOLERANCE, Sam, as_sam, require_balanced
from sam_builder.tables.frames import as_numbers, require_frame
from sam_builder.tables.schema import Field, TableSchema, amount

_ROUNDING = 0.5
"""How far a printed percentage may be from the true one."""


def shares_schema(label: str, names: Sequence[str], regions: Sequence[str]) -> TableSchema:
    """A row per account or group, and a column of percentages per region."""
    fields = (Field(label, "code", tuple(names)), *map(amount, regions))
    return TableSchema(fields, (label,), reserved=("",), matrix=True)


def shares_by_account(
    table: pd.DataFrame, accounts: Accounts, roles: Sequence[str], name: str
) -> pd.DataFrame:
    """A table of `shares_schema`, with a row per account that adds up to 1.

    A later row overrides an earlier one, so a group can come before its exceptions.
    """
    require_frame(table, name)
    if table.empty:
        raise InputError(f"`{name}` is empty. Give a percentage for each region.", name)
    labelled = table.set_index(table.columns[0]) if table.index.dtype.kind == "i" else table
    percent = as_numbers(labelled.rename(index=str, columns=str), name, minimum=0).fillna(0.0)
    if len(twice := percent.index[percent.index.duplicated()]):
        raise InputError(f"{twice[0]!r} has two rows. Keep one.", name)
    if odd := [repr(region) for region in percent if REGION_MARK in region or not region]:
        raise InputError(f"{listing(odd)} cannot name a region. Rename the column.", name)
    sums = percent.sum(axis=1)
    if len(wrong := sums[(sums - 100).abs() > _ROUNDING * len(percent.columns)]):
        rows = listing(f"{label} ({total:g})" for label, total in wrong.items())
        raise InputError(f"These rows do not add up to 100: {rows}. Write percentages.", name)
    labels = accounts.by_account({label: label for label in percent.index}, roles, "A row", name)
    return percent.div(sums, axis=0).loc[list(labels.values())].set_axis(list(labels))


def divide_into_regions(
    sam: Sam | pd.DataFrame,
    accounts: Accounts | pd.DataFrame,
    output_shares: pd.DataFrame,
    factors: str | Sequence[str],
) -> Sam:
    """A balanced SAM with its farming divided among regions, in accounts like `milk@north`.

    `factors` are the factors, or groups of them, that stay in a region, such as land. They are
    divided, and so are the sectors that use them and the households that own them. `output_shares`
    has those sectors or their groups in its first column or its index, and a column of percentages
    for each region. All regions get the national technology, and add up to `sam` cell by cell.
    """
    sam, accounts = as_sam(sam), as_accounts(accounts)
    if any(REGION_MARK in name for name in sam.accounts):
        raise InputError("The SAM has regions already. Give the national one.", "sam")
    require_balanced(sam, PRINTED_TOLERANCE)
    codes = accounts.select(
        [factors] if isinstance(factors, str) else factors, ["factor"], "factors"
    )
    regions = list(shares_by_account(output_shares, accounts, PRODUCERS, "output_shares"))
    weights = weights_from_shares(sam, accounts, output_shares, codes)
    return regionalise(sam, accounts, weights, regions, codes)


def weights_from_shares(
    sam: Sam, accounts: Accounts, output_shares: pd.DataFrame, regional_factors: Sequence[str]
) -> pd.DataFrame:
    """The weights for `regionalise`, from a table of `sector` and a percentage per region.

    All regions get the national technology. The households that own any of `regional_factors`
    are spread over the regions as their earnings from those factors are.
    """
    shares = shares_by_account(output_shares, accounts, PRODUCERS, "output_shares")
    accounts.require(regional_factors, "factor", "The regional factors")
    flows = sam.to_frame()
    factors = [factor for factor in regional_factors if factor in sam.position]
    if not factors:
        raise InputError("No regional factor is in the SAM. Name one, such as land.", SETTINGS)
    paid = flows.loc[factors].loc[:, lambda frame: frame.any()]
    if missing := [sector for sector in paid if sector not in shares.index]:
        message = f"Every sector that uses a regional factor needs a row. Add {listing(missing)}."
        raise InputError(message, "output_shares")
    if national := [s for s in shares.index if s in sam.position and s not in paid]:
        message = (
            f"A sector that uses no regional factor stays national. Remove {listing(national)}."
        )
        raise InputError(message, "output_shares")
    owned = flows[factors].loc[lambda frame: frame.any(axis=1)]
    if others := [owner for owner in owned.index if accounts.role(owner) != "household"]:
        message = f"Only households may own a regional factor, not {listing(others)}. Move that."
        raise InputError(message, "sam")
    shares = shares.loc[paid.columns]
    earned = (owned / owned.sum()) @ paid @ shares
    values = pd.concat(
        {("output", "total"): shares.stack(), ("households", "total"): earned.stack()}
    )
    values = values.rename_axis(["matrix", "item", "account", "region"]).rename("value")
    return values[values > 0].reset_index()
