"""Other people's SAMs, from the study that `init` writes, under every closure."""

import pytest

from assets.study.file import load_study
from assets.study.inputs import read_inputs
from model import CgeModel, ModelSettings, Scenario
from model.cge.calibration import calibrate
from sam_builder import balance, read_sam

SAMS = {
    "Ethiopia": ["eth_2022_ifpri_nexus.csv"],
    "Kenya": ["ken_2019_ifpri_nexus.csv"],
    "South Africa": ["zaf_2015_unuwider.xlsx", "--sheet", "Micro SAM 2015"],
    "PEP": ["pep_1_1_SAM-V2_0.xls"],
}
FIXED, SPECIFIC = {"foreign": "fixed_exchange_rate"}, "sector_specific"


def replacing(tax):
    return {"government": "replacement_tax", "replacement_tax": tax}


CLOSURES = [
    {"factors": {"labour": "wage_floor", "capital": SPECIFIC}, "unemployment": {"labour": 0.1}},
    {"investment": "investment_driven", **replacing("income_tax")},
    {"investment": "balanced", **replacing("product_tax"), **FIXED},
    {**replacing("production_tax"), "factors": {"labour": "wage_floor"}},
    {**replacing("lump_sum"), "factors": {"labour": SPECIFIC, "capital": SPECIFIC}},
    {"investment": "investment_driven", "government": "flexible_consumption", **FIXED},
    {"government": "fixed_saving_rate"},
]
"""Between them, every choice of every key."""


@pytest.mark.parametrize("name", SAMS)
def test_free_trade_raises_imports_and_passes_every_check(agrisam, shared, tmp_path, name):
    file, *options = SAMS[name]
    assert agrisam("init", tmp_path, "--from-sam", shared / "sam" / file, *options).exit_code == 0
    study = load_study(tmp_path)
    assert list(study.scenarios) == ["tariff_cut"]
    accounts, tables = read_inputs(study, "elasticities")
    sam = balance(read_sam(study.path_of("sam"))).sam
    for number, closure in enumerate(CLOSURES):
        chosen = {"closure": closure, "households": {"demand": "les" if number % 2 else "ces"}}
        settings = ModelSettings(**study.model.model_dump() | chosen)
        model = CgeModel(calibrate(sam, accounts, settings, tables["elasticities"]))
        solved = model.solve(Scenario(shocks=[{"change": "import_duty", "to": 0}]))
        imports = solved.results.query("variable == 'imports'")
        assert 1 < imports["value"].sum() / imports["base"].sum() < 1.3, closure
