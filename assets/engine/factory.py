"""From steps to Dagster assets, each with lineage, a code version and blocking checks."""

import time
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path

import dagster as dg

from assets.engine.execution import IncompleteError, execute
from assets.engine.files import file_assets, file_key
from assets.engine.progress import progress
from assets.engine.resource import StudyResource
from assets.engine.shown import metadata_of
from assets.engine.sources import code_version, study_of
from assets.engine.step import Product, Step, argument_name
from assets.engine.store import Stored
from assets.study.definition import Study
from sam_builder import AgrisamError, DataError
from sam_builder.errors import bullets

SCENARIOS = dg.DynamicPartitionsDefinition(name="scenarios")
SCHEMA, COMPLETE, COMPUTED = "schema", "complete", "computed"
_MEANINGS = {
    SCHEMA: "The table has its columns, with values of the right kind and range.",
    COMPLETE: "The file was not cut short, nor changed while it was read.",
    COMPUTED: "The inputs are up to date, fit together and give a result.",
}


def build_assets(steps: Sequence[Step], study: Study) -> list[dg.AssetsDefinition]:
    """The study's files and its steps, which come in order. Synthetic data marks all it reaches."""
    assets = [file_assets(study)]
    synthetic: set[str] = set()
    for step in steps:
        if step.table_key in study.synthetic_tables or synthetic & set(step.input_keys):
            synthetic.add(step.key)
        assets.append(_asset(step, step.key in synthetic))
    return assets


def asset_key(name: str) -> dg.AssetKey:
    """The key of a name such as `base/national_sam`."""
    return dg.AssetKey(name.split("/"))


def _asset(step: Step, synthetic: bool) -> dg.AssetsDefinition:
    key, guard = asset_key(step.key), COMPLETE if step.table else COMPUTED
    partitions = SCENARIOS if step.per_scenario else None
    with warnings.catch_warnings(action="ignore", category=dg.PreviewWarning):
        checks = [  # By partition, so that one scenario's pass does not hide another's failure.
            dg.AssetCheckSpec(
                name,
                asset=key,
                blocking=True,
                description=_MEANINGS.get(name),
                partitions_def=partitions,
            )
            for name in (guard, SCHEMA, *step.checks)
        ]

    @dg.asset(
        key=key,
        group_name=step.prefix.replace("/", "_") + step.group,
        description=step.description + (" Rests on synthetic data." if synthetic else ""),
        ins={
            argument_name(name): dg.AssetIn(key=asset_key(step.prefix + name), dagster_type=dg.Any)
            for name in step.inputs
        },
        deps=[file_key(step.table_key)] if step.table else [],
        code_version=code_version(),
        partitions_def=partitions,
        tags={"status": "synthetic"} if synthetic else {},
        kinds={"parquet"},
        required_resource_keys={"study"},
        check_specs=checks,
    )
    def materialise(
        context: dg.AssetExecutionContext, **inputs: dict[str, Stored]
    ) -> Iterator[dg.Output[Stored] | dg.AssetCheckResult]:
        """Compute, check, and only then store, so that a failure leaves the last good table."""
        resource: StudyResource = context.resources.study
        scenario = context.partition_key if step.per_scenario else ""
        started, name = time.perf_counter(), step.stored_as(scenario)

        def tell(line: str) -> None:
            progress.info("  %s, %s", name, line)
            context.instance.report_engine_event(f"{name}, {line}", context.run)

        try:
            study = resource.load()
            product, stored = execute(
                step, study, Path(resource.out), scenario, inputs, resource.forced, tell
            )
        except AgrisamError as error:
            unreadable = step.table and not isinstance(error, IncompleteError)
            yield dg.AssetCheckResult(
                check_name=SCHEMA if unreadable else guard, passed=False, description=str(error)
            )
            raise
        yield dg.AssetCheckResult(check_name=guard, passed=True)
        yield from _checked(step, name, product, study)

        record, seconds = stored.history[name], time.perf_counter() - started
        progress.info("%-36s %5.1f s%s", name, seconds, "  (synthetic data)" * synthetic)
        for note in record.notes:
            progress.warning("  note: %s", note)
        with warnings.catch_warnings(action="ignore", category=dg.BetaWarning):  # For data_version.
            output = dg.Output(
                stored,
                data_version=dg.DataVersion(record.digest),
                metadata=metadata_of(product, record.notes, synthetic),
            )
        yield output

    return materialise


def _checked(
    step: Step, name: str, product: Product, study: Study
) -> Iterator[dg.AssetCheckResult]:
    """The result of the schema and of each numerical check, and then an error if any failed."""
    faults = product.schema.problems(product.frame)
    yield dg.AssetCheckResult(check_name=SCHEMA, passed=not faults, description="\n".join(faults))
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
    own = study_of(step, study)
    faults += [
        f"{own.path_of(check.subject)}: " * (check.subject in own.tables) + str(check)
        for check in product.checks
        if not check.passed
    ]
    if faults:
        raise DataError(f"{name} fails its checks:{bullets(faults)}")
