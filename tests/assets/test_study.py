import shutil

import pytest

from assets.study.file import load_study
from pipelines.examples import example_folder
from sam_builder import InputError


@pytest.fixture
def settings(tmp_path):
    return shutil.copyfile(example_folder("italy-1995") / "study.toml", tmp_path / "study.toml")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 1", "format = 2", "newer than 1. Upgrade"),
        ("format = 1", "format = = 1", r"line \d+"),
        ("numeraire =", "numerair =", "model.numerair is not a setting. Did you mean 'numeraire'"),
        ("times = 0.5", "time = 0.5", r"shocks\[1\].time is not a setting. Did you mean 'times'"),
        ("floor = 0.10", "floor = 10", "model.set_aside.floor: .*a share, not a percentage"),
        ('weights = "stratum"', 'weights = "strata"', "survey.weights: .*'stratum' or 'type'"),
        ("census = {", "censsus = {", "tables.censsus is not used. Did you mean 'census'"),
        ("census = {", "# census = {", "lacks census"),
        ('like = "tariff_cut"', 'like = "tarif_cut"', "Did you mean 'tariff_cut'"),
        ("regions = {", "# regions = {", "is regional. Add survey.regions"),
        ("scenarios.farm_income_tax", 'scenarios."../tax"', "letters, digits"),
        ("scenarios.farm_income_tax", "scenarios.Tariff_Cut", "a new name"),
        ("split = true", "splitt = true", "splitt is not a setting. Did you mean 'split'"),
        ('part = "Cereals"', 'parts = "Cereals"', "parts is not a setting. Did you mean 'part'"),
        ("to = 0.36 }]", "to = 0.36 }]\nsplit = true", "farm_income_tax: .* at least two parts"),
        ("sweeps.milk_quota", 'sweeps."a/b"', "sweeps.a/b: .*letters, digits"),
        ("points = 9", "point = 9", "milk_quota.point is not a setting. Did you mean 'points'"),
        ("points = 9", "points = 1", "milk_quota.points: .* equal to 2"),
        ("points = 9", "precision = 1e-15", "milk_quota: `precision` is finer"),
        ("points = 9", 'scenario = "tarif_cut"', "milk_quota: .*Did you mean 'tariff_cut'"),
        ("points = 9", 'scenario = "tariff_cut"\nsam = "national"', "Remove `sam`"),
        ("points = 9", 'show = [{ variable = "outptu" }]', r"show\[1\]: .*Did you mean 'output'"),
        ("points = 9", 'show = [{ variable = "price", total = true }]', "Remove `total`"),
        ("[0.95, 1.15]", "[1, 1]", "milk_quota.lever: the range from 1 to 1 is empty"),
        ("[0.95, 1.15]", "1.15", "lever.times: give the first value and the last"),
        ("[0.95, 1.15]", "[0.9, 1, 1.1]", "lever.times: give the first value and the last"),
        ('"quota", sector', '"quota", sectors', "lever.sectors is not .* Did you mean 'sector'"),
    ],
)
def test_a_mistake_is_named_with_its_file_and_key(settings, edit, old, new, message):
    edit(settings, old, new)
    with pytest.raises(InputError, match=f"(?s)study.toml:.*{message}"):
        load_study(settings.parent)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_settings_saved_on_windows_read_the_same(settings, study, encoding):
    settings.write_text(settings.read_text(), encoding=encoding, newline="\r\n")
    assert load_study(settings.parent).model_dump() == study.model_dump()


def test_a_scenario_has_the_shocks_of_the_one_it_is_like(study):
    regional = study.scenario("tariff_cut_regional")
    assert (regional.sam, regional.shocks) == ("regional", study.scenario("tariff_cut").shocks)
