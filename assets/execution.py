"""Run one step and check what it gives. Nothing here is stored, and nothing knows Dagster."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from assets.completeness import cut_short
from assets.sources import Sources, seen_by, study_of
from assets.step import Product, Run, Step, argument_name
from assets.store import History, Record, Stored, frame_digest, last_stored, merge_histories
from assets.study import Study
from sam_builder import Accounts, AgrisamError, InputError
from sam_builder.errors import nearest


class IncompleteError(InputError):
    """A file was read, but not all of it seems to be there."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """A step's product, its notes, and the form in which to store it if it passes its checks."""

    product: Product
    notes: list[str]
    stored: Stored


def execute(
    step: Step, study: Study, out: Path, scenario: str, inputs: Mapping[str, dict[str, Stored]]
) -> Outcome:
    """Compute a step from its inputs, each by scenario. An error names the file at fault."""
    if step.per_scenario and scenario not in study.scenarios:
        hint = nearest(scenario, study.scenarios)
        raise InputError(f"{study.path} has no [scenarios.{scenario}]. Add it there. {hint}")
    own, ordered = study_of(step, study), {a: inputs[a] for a in map(argument_name, step.inputs)}
    upstream = [stored.history for parts in ordered.values() for stored in parts.values()]
    history = merge_histories([*upstream, Sources(study).of(step, scenario)])
    run = Run(seen_by(step, own), out, scenario, history)
    try:
        product = step.compute(run, **{key: _argument(key, one) for key, one in ordered.items()})
        if step.table:
            _require_whole_file(step, study, out, history, product.frame)
    except AgrisamError as error:
        if error.table is None:
            raise
        raise type(error)(f"{own.path_of(error.table)}: {error}") from error
    notes = [_without_folders(note, step, study) for note in run.notes]
    checks = [replace(check, subject=step.prefix + check.subject) for check in product.checks]
    record = Record(frame_digest(product.frame), tuple(checks), tuple(notes))
    return Outcome(
        product, notes, Stored(product.frame, history | {step.stored_as(scenario): record})
    )


def _argument(name: str, parts: dict[str, Stored]) -> pd.DataFrame | Accounts:
    if "" not in parts:
        frames = {scenario: stored.frame for scenario, stored in parts.items()}
        return (
            pd.concat(frames, names=["scenario", None]).reset_index(level=0).reset_index(drop=True)
        )
    return Accounts.from_frame(parts[""].frame) if name == "accounts" else parts[""].frame


def _require_whole_file(
    step: Step, study: Study, out: Path, history: History, frame: pd.DataFrame
) -> None:
    table = f"{step.prefix}{step.table}"
    if Sources(study).file(table) != history[f"files/{table}"].digest:
        raise IncompleteError(
            "It changed while it was being read. Run again once it is saved.", step.table
        )
    stored, last = last_stored(out, step.key), None
    how = [name for name in history if name.startswith((f"reading/{table}", "settings/"))]
    if stored and all(stored.history.get(name) == history[name] for name in how):
        last = stored.frame
    if fault := cut_short(study.all_tables[table], study.path_of(table), frame, last):
        raise IncompleteError(fault, step.table)


def _without_folders(note: str, step: Step, study: Study) -> str:
    """A note that names the step's file as the study does, and so is the same in any folder."""
    if not step.table:
        return note
    table = step.prefix + step.table
    return note.replace(str(study.path_of(table)), study.file_of(table))
