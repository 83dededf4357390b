"""The prior cells of households and government, as in `sam_builder.prior.institutions`."""

from pipelines.audit.tracing.prior import Prior, entry
from pipelines.audit.tracing.records import expanded
from pipelines.audit.tracing.trace import Trace
from sam_builder.survey.design import CONSUMPTION, INCOME


def _consumption(prior: Prior, trace: Trace, good: str, household: str) -> None:
    _share_out(prior, prior.consumption(trace, good), household, CONSUMPTION, good)


def _incomes(prior: Prior, trace: Trace, household: str, source: str) -> None:
    if prior.accounts.role(source) == "transfer":
        _transfers(prior, trace, source, "")
    else:
        abroad = prior.flows.loc[prior.accounts.of("partner"), source].sum()
        trace.uses("production", "input_blocks", "sectors", "factor_use")
        earned = prior.flows.loc[source].sum()
        trace.add(earned, f"national total: what all sectors pay {source}, before balancing")
        trace.add(-abroad, "what is paid abroad")
    _share_out(prior, trace, household, INCOME, source)


def _share_out(prior: Prior, trace: Trace, household: str, prefix: str, account: str) -> None:
    """From a national total to a survey's part of it, and to a class's part of that."""
    surveys, variable, national = prior.surveys, prefix + account, trace.value
    settings = surveys.design.settings
    if account not in surveys.design.own_factors:
        farms = expanded(surveys.families, variable) / settings.money_unit
        if household in settings.farm_classes.households:
            trace.share(farms, national, "farm households' part, as their survey expands")
        else:
            trace.add(-farms, "farm households' part, as their survey expands")
    records, total = surveys.of_class(household, variable)
    kind = "weighted" if settings.shares == "expanded" else "unweighted (survey.shares)"
    trace.share(records.total, total, f"the share of {household} in the survey's {kind} total")
    trace.last.records = records
    if household in settings.farm_classes.households:
        trace.tables.remove(trace.build.prefix + "households")
    trace.note(f"Distribution share: {100 * trace.value / national:.6g}% of the national total.")


def _tax_base(prior: Prior, trace: Trace, tax: str, household: str) -> None:
    for source in prior.accounts.base_of(tax):
        text = f"the cell ({household}, {source}), before balancing"
        trace.add(prior.flows.at[household, source], text)


def _rated_tax(prior: Prior, trace: Trace, tax: str, household: str) -> None:
    _tax_base(prior, trace, tax, household)
    percent = prior.tables.income_tax_rates.set_index("household").at[household, "rate_percent"]
    trace.times(percent / 100, entry("income_tax_rates", household, "rate_percent"))


def _other_tax(prior: Prior, trace: Trace, tax: str, household: str) -> None:
    _tax_base(prior, trace, tax, household)
    incomes = prior.flows.loc[prior.accounts.of("household")].sum()
    taxes = [t for t in prior.accounts.of("income_tax") if t != prior.settings.rated_income_tax]
    rest = prior.tables.macro("government", "household") - prior.block_total("rated income tax")
    text = "the income tax that macro_sam leaves after the rated one, over all households' base"
    trace.share(rest, sum(incomes[prior.accounts.base_of(t)].sum() for t in taxes), text)


def _saving(prior: Prior, trace: Trace, saving: str, household: str) -> None:
    paid, accounts = prior.flows[household], prior.accounts
    trace.add(prior.flows.loc[household].sum(), "its incomes, before balancing")
    trace.add(-paid[accounts.of("sector")].sum(), "its consumption")
    trace.add(-paid[accounts.of("income_tax")].sum(), "its income taxes")


def _transfers(prior: Prior, trace: Trace, transfer: str, government: str) -> None:
    weights = prior.settings.transfers
    prior.macro(trace, "household", "government")
    text = f"the share of {transfer} in prior.transfers"
    trace.share(weights[transfer], sum(weights.values()), text)


def _tax_revenue(prior: Prior, trace: Trace, government: str, tax: str) -> None:
    received = prior.flows.loc[tax]
    trace.add(received.sum(), f"the sum of the row {tax}, before balancing")
    for payer in received.index[received != 0]:
        trace.uses(*prior.sources((tax, payer)))


def _government_saving(prior: Prior, trace: Trace, saving: str, government: str) -> None:
    prior.macro(trace, "saving", "government")


BLOCKS = {
    "consumption": _consumption,
    "household incomes": _incomes,
    "rated income tax": _rated_tax,
    "other income tax": _other_tax,
    "household saving": _saving,
    "transfers": _transfers,
    "tax revenue": _tax_revenue,
    "government saving": _government_saving,
}
