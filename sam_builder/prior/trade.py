"""Trade, duties and factor income paid abroad."""

import pandas as pd

from sam_builder.errors import DataError, InputError
from sam_builder.prior.blocks import Block, receipts
from sam_builder.prior.tables import NationalTables


def trade_blocks(tables: NationalTables) -> list[Block]:
    """Exports, imports at world prices, and duties. Balancing moves none of them.

    The imports table includes duties and the macro SAM does not, so their difference is the total
    duty. Goods without a published rate share what the published rates leave of it, in proportion
    to the assumed rates. Where a duty is published for an import printed as zero, the import is
    below the table's rounding, and is set to half of that.
    """
    accounts = tables.accounts
    gross = tables.gross_imports.copy()
    duty_accounts = accounts.of("import_duty")
    if len(duty_accounts) != 1:
        raise InputError("A prior SAM needs one import_duty account. List one.", "accounts")
    account, partners = duty_accounts[0], accounts.base_of(duty_accounts[0])

    published = tables.by_sector("duties")["duty_percent"] / 100
    rounded_away = (published > 0) & (gross[partners].sum(axis=1) == 0)
    gross.loc[rounded_away, partners[0]] = tables.settings.rounding / 2
    dutiable = gross[partners].sum(axis=1)

    known = (dutiable * published / (1 + published)).fillna(0.0)
    assumed = tables.assumed(account).where(published.isna(), 0.0)
    guessed = dutiable * assumed / (1 + assumed)
    rest = gross.sum(axis=None) - tables.macro("partner", "sector") - known.sum()
    duty = known + (guessed * rest / guessed.sum() if guessed.any() else 0.0)
    if (duty < 0).any() or (duty > dutiable).any():
        raise DataError(
            f"The imports table, less the macro SAM's imports and the published duties, leaves "
            f"{rest:,.6g} of duty, which the other goods cannot pay. Check that imports include "
            "duties and that the published rates are percentages.",
            "imports",
        )
    net = gross.copy()
    net[partners] = gross[partners].mul((1 - duty / dutiable).fillna(1.0), axis=0)
    return [
        Block("exports", tables.exports, ("production",), "as printed", fixed=True),
        Block("imports", net.T, ("imports", "duties"), "as printed, less duties", fixed=True),
        Block(
            "published duties",
            receipts(account, known),
            ("imports", "duties"),
            "published rate on imports at world prices",
            fixed=True,
        ),
        Block(
            "other duties",
            receipts(account, duty - known),
            ("imports", "macro_sam", "sectors"),
            "assumed rates, scaled to the total that the tables imply",
            fixed=True,
        ),
    ]


def foreign_income_block(tables: NationalTables, net_imports: pd.DataFrame) -> Block:
    """Factor income paid abroad, shared among partners so that it closes their trade balances."""
    total = tables.macro("partner", "factor")
    factor = tables.settings.paid_abroad
    surplus = (tables.exports.sum() - net_imports.sum(axis=1)).clip(lower=0)
    shares = surplus / surplus.sum() if surplus.any() else surplus + 1 / len(surplus)
    return Block(
        "factor income paid abroad",
        (total * shares).to_frame(factor),
        ("macro_sam", "production", "imports"),
        "macro total, shared in proportion to each partner's trade balance",
    )
