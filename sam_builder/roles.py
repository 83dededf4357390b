"""The roles that accounts can have, and the flows between them that the model has a place for."""

PRODUCERS = ("sector", "activity")
GOODS = ("sector", "commodity")
SECTORS = ("sector", "activity", "commodity")
"""A `sector` is an activity and its good in one account."""

OUTPUT_TAXES = ("production_tax", "output_subsidy", "quota_levy")
FACTOR_PAYMENTS = ("factor_subsidy", "set_aside_payment")
GOOD_TAXES = ("product_tax", "import_duty", "export_tax")
TAXES = (*OUTPUT_TAXES, *FACTOR_PAYMENTS, "factor_tax", *GOOD_TAXES, "income_tax", "tax")
"""Roles that collect for the government. A subsidy is a negative receipt."""

SUBSIDIES = ("output_subsidy", *FACTOR_PAYMENTS)
INCOMES = ("factor", "transfer")
PRIVATE = ("household", "enterprise")
INSTITUTIONS = (*PRIVATE, "government", "partner")
OWNERS = (*INSTITUTIONS, "saving")
SOURCES = (*INCOMES, *INSTITUTIONS, *TAXES)
"""The roles that a household or an enterprise can have an income from."""

CAPITAL = ("saving", "investment", "stock_change")
COSTS = (*GOODS, "factor", *OUTPUT_TAXES, *FACTOR_PAYMENTS, "factor_tax", "tax", "government")
"""The receivers whose payments add up to a sector's output."""

ROLES = (
    *(*SECTORS, "margin", "factor", *PRIVATE),
    *TAXES,
    *("transfer", "government", *CAPITAL, "partner"),
)
SINGLE = ("output_subsidy", "quota_levy", "set_aside_payment", "government", "saving")
"""Roles that at most one account may have."""

_SUPPLY = ("activity", "partner", "margin", *GOOD_TAXES)
_PURCHASES = (*GOODS, "product_tax")
_GIFTS = (*INSTITUTIONS, "transfer")

PAYS = {
    "sector": (*COSTS, *_SUPPLY),
    "activity": (*COSTS, "product_tax"),
    "commodity": (*_SUPPLY, *GOODS, "tax", "government"),
    "margin": _PURCHASES,
    "factor": (*OWNERS, "factor_tax", "income_tax", "tax"),
    "household": (*_PURCHASES, "activity", *_GIFTS, "income_tax", "tax", "saving"),
    "enterprise": (*_PURCHASES, *_GIFTS, "income_tax", "tax", "saving"),
    "transfer": INSTITUTIONS,
    "government": (*_PURCHASES, *_GIFTS, "income_tax", *CAPITAL),
    "saving": (*_PURCHASES, *CAPITAL),
    "investment": _PURCHASES,
    "stock_change": _PURCHASES,
    "partner": (*_PURCHASES, "factor", *_GIFTS, "income_tax", "tax", *CAPITAL),
    **dict.fromkeys(TAXES, INSTITUTIONS),
}
"""For each payer's role, the receivers' roles that the model has a place for."""

TURNED = {
    "saving": INSTITUTIONS,
    "commodity": ("saving", "stock_change"),
    "stock_change": ("saving",),
    "partner": (*OUTPUT_TAXES, *FACTOR_PAYMENTS, "factor_tax"),
    "government": ("activity", "factor_tax", *OUTPUT_TAXES, *FACTOR_PAYMENTS, *GOOD_TAXES, "tax"),
    **dict.fromkeys((*OUTPUT_TAXES, *FACTOR_PAYMENTS, "factor_tax", *GOOD_TAXES, "tax"), SECTORS),
}
"""Flows that are read as negative ones the other way: borrowing, destocking, subsidies."""

APPLIES_TO = {
    "factor": PRODUCERS,
    "factor_subsidy": ("factor",),
    "set_aside_payment": ("factor",),
    "factor_tax": ("factor",),
    "import_duty": ("partner",),
    "export_tax": ("partner",),
    "income_tax": SOURCES,
}
"""The roles that may be named in the `applies_to` of each role."""

CHANNELS = ("domestic", "imports", "exports")
COMPOSITE = "composite"
"""A margin applies to some of the `CHANNELS`, or to the composite of home and imported goods."""


def is_cost(receiver: str, payer: str) -> bool:
    """Whether a flow between two roles is part of the payer's output."""
    return payer == "activity" or (payer == "sector" and receiver in COSTS)
