"""The sensor's decisions, without a daemon."""

import dagster as dg
import pytest

from pipelines import refresh
from pipelines.definitions import build_definitions
from pipelines.instance import open_instance


@pytest.fixture
def daemon(island, tmp_path, monkeypatch):
    """Functions that tick the sensor, and run the refresh."""
    monkeypatch.setattr(refresh, "QUIET_SECONDS", 0)
    definitions = build_definitions(island, tmp_path / "out")
    sensor, job = (
        definitions.resolve_sensor_def(refresh.SENSOR),
        definitions.resolve_job_def("refresh"),
    )
    keys = set()

    def wants_a_run():
        """As in Dagster, a request with a key counts once."""
        request = sensor(dg.build_sensor_context(instance))
        if not isinstance(request, dg.RunRequest) or request.run_key in keys:
            return False
        keys.update(filter(None, [request.run_key]))
        return True

    with open_instance(tmp_path / "out") as instance:
        yield (
            wants_a_run,
            lambda: job.execute_in_process(instance=instance, raise_on_error=False).success,
        )


def test_only_inputs_that_failed_are_not_tried_again(island, edit, daemon):
    wants_a_run, run = daemon
    assert (wants_a_run(), run(), wants_a_run()) == (True, True, False)

    edit(island / "study.toml", "to = 0", "to = 0.02")
    assert wants_a_run()
    edit(island / "study.toml", "[model]", "oops =\n[model]")
    assert (wants_a_run(), run(), wants_a_run()) == (True, False, False)
    edit(island / "study.toml", "oops =\n", "")
    assert wants_a_run()

    edit(island / "study.toml", "0.02", "0.03")
    assert run()
    edit(island / "study.toml", "0.03", "0.02")
    assert wants_a_run()

    edit(island / "sam.csv", "Food,10,5,", "Food,10,x,")
    assert (run(), wants_a_run()) == (False, False)
    edit(island / "sam.csv", "Food,10,x,", "Food,10,5,")
    assert wants_a_run()
