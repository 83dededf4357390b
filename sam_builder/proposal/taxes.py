"""Tell the taxes apart, by who pays them and by their names."""

from collections import Counter

import numpy as np

from sam_builder.errors import with_article
from sam_builder.proposal.draft import Draft
from sam_builder.roles import GOODS, INSTITUTIONS, PAYS, PRODUCERS, SECTORS, TAXES
from sam_builder.sam import Array

_MOSTLY, _SAME_RATE = 0.9, 0.02
_SUBSIDY = r"\w*sub\w*|sussidi\w*"


def name_taxes(draft: Draft) -> None:
    """Give each account of the role `tax` the role of its own kind, and what it applies to."""
    taxes = [tax for tax in draft.of(*TAXES) if draft.flows[tax].any()]
    bases = {tax: _base(draft, tax) for tax in taxes}
    unnamed = [tax for tax in taxes if not _take_name(draft, tax, bases[tax])]
    for tax in unnamed:
        _guess(draft, tax, bases[tax])
    on_goods = [tax for tax in taxes if _share(bases[tax], draft.are(*GOODS)) == 1]
    if not draft.of("import_duty"):
        likely = [t for t in on_goods if t in unnamed and _like_a_duty(draft, t)]
        if likely and len(on_goods) > 1:
            duty = min(likely, key=lambda tax: bases[tax].sum())
            draft.roles[duty] = "import_duty"
            draft.doubts[duty] = (
                "Only imported goods pay it, but it could be a product_tax or a production_tax."
            )
    for tax in set(draft.of("factor_tax")) - set(taxes):
        draft.targets[tax] = _namesakes(draft, tax)
    for tax in draft.of("import_duty", "export_tax"):
        _find_partners(draft, tax)


def _base(draft: Draft, tax: int) -> Array:
    """What each account pays of a tax, or gets of a subsidy that is written as a payment."""
    paid_out = draft.flows[:, tax] * draft.are(*SECTORS)
    return np.asarray(draft.flows[tax] * ~(draft.are("government") & paid_out.any()) + paid_out)


def _share(base: Array, among: np.typing.ArrayLike) -> float:
    return float((base * np.asarray(among, dtype=bool)).sum() / (base.sum() or 1))


def _like_a_duty(draft: Draft, tax: int) -> bool:
    paid = draft.sam.values[tax]
    return bool(((paid >= 0) & (paid <= draft.imports)).all())


def _take_name(draft: Draft, tax: int, base: Array) -> bool:
    """Take the role that the name suggests, if the payers could owe such a tax."""
    name, role = draft.names[tax], draft.names[tax].tax_role
    namesakes = _namesakes(draft, tax)
    if namesakes and not name.has(_SUBSIDY) and role in (None, "factor_tax"):
        role = "factor_tax"
    if role is None and name.has("idt|indirect|indirett[ae]") and draft.of("sector"):
        duties = any(other.tax_role == "import_duty" for other in draft.names)
        role = "production_tax" if duties or not draft.of("partner") else None
    if role is None:
        return False
    able = np.array([role in PAYS[payer] for payer in draft.roles])
    traded = {"import_duty": draft.imports, "export_tax": draft.exports}.get(role, 1)
    if _share(base, able) < 1 or _share(base, traded) < _MOSTLY:
        draft.doubt(tax, f"Its name suggests {with_article(role)}, but those who pay it do not.")
        return False
    draft.roles[tax] = _or_subsidy(draft, tax, role)
    if role == "factor_tax" and _share(base, draft.are(*PRODUCERS)):
        draft.targets[tax] = namesakes
        if not namesakes and len(draft.of("factor")) > 1:
            draft.doubt(tax, "It is taken to fall on all factors. If not, fill in applies_to.")
    return True


def _or_subsidy(draft: Draft, tax: int, role: str) -> str:
    """A tax on output that is never positive, and is named so, is the subsidy on it."""
    paid_out = (draft.sam.values[tax] <= 0).all() and draft.names[tax].has(_SUBSIDY)
    first = role == "production_tax" and not draft.of("output_subsidy")
    return "output_subsidy" if paid_out and first else role


def _namesakes(draft: Draft, tax: int) -> list[int]:
    """The factors that a tax is named after, as AG.USK is after L.USK, or those of its type."""
    name, used = draft.names[tax], draft.used
    factors = [factor for factor in draft.of("factor") if used[factor]]
    words = {word for word in name.words if not word.isdigit()}
    counts = Counter(word for factor in factors for word in draft.names[factor].words)
    same = [f for f in factors if any(counts[word] == 1 for word in draft.names[f].words & words)]
    kind = "labour" if name.has("payroll|labtax|ti?w") else name.factor_type
    return same or [f for f in factors if kind and draft.names[f].factor_type == kind]


def _guess(draft: Draft, tax: int, base: Array) -> None:
    """The role that the payers suggest. Most taxes look like another, and stay unsure."""

    def only(*roles: str) -> bool:
        return _share(base, draft.are(*roles)) == 1

    role, doubt = "tax", "Accounts of several roles pay it, so its kind follows each payer."
    if only("factor"):
        role, doubt = "factor_tax", "Factors pay it, but it could be an income_tax."
    elif only(*INSTITUTIONS, "factor"):
        role, doubt = "income_tax", "It could also be a product_tax on purchases, or a transfer."
        doubt *= not _share(base, draft.are("enterprise")) or bool(draft.of("transfer"))
    elif only(*PRODUCERS) and (factor := _taxed_factor(draft, base)) is not None:
        draft.targets[tax] = [factor]
        role, doubt = "factor_tax", "It is in proportion to one factor, but could be on output."
    elif only("activity"):
        role, doubt = "production_tax", "Activities pay it, but it could be a factor_tax."
    elif only(*SECTORS) and _share(base, draft.are("sector")) > 0.5:
        role = "production_tax" if only(*PRODUCERS) else "tax"
        doubt = "Sectors pay it, but it could be a product_tax, an import_duty or a factor_tax."
    elif only(*GOODS):
        others = {"an import_duty": draft.imports, "an export_tax": draft.exports}
        could = " or ".join(other for other, trade in others.items() if _share(base, trade) > 0.99)
        role, doubt = "product_tax", could and f"Goods pay it, but it could be {could}."
    draft.roles[tax] = _or_subsidy(draft, tax, role)
    if draft.roles[tax] != role:
        doubt = "It is taken to be paid on output, but it could be a factor_subsidy."
    if doubt:
        draft.doubt(tax, doubt)


def _taxed_factor(draft: Draft, base: Array) -> int | None:
    """The one factor on which all who pay a tax pay the same rate."""
    payers = np.flatnonzero(base)
    uses = {factor: draft.flows[factor, payers] / base[payers] for factor in draft.of("factor")}
    even = [f for f, use in uses.items() if use.all() and np.ptp(use) < _SAME_RATE * use.mean()]
    return even[0] if len(even) == 1 and len(payers) > 1 else None


def _find_partners(draft: Draft, tax: int) -> None:
    """Where there are several duties and several partners, pair them by a word of their names."""
    partners = draft.of("partner")
    if len(partners) < 2 or len(draft.of(draft.roles[tax])) < 2:
        return
    shared = set.intersection(*(draft.names[partner].words for partner in partners))
    words = draft.names[tax].words - shared
    draft.targets[tax] = [partner for partner in partners if draft.names[partner].words & words]
    if not draft.targets[tax]:
        draft.doubt(tax, "It is taken to fall on all partners. If not, fill in applies_to.")
