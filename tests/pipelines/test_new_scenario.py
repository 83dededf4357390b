import pandas as pd
import pytest

from assets.study.file import load_study
from pipelines.examples import example_folder
from pipelines.instance import open_instance
from pipelines.new_scenario import scenario_job

HALF = {"name": "half", "shocks": [{"change": "import_duty", "times": 0.5, "sector": None}]}


@pytest.fixture
def launch(tmp_path):
    """Run the job on a study. Gives its error, if it has one."""

    def run(folder, scenario=None):
        job = scenario_job(load_study(folder), tmp_path / "out")
        with open_instance(tmp_path / "out") as instance:
            config = {} if scenario is None else {"scenario": scenario}
            done = job.execute_in_process(config, instance=instance, raise_on_error=False)
        return "".join(e.step_failure_data.error.message for e in done.get_step_failure_events())

    return run


def test_a_scenario_is_saved_after_the_users_own_text_and_solved(island, launch, tmp_path):
    path = island / "study.toml"
    path.write_bytes(own := b"# Mine \xc3\xa8\r\n" + path.read_bytes().replace(b"\n", b"\r\n"))
    said = 'Half of "free"\n[trade] \\ è'
    assert launch(island, HALF | {"description": said}) == ""
    assert path.read_bytes().startswith(own)
    assert load_study(island).scenarios["half"].description == said
    half, free = (
        pd.read_csv(tmp_path / f"out/results/{name}.csv").query("variable == 'tax_revenue'")
        for name in ("half", "free_trade")
    )
    assert free.set_index("account").at["duty", "value"] == 0
    assert 0.5 * 5 < half.set_index("account").at["duty", "value"] < 0.6 * 5

    assert launch(island) == ""
    study = load_study(island)
    assert study.scenario("new_scenario") == study.scenario("free_trade")


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        (HALF | {"name": "free_trade"}, "has a scenario 'free_trade' already"),
        (HALF | {"name": "../x"}, "letters, digits"),
        (HALF | {"name": None}, "Give `scenario` a `name`"),
        (HALF | {"shoks": [1]}, "Did you mean 'shocks'"),
        (HALF | {"shocks": [{"change": "import_duty", "to": 5}]}, "For 5% write 0.05"),
        (HALF | {"shocks": [{"change": "import_duty", "sector": "Fod", "to": 0}]}, "'Food'"),
    ],
)
def test_a_scenario_that_fails_leaves_the_study_as_it_was(island, launch, scenario, message):
    before = (island / "study.toml").read_bytes()
    assert message in launch(island, scenario)
    assert (island / "study.toml").read_bytes() == before


def test_an_installed_example_is_never_changed(launch):
    assert "agrisam init mine --example colli-esini" in launch(example_folder("colli-esini"))
