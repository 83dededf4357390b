import re
from collections import Counter

import numpy as np
import pytest

from benchmarks.families import FAMILIES, synthetic_sam
from benchmarks.roles import outcomes
from sam_builder import Sam, read_sam
from sam_builder.proposal.propose import propose_roles

COMMON = {
    "production_tax": "atax|atx|Net activity taxes",
    "product_tax": "stax|ptx|TI|Net dom prod taxes",
    "import_duty": "mtax|TM|TRF|Import duties",
    "income_tax": "dtax|dtx|DTX|TD|Income taxes",
    "factor_tax": r"AG\..*",
    "margin": "trc",
    "factor": r"f(lab.*|lnd|cap)|[LK]\..*|.*Labou?r|(Factor.)?Capital|lab|cap|LAB|CAP|LAND|NTR",
    "enterprise": "ent|corp|FIRM|Firm|Enterprises",
    "household": "hhd.*|H[RU][PR]|HOH|Households?",
    "government": "gov|gvt|GOV|GVT|Government",
    "saving": "s-i|si|INV|Accumulation|Other.Capital",
    "stock_change": "dstk|VSTK|Ch in inventories",
    "partner": "row|ROW|EXT|Rest of.*",
    "transfer": "d4x|d8|d9|soc_.|trf",
    "activity": r"a.*|J\..*|IND|Activit.*",
    "commodity": r"c.*|[IX]\..*|Commodit.*",
}
HOSOE = {"sector": "BRD|MLK", "production_tax": "IDT"}
PSL = {"sector": "AGR|OIL|IND|SER", "production_tax": "ACT", "import_duty": "IDT"}
# Each file's roles are model-labelled, from its labels and from the model that it comes with.
# The counts are of the accounts that are not both right and sure, with names and without.
PUBLISHED = [
    ("sam/eth_2022_ifpri_nexus.csv", None, {}, 0, 2),
    ("sam/ken_2019_ifpri_nexus.csv", None, {}, 0, 3),
    ("sam/zaf_2015_unuwider.xlsx", "Micro SAM 2015", {}, 0, 5),
    ("sam/zaf_2015_unuwider.xlsx", "Macro SAM 2015 + GDP", {}, 0, 5),
    ("sam/pep_1_1_SAM-V2_0.xls", None, {}, 0, 9),
    ("sam/psl_open_cge.xlsx", None, PSL, 2, 3),
    ("sam/nld_2019_macro_long.csv", None, {}, 5, 9),
    ("sam/unbalanced_two_header.csv", None, {}, 0, 1),
    ("reference/hosoe_stdcge_sam.csv", None, HOSOE, 0, 2),
]


def renamed(sam, names):
    return Sam(tuple(names.get(name, name) for name in sam.accounts), sam.values)


def members(proposal):
    return {one.code: one for one in proposal.accounts.members}


@pytest.mark.parametrize(("file", "sheet", "own", "named", "anonymous"), PUBLISHED)
def test_no_role_of_a_published_sam_is_wrong_and_sure(shared, file, sheet, own, named, anonymous):
    sam = read_sam(shared / file, sheet=sheet)
    patterns = [*own.items(), *COMMON.items()]
    roles = {n: next(r for r, p in patterns if re.fullmatch(p, n)) for n in sam.accounts}
    with_names, without = (Counter(outcomes(sam, roles, seed).values()) for seed in (None, 1))
    assert with_names["wrong, sure"] == with_names["wrong, unsure"] == without["wrong, sure"] == 0
    assert with_names["right, unsure"] <= named
    assert without["right, unsure"] + without["wrong, unsure"] <= anonymous


@pytest.mark.parametrize("family", FAMILIES)
def test_the_usual_names_settle_every_role_and_the_flows_most(family):
    sam, roles = synthetic_sam(family, 0)
    assert set(outcomes(sam, roles).values()) == {"right, sure"}
    for label, outcome in outcomes(sam, roles, shuffle=0).items():
        alike = re.search("tax|duty|stock|saving", roles[label])
        assert outcome == "right, sure" or (alike and "unsure" in outcome)


def test_taxes_and_margins_get_what_they_apply_to_and_factors_their_groups():
    pep, ifpri = (
        members(propose_roles(synthetic_sam(*one)[0])) for one in (("PEP", 1), ("IFPRI", 3))
    )
    assert (pep["AG.USK"].applies_to, pep["AG.CAP"].applies_to) == (("L.USK",), ("K.CAP",))
    margins = [ifpri[f"trnsc-{letter}"].applies_to for letter in "dme"]
    assert margins == [("domestic",), ("imports",), ("exports",)]
    groups = [ifpri[name].groups for name in ("flab-p", "flab-s", "flnd", "fcap")]
    assert groups == [("labour",), ("labour",), ("land",), ("capital",)]


@pytest.mark.parametrize("form", ["{}_{}", "{} {}", "('{}', '{}')"])
def test_peps_two_headers_may_be_joined_in_other_ways(form):
    sam, roles = synthetic_sam("PEP", 1)
    names = {name: form.format(*name.split(".")) for name in sam.accounts}
    found = outcomes(renamed(sam, names), {names[name]: role for name, role in roles.items()})
    assert set(found.values()) == {"right, sure"}


def test_flows_overrule_a_name_and_the_role_is_then_unsure():
    names = {"IDT": "ACT", "INV": "cap", "CAP": "K", "CONS": "government", "TRAD": "taxi_tax"}
    proposal = propose_roles(renamed(synthetic_sam("Hosoe", 0)[0], names))
    roles = [proposal.accounts.role(name) for name in names.values()]
    assert roles == ["production_tax", "saving", "factor", "sector", "sector"]
    assert {"ACT", "government", "taxi_tax"} <= set(proposal.unsure)


def test_many_wrong_names_together_do_not_outvote_the_flows():
    sam, roles = synthetic_sam("JRC", 0)
    names = {name: f"{'ac'[number % 2]}_{number}" for number, name in enumerate(sam.accounts)}
    proposal = propose_roles(renamed(sam, names))
    for name in ("a_osrv", "flab_sk", "hh_rur", "govert", "i_s", "row"):
        assert proposal.accounts.role(names[name]) == roles[name]


def test_a_tax_named_as_a_duty_is_none_if_goods_without_imports_pay_it():
    sam = renamed(synthetic_sam("JRC", 0)[0], {"saltax": "tariffs"})
    proposal = propose_roles(sam)
    assert proposal.accounts.role("tariffs") == "product_tax"
    assert "import_duty" in proposal.unsure["tariffs"]


def test_negative_receipts_are_a_subsidy_and_no_factor():
    sam, _ = synthetic_sam("Hosoe", 0)
    cells = sam.cells() | {("actsub", "CONS"): -500, ("GOV", "actsub"): -500}
    assert propose_roles(Sam.from_cells(cells)).accounts.role("actsub") == "output_subsidy"


def test_a_bare_circle_of_payments_leaves_every_role_unsure():
    proposal = propose_roles(Sam(("x1", "x2", "x3"), np.roll(np.eye(3), 1, axis=0)))
    assert list(proposal.unsure) == ["x1", "x2", "x3"]


def test_a_transposed_sam_is_noticed():
    sam, _ = synthetic_sam("IFPRI", 0)
    turned = propose_roles(Sam(sam.accounts, sam.values.T))
    assert (propose_roles(sam).transposed, turned.transposed) == (False, True)
    assert set(turned.unsure) == set(sam.accounts)


def test_a_negative_row_called_subsidies_is_the_subsidy_on_output(island):
    cells = read_sam(island / "sam.csv").cells()
    cells |= {("Subsidies", "Food"): -4, ("state", "Subsidies"): -4, ("work", "Food"): 34}
    cells |= {("family", "work"): 69, ("tax", "family"): 16, ("state", "tax"): 16}
    sam = Sam.from_cells(cells, list(dict.fromkeys(row for row, _ in cells)))
    assert propose_roles(sam).accounts.role("Subsidies") == "output_subsidy"
