"""A study's closure, in the words of the report."""

from assets.outputs.contents import Contents
from model.cge.settings import CONSUMER_PRICES
from sam_builder.sam import as_sam

_INVESTMENT = {
    "saving_driven": "Saving rates are given, and investment follows saving.",
    "investment_driven": "Real investment is given, and households' saving rates adjust.",
    "balanced": "Investment is a given share of all spending at home, and households' saving "
    "rates adjust.",
}
_GOVERNMENT = {
    "flexible_saving": "Tax rates are given, and the government saves what is left.",
    "replacement_tax": "Real public saving is given, and the {} adjusts.",
    "flexible_consumption": "Tax rates and real public saving are given, and public consumption "
    "adjusts.",
    "fixed_saving_rate": "Tax rates are given. The government saves a given share of its receipts, "
    "and public consumption adjusts.",
}
_FOREIGN = {
    "flexible_exchange_rate": "Any foreign saving is given, and exchange rates adjust.",
    "fixed_exchange_rate": "Real exchange rates are given, and foreign saving adjusts.",
}
_FACTORS = {
    "full_employment": "is fully employed",
    "sector_specific": "stays in its sector",
    "wage_floor": "has a floor on its real wage, and can be unemployed",
}


def closure_in_words(contents: Contents) -> list[str]:
    """What is given and what adjusts, one rule at a time."""
    settings, label = contents.study.model, contents.label
    assert settings is not None
    closure, capital = settings.closure, settings.foreign_capital
    tax = closure.replaced_by.replace("_", " ").replace("lump sum", "lump-sum tax")
    government = _GOVERNMENT[closure.government].format(tax)
    if closure.government in ("flexible_saving", "replacement_tax"):
        if settings.government_demand == "share_of_value_added":
            government += " Real public consumption follows real value added."
        elif closure.investment == "balanced":
            government += " Public consumption is a given share of all spending at home."
        else:
            government += " Real public consumption is given."
    foreign = _FOREIGN[closure.foreign]
    if capital:
        foreign = (
            f"Each partner's holding of {label(capital.factor)} clears the balance with it, at "
            "fixed exchange rates between partners."
        )
    factors = [f"{label(name)} {_FACTORS[rule]}" for name, rule in closure.factors.items()]
    others = "Any other is" if factors else "Each factor is"
    indexed = "".join(
        f" For {label(name)}, the index is {contents.price(price)}."
        for name, price in settings.indexation.items()
    )
    currency = (
        "Transfers, payments per unit, levies and price floors follow "
        f"{contents.price(settings.policy_currency)}.{indexed}"
    )
    if {settings.policy_currency, *settings.indexation.values()} != {CONSUMER_PRICES}:
        currency += (
            " What does not follow consumer prices changes in real value. That shifts income "
            "between households and the budget, and can decide the sign of a small effect."
        )
    sam = as_sam(contents.sams["national"]).to_frame()
    used = {contents.accounts.role(name) for name in sam.columns[sam.any()]}
    return [
        *([_INVESTMENT[closure.investment]] if "saving" in used else []),
        government,
        *([foreign] if "partner" in used else []),
        (f"Of the factors, {'; '.join(factors)}. " if factors else "")
        + f"{others} fully employed.",
        currency,
    ]
