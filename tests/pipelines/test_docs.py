"""The manual's examples run, and its reference tables are complete."""

import re
import tomllib
from pathlib import Path

from assets.study import StudyScenario
from model import ModelSettings
from model.cge.instruments import INSTRUMENTS
from model.cge.variables import VARIABLES
from sam_builder.accounts import ROLES
from sam_builder.prior.tables import PriorSettings
from sam_builder.survey.design import SurveySettings

DOCS = Path(__file__).parents[2] / "docs"


def examples(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.S)


def undocumented(page, names):
    text = (DOCS / page).read_text(encoding="utf-8")
    return [name for name in names if f"`{name}`" not in text]


def test_the_notebook_example_runs(italy, monkeypatch):
    monkeypatch.chdir(italy.out.parents[1])
    names = {}
    exec(examples("model.md", "python")[0], names)
    assert names["results"].query("variable == 'gdp'")["change_pct"].item() < 0


def test_the_smallest_study_runs(agrisam, island, tmp_path):
    (island / "study.toml").write_text(examples("study.md", "toml")[0])
    assert agrisam("run", island, "--out", tmp_path / "out").exit_code == 0


def test_the_example_scenario_spends_what_it_saves(italy, models):
    scenario = tomllib.loads(examples("study.md", "toml")[1])["scenarios"]["decoupling"]
    sam = models("national").solve(StudyScenario(**scenario)).sam
    assert (
        abs(sam["decoupled_payment", "government"] + italy.sam()["government", "area_payment"]) < 1
    )


def test_every_setting_instrument_variable_and_check_is_documented(italy, study):
    settings = [
        *ModelSettings.model_fields,
        *SurveySettings.model_fields,
        *PriorSettings.model_fields,
    ]
    assert undocumented("study.md", [*settings, *INSTRUMENTS, *ROLES, *study.tables]) == []
    assert undocumented("commands.md", [*VARIABLES, *italy.csv("checks.csv")["check"]]) == []
