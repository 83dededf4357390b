"""What the sensor and the schedule decide, and what a refresh does, without a daemon."""

import dagster as dg
import pytest

from pipelines import refresh
from pipelines.definitions import build_definitions
from pipelines.instance import open_instance


class Daemon:
    """It ticks and runs only when told to."""

    def __init__(self, study, out, instance):
        self.definitions, self.instance, self.keys = build_definitions(study, out), instance, set()

    def tick(self):
        sensor = self.definitions.resolve_sensor_def(refresh.SENSOR)
        return sensor(dg.build_sensor_context(self.instance))

    def wants_a_run(self):
        """As in Dagster, a request with a key counts once."""
        request = self.tick()
        if not isinstance(request, dg.RunRequest) or request.run_key in self.keys:
            return False
        self.keys.update(filter(None, [request.run_key]))
        return True

    def run(self):
        job = self.definitions.resolve_job_def(refresh.REFRESH_JOB)
        return job.execute_in_process(instance=self.instance, raise_on_error=False).success


@pytest.fixture
def start(island, island_out, monkeypatch):
    """Load the island's definitions, on its build."""
    monkeypatch.setattr(refresh, "QUIET_SECONDS", 0)
    with open_instance(island_out) as instance:
        yield lambda: Daemon(island, island_out, instance)


def test_only_inputs_that_failed_are_not_tried_again(island, edit, start):
    daemon = start()
    wants_a_run, run = daemon.wants_a_run, daemon.run
    assert not wants_a_run()

    edit(island / "study.toml", "to = 0", "to = 0.02")
    assert wants_a_run()
    edit(island / "study.toml", "[model]", "oops =\n[model]")
    assert (wants_a_run(), run(), wants_a_run()) == (True, False, False)
    edit(island / "study.toml", "oops =\n", "")
    assert wants_a_run()

    edit(island / "study.toml", "0.02", "0.03")
    assert (run(), wants_a_run()) == (True, False)
    edit(island / "study.toml", "0.03", "0.02")
    assert wants_a_run()

    edit(island / "sam.csv", "Food,10,5,", "Food,10,x,")
    assert (run(), wants_a_run()) == (False, False)
    edit(island / "sam.csv", "Food,10,x,", "Food,10,5,")
    assert wants_a_run()


def test_a_file_cut_short_fails_its_check_and_leaves_the_outputs(
    island, island_out, published, start
):
    daemon, last, path = start(), published(island_out), island / "accounts.csv"
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:6]))
    assert (daemon.wants_a_run(), daemon.run(), published(island_out)) == (True, False, last)
    check = dg.AssetCheckKey(dg.AssetKey("accounts"), "complete")
    assert daemon.instance.get_latest_asset_check_evaluation_record(check).status.name == "FAILED"
    assert daemon.tick().skip_message == "These inputs have been tried. See the last refresh."


def test_with_the_sensor_off_the_schedule_asks_for_a_refresh_after_a_change(island, edit, start):
    table = '[refresh]\non_change = false\ncron = "0 6 * * *"\ntimezone = "Europe/Rome"\n'
    edit(island / "study.toml", "[model]", f"{table}[model]")
    daemon = start()
    schedule = daemon.definitions.resolve_schedule_def(refresh.SCHEDULE)
    assert (schedule.job_name, schedule.execution_timezone) == (refresh.REFRESH_JOB, "Europe/Rome")
    context = dg.build_schedule_context(daemon.instance)
    assert schedule.evaluate_tick(context).skip_message == "Nothing has changed."
    edit(island / "study.toml", "to = 0", "to = 0.1")
    assert daemon.tick().skip_message == "refresh.on_change is false."
    assert len(schedule.evaluate_tick(context).run_requests) == 1


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('cron = "6:30"', "refresh: cron = '6:30' names no times"),
        ('timezone = "Europe/Roma"', "Did you mean 'Europe/Rome'"),
    ],
)
def test_a_schedule_that_cannot_be_kept_is_refused(agrisam, island, edit, line, message):
    edit(island / "study.toml", "[model]", f"[refresh]\n{line}\n[model]")
    result = agrisam("ui", island)
    assert (result.exit_code, message in result.stderr) == (2, True)
