"""The job that adds a scenario from Dagster's Launchpad."""

from pathlib import Path
from typing import Any

import dagster as dg

from assets.engine.lock import holding
from assets.engine.progress import progress
from assets.study.definition import Study
from assets.study.editing import with_scenario
from assets.study.file import load_study
from assets.study.parts import NOT_SOLVED_FOR
from pipelines.examples import is_example
from pipelines.runner import run_study, summary
from sam_builder import AgrisamError, InputError

ADD_SCENARIO = "add_scenario"


def scenario_job(study: Study, out: Path) -> dg.JobDefinition:
    """Its configuration is a scenario's name and settings. It starts as the study's first."""
    form = {
        "scenario": dg.Field(
            dg.Any,
            default_value=_template(study),
            description="A `name`, and the keys that a scenario has in study.toml.",
        )
    }

    @dg.op(config_schema={"scenario": dg.Any})
    def write_and_solve(context: dg.OpExecutionContext) -> None:
        """Append the scenario to study.toml, solve it and publish."""
        try:
            findings = _add(study, out, context.op_config["scenario"])
        except (AgrisamError, OSError) as error:
            progress.error("No scenario was added. %s", error)
            raise dg.Failure(f"No scenario was added. {error}") from None
        progress.warning(findings)
        context.instance.report_engine_event(findings, context.run)

    @dg.job(
        name=ADD_SCENARIO,
        executor_def=dg.in_process_executor,
        config=dg.ConfigMapping(
            lambda given: {"ops": {"write_and_solve": {"config": given}}}, form
        ),
    )
    def add_scenario() -> None:
        """Edit the scenario in the Launchpad, and launch. It is saved in study.toml and solved."""
        write_and_solve()

    return add_scenario


def _template(study: Study) -> dict[str, Any]:
    for first in study.scenarios.values():
        if settings := first.model_dump(mode="json", exclude_unset=True, exclude=NOT_SOLVED_FOR):
            return {"name": "new_scenario", "description": "", **settings}
    return {"name": "new_scenario", "description": "", "shocks": []}


def _add(study: Study, out: Path, given: object) -> str:
    """The new scenario's findings."""
    folder = study.path.parent
    if is_example(folder):
        raise InputError(
            f"{study.name} is an example, and is never changed. Copy it with `agrisam init mine "
            f"--example {study.name}`, then use `agrisam ui mine`."
        )
    if not isinstance(given, dict) or not given.get("name"):
        raise InputError("Give `scenario` a `name`, with its other keys below it.")
    name, settings = (
        str(given["name"]),
        _filled({**given, "name": None, "description": given.get("description") or None}),
    )
    with holding(out, patient=True):
        with with_scenario(load_study(folder, study.downloads), name, settings):
            run_study(folder, out, study.downloads)
        return summary(load_study(folder, study.downloads), out, [name])


def _filled(value: Any) -> Any:
    """Without the keys that were left empty, for which TOML has no value."""
    if isinstance(value, dict):
        return {key: _filled(one) for key, one in value.items() if one is not None}
    return [_filled(one) for one in value if one is not None] if isinstance(value, list) else value
