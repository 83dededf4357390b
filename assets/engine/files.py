"""A study's files as Dagster assets, whose data version is the hash of their content."""

import warnings
from collections.abc import Iterator
from typing import cast

import dagster as dg

from assets.engine.sources import Sources
from assets.study.definition import Study

_DATA_VERSION = "dagster/data_version"
_KINDS = {".xls": "excel", ".xlsx": "excel", ".xlsm": "excel", ".parquet": "parquet", ".csv": "csv"}
_MISSING = "missing"


def file_key(table: str) -> dg.AssetKey:
    """The key of the file of a table such as `base/farms`."""
    return dg.AssetKey(["files", *table.split("/")])


def file_assets(study: Study) -> dg.AssetsDefinition:
    """One observable asset for each table's file."""
    specs = [
        dg.AssetSpec(
            file_key(table),
            group_name="base_" * table.count("/") + "files",
            description=f"The file of the table `{table}`, whose figures are {file.status}.",
            kinds={_KINDS.get(study.path_of(table).suffix.lower(), "file")},
            tags={"status": file.status},
            metadata={"path": dg.MetadataValue.path(study.path_of(table)), "source": file.source},
        )
        for table, file in study.all_tables.items()
    ]

    def hash_files(context: dg.AssetExecutionContext) -> Iterator[dg.ObserveResult]:
        for key, version in _versions(Sources(study)).items():
            if key in context.selected_asset_keys:
                yield dg.ObserveResult(asset_key=key, data_version=dg.DataVersion(version))

    with warnings.catch_warnings(action="ignore", category=dg.BetaWarning):
        observable = dg.multi_observable_source_asset(specs=specs, can_subset=True)
    return cast(dg.AssetsDefinition, observable(hash_files))


def observe_files(instance: dg.DagsterInstance, sources: Sources) -> None:
    """Tell Dagster of each file whose content is not what it last observed."""
    for key, version in _versions(sources).items():
        last = (record.asset_observation for record in instance.fetch_observations(key, 1).records)
        if not any(one and one.data_version == version for one in last):
            instance.report_runless_asset_event(
                dg.AssetObservation(
                    key, metadata={"sha256": version}, tags={_DATA_VERSION: version}
                )
            )


def _versions(sources: Sources) -> dict[dg.AssetKey, str]:
    return {file_key(table): sources.file(table) or _MISSING for table in sources.study.all_tables}
