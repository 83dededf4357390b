"""Run one step and check what it gives. Nothing here is stored, and nothing knows Dagster."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pandas as pd

from assets.engine.completeness import cut_short
from assets.engine.freshness import out_of_date
from assets.engine.sources import Sources, seen_by, study_of
from assets.engine.step import Product, Run, Step, argument_name, with_scenarios
from assets.engine.store import (
    REBUILD,
    History,
    Record,
    Stored,
    frame_digest,
    last_stored,
    merge_histories,
)
from assets.graph import study_steps
from assets.outputs.manifest import NoManifestError, read_manifest
from assets.study.definition import Study
from assets.study.missing import require_file
from sam_builder import Accounts, AgrisamError, DataError, InputError
from sam_builder.errors import listing, nearest


class IncompleteError(InputError):
    """A file was read, but not all of it seems to be there."""


def execute(
    step: Step,
    study: Study,
    out: Path,
    scenario: str,
    inputs: Mapping[str, dict[str, Stored]],
    forced: bool,
    tell: Callable[[str], None],
) -> tuple[Product, Stored]:
    """Compute a step from its inputs, each by scenario. An error names the file at fault.

    Gives its product, and the form in which to store that if it passes its checks.
    """
    if step.per_scenario and scenario not in study.scenarios:
        raise InputError(
            f"{study.path} has no [scenarios.{scenario}]. Add it there, or with the job "
            f"add_scenario. {nearest(scenario, study.scenarios)}"
        )
    if step.publishes and (stale := out_of_date(study_steps(study)[:-1], Sources(study), out)):
        raise DataError(
            f"The study has changed since these were built: "
            f"{listing(one.stored_as(name) for one, name in stale)}. {REBUILD}"
        )
    own, ordered = study_of(step, study), {a: inputs[a] for a in map(argument_name, step.inputs)}
    if step.table:
        require_file(own, step.table)
    upstream = [stored.history for parts in ordered.values() for stored in parts.values()]
    history = merge_histories([*upstream, Sources(study).of(step, scenario)])
    run = Run(seen_by(step, own), out, scenario, history, tell)
    try:
        product = step.compute(run, **{key: _argument(key, one) for key, one in ordered.items()})
        if step.table:
            last = None if forced else _last_good(step, out, history)
            _require_whole_file(step, study, history, product.frame, last)
    except AgrisamError as error:
        if error.table is None:
            raise
        raise type(error)(f"{own.path_of(error.table)}: {error}") from error
    notes = [_without_folders(note, step, study) for note in run.notes]
    checks = [replace(check, subject=step.prefix + check.subject) for check in product.checks]
    record = Record(frame_digest(product.frame), tuple(checks), tuple(notes))
    return product, Stored(product.frame, history | {step.stored_as(scenario): record})


def _argument(name: str, parts: dict[str, Stored]) -> pd.DataFrame | Accounts:
    if "" not in parts:
        return with_scenarios({scenario: stored.frame for scenario, stored in parts.items()})
    return Accounts.from_frame(parts[""].frame) if name == "accounts" else parts[""].frame


def _last_good(step: Step, out: Path, history: History) -> pd.DataFrame | None:
    """The table to judge a file against. None if it is read otherwise, or is the published one."""
    table = step.table_key
    with suppress(NoManifestError, KeyError):
        if read_manifest(out)["inputs"][table]["sha256"] == history[f"files/{table}"].digest:
            return None
    stored, how = last_stored(out, step.key), f"reading/{table}"
    return stored.frame if stored and stored.history.get(how) == history[how] else None


def _require_whole_file(
    step: Step, study: Study, history: History, frame: pd.DataFrame, last: pd.DataFrame | None
) -> None:
    table = step.table_key
    if Sources(study).file(table) != history[f"files/{table}"].digest:
        raise IncompleteError(
            "It changed while it was being read. Run again once it is saved.", step.table
        )
    if fault := cut_short(study.all_tables[table], study.path_of(table), frame, last):
        raise IncompleteError(fault, step.table)


def _without_folders(note: str, step: Step, study: Study) -> str:
    """A note that names the step's file as the study does, and so is the same in any folder."""
    if not step.table:
        return note
    return note.replace(str(study.path_of(step.table_key)), study.file_of(step.table_key))
