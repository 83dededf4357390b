"""From steps to Dagster assets, each with lineage, a code version and blocking checks."""

import logging
import time
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import dagster as dg
import pandas as pd

from assets.resource import StudyResource
from assets.sources import Sources, code_version, seen_by, study_of
from assets.step import Product, Run, Step, argument_name
from assets.store import Record, Stored, frame_digest, merge_histories
from assets.study import Study
from sam_builder import Accounts, AgrisamError, DataError
from sam_builder.errors import bullets

SCHEMA_CHECK = "schema"
progress = logging.getLogger("agrisam.progress")


def build_assets(steps: Sequence[Step], study: Study) -> list[dg.AssetsDefinition | dg.AssetSpec]:
    """The study's files and its steps, which come in order. Synthetic data marks all it reaches."""
    assets: list[dg.AssetsDefinition | dg.AssetSpec] = []
    synthetic: set[str] = set()
    for step in steps:
        table = step.table and step.prefix + step.table
        if table in study.synthetic_tables or synthetic & set(step.input_keys):
            synthetic.add(step.key)
        if table:
            assets.append(_file(table, study))
        assets.append(_asset(step, study, step.key in synthetic))
    return assets


def asset_key(name: str) -> dg.AssetKey:
    """The key of a name such as `base/national_sam`."""
    return dg.AssetKey(name.split("/"))


def _file(table: str, study: Study) -> dg.AssetSpec:
    file = study.all_tables[table]
    return dg.AssetSpec(
        asset_key(f"files/{table}"),
        group_name="files",
        description=f"{file.status.capitalize()}. {file.source}".strip(),
        kinds={"csv"},
        tags={"status": file.status},
        metadata={"path": dg.MetadataValue.path(study.path_of(table))},
    )


def _asset(step: Step, study: Study, synthetic: bool) -> dg.AssetsDefinition:
    scenarios = dg.StaticPartitionsDefinition(list(study.scenarios)) if step.per_scenario else None
    ins = {
        argument_name(name): dg.AssetIn(key=asset_key(step.prefix + name), dagster_type=dg.Any)
        for name in step.inputs
    }

    @dg.asset(
        key=asset_key(step.key),
        group_name=step.prefix.replace("/", "_") + step.group,
        description=step.description + (" Rests on synthetic data." if synthetic else ""),
        ins=ins,
        deps=[asset_key(f"files/{step.prefix}{step.table}")] if step.table else [],
        code_version=code_version(),
        partitions_def=scenarios,
        tags={"status": "synthetic"} if synthetic else {},
        kinds={"parquet"},
        required_resource_keys={"study"},
        check_specs=[
            dg.AssetCheckSpec(name, asset=asset_key(step.key), blocking=True)
            for name in (SCHEMA_CHECK, *step.checks)
        ],
    )
    def materialise(
        context: dg.AssetExecutionContext, **inputs: dict[str, Stored]
    ) -> Iterator[dg.Output[Stored] | dg.AssetCheckResult]:
        resource: StudyResource = context.resources.study
        current = resource.load()
        scenario = context.partition_key if step.per_scenario else ""
        try:
            yield from _execute(step, current, Path(resource.out), scenario, inputs, synthetic)
        except AgrisamError as error:
            if step.table:
                yield dg.AssetCheckResult(
                    check_name=SCHEMA_CHECK, passed=False, description=str(error)
                )
            if error.table is None:
                raise
            raise type(error)(f"{study_of(step, current).path_of(error.table)}: {error}") from error

    return materialise


def _execute(
    step: Step,
    study: Study,
    out: Path,
    scenario: str,
    inputs: Mapping[str, dict[str, Stored]],
    synthetic: bool,
) -> Iterator[dg.Output[Stored] | dg.AssetCheckResult]:
    """Compute, check, and only then store, so that a failure leaves the last good table."""
    started, name = time.perf_counter(), f"{step.key}/{scenario}".rstrip("/")
    upstream = [stored.history for parts in inputs.values() for stored in parts.values()]
    history = merge_histories([*upstream, Sources(study).of(step, scenario)])
    run = Run(seen_by(step, study_of(step, study)), out, scenario, history)
    product = step.compute(run, **{key: _argument(key, parts) for key, parts in inputs.items()})

    faults = product.schema.problems(product.frame)
    yield dg.AssetCheckResult(
        check_name=SCHEMA_CHECK, passed=not faults, description="\n".join(faults)
    )
    for check_name in step.checks:
        if check_name in product.inapplicable:
            yield dg.AssetCheckResult(
                check_name=check_name, passed=True, description="Does not apply."
            )
            continue
        checks = [check for check in product.checks if check.check == check_name]
        yield dg.AssetCheckResult(
            check_name=check_name,
            passed=bool(checks) and all(check.passed for check in checks),
            description="\n".join(map(str, checks)),
            metadata={"value": max(abs(float(check.value)) for check in checks)},
        )
    if failed := faults + [str(check) for check in product.checks if not check.passed]:
        raise DataError(f"{name} fails its checks:{bullets(failed)}")

    checks = [replace(check, subject=step.prefix + check.subject) for check in product.checks]
    record = Record(frame_digest(product.frame), tuple(checks), tuple(run.notes))
    progress.info(
        "%-36s %5.1f s%s", name, time.perf_counter() - started, "  (synthetic data)" * synthetic
    )
    for note in run.notes:
        progress.warning("  note: %s", note)
    with warnings.catch_warnings(action="ignore", category=dg.BetaWarning):  # For data_version.
        output = dg.Output(
            Stored(product.frame, run.history | {name: record}),
            data_version=dg.DataVersion(record.digest),
            metadata=_metadata(product, run.notes, synthetic),
        )
    yield output


def _argument(name: str, parts: dict[str, Stored]) -> pd.DataFrame | Accounts:
    if "" not in parts:
        frames = {scenario: stored.frame for scenario, stored in parts.items()}
        return (
            pd.concat(frames, names=["scenario", None]).reset_index(level=0).reset_index(drop=True)
        )
    return Accounts.from_frame(parts[""].frame) if name == "accounts" else parts[""].frame


def _metadata(product: Product, notes: list[str], synthetic: bool) -> dict[str, Any]:
    frame = product.frame
    columns = [dg.TableColumn(name, str(kind)) for name, kind in frame.dtypes.items()]
    shown = {**product.metadata, "preview": frame.iloc[:8, :12]}
    return {
        "dagster/row_count": len(frame),
        "dagster/column_schema": dg.TableSchema(columns),
        "synthetic": synthetic,
        **({"notes": "\n".join(notes)} if notes else {}),
        **{k: _table(v) if isinstance(v, pd.DataFrame) else v for k, v in shown.items()},
    }


def _table(frame: pd.DataFrame) -> dg.MetadataValue:
    cells = frame.map(
        lambda x: "" if pd.isna(x) else f"{x:.6g}" if isinstance(x, float) else str(x)
    )
    return dg.MetadataValue.table(
        [dg.TableRecord(row) for row in cells.to_dict("records")],
        dg.TableSchema([dg.TableColumn(name) for name in frame.columns]),
    )
