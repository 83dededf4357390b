"""Rates of tax: which kind each payment is, and what it is a share of."""

from dataclasses import dataclass

from model.cge.benchmark import Benchmark, remembered
from model.mcp.problem import Key
from sam_builder.accounts import code_of
from sam_builder.errors import InputError
from sam_builder.roles import APPLIES_TO, GOOD_TAXES, GOODS, PRIVATE, TAXES


@dataclass(frozen=True)
class TaxRates:
    """A payer's rates of one kind: as parameters, by tax account, and in total `on` each base."""

    parameters: dict[Key, float]
    on: dict[str, float]


def kind_of(benchmark: Benchmark, account: str, payer: str) -> str | None:
    """The instrument that a payment to a tax account or to the government belongs to, if any."""
    role, by = benchmark.roles[account], benchmark.roles[payer]
    mixed = role in ("tax", "government")
    if by == "factor":
        return None if role == "government" else "factor_income_tax"
    if by in GOODS and (role in GOOD_TAXES or (mixed and payer not in benchmark.activities)):
        if role == "export_tax" or (role == "import_duty" and benchmark.paid(payer, "partner")):
            return role
        used = any(value > 0 for value in benchmark.purchases(payer).values())
        return "product_tax" if used else "export_tax"
    if role == "product_tax":
        return "purchase_tax"
    if by in PRIVATE:
        is_transfer = role == "government" and benchmark.names("income_tax", "tax")
        return None if is_transfer else "income_tax"
    return "production_tax" if mixed else role


def taxes_paid(benchmark: Benchmark, payer: str, kind: str) -> dict[str, float]:
    """What an account pays in taxes of one kind, by tax account."""
    return _taxes_by_kind(benchmark, payer).get(kind, {})


@remembered
def _taxes_by_kind(benchmark: Benchmark, payer: str) -> dict[str | None, dict[str, float]]:
    kinds: dict[str | None, dict[str, float]] = {}
    for name, value in benchmark.paid(payer, *TAXES, "government").items():
        kinds.setdefault(kind_of(benchmark, name, payer), {})[name] = value
    return kinds


def tax_rates(
    benchmark: Benchmark, kind: str, payer: str, bases: dict[str, float] | float
) -> TaxRates:
    """What the payer pays to each account, over all that the account applies to.

    A base that no account applies to has a rate of zero, which is booked to the first account of
    its kind, or else to the government.
    """
    accounts, paid = benchmark.accounts, taxes_paid(benchmark, payer, kind)
    bases = bases if isinstance(bases, dict) else {"": bases}
    rates: dict[str, dict[str, float]] = {name: {} for name in bases}
    of_kind = accounts.of(kind)
    for account in dict.fromkeys([*paid, *of_kind]):
        selective = account in of_kind and kind in APPLIES_TO
        taxed = accounts.within_base(account, bases) if selective else bases
        if account in paid and (whole := sum(taxed.values())) <= 0:
            raise InputError(
                f"The cell ({account}, {payer}) is not empty, but {code_of(payer)!r} has nothing "
                f"that {account!r} applies to. Move the flow, or correct that account's role or "
                "applies_to.",
                "sam",
            )
        rate = paid[account] / whole if account in paid else 0.0
        for name in taxed:
            rates[name][account] = rate
    spare = {of_kind[0] if of_kind else accounts.only("government"): 0.0}
    parameters: dict[Key, float] = {
        (kind, payer, name, account) if name else (kind, payer, account): rate
        for name, by_account in rates.items()
        for account, rate in (by_account or spare).items()
    }
    return TaxRates(parameters, {name: sum(its.values()) for name, its in rates.items()})
