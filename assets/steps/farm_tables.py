"""Assets for the tables and maps of a study of farms."""

from typing import cast

import pandas as pd

from assets.engine.step import Product, Run, Step
from assets.steps.ingestion import about_table
from assets.study.definition import MAPS, Study
from assets.study.farms import FarmStudy, farm_settings
from assets.study.inputs import read_input
from model import FarmModel, FarmSettings
from model.farms.prices import PRICES_SCHEMA
from model.farms.tables import READ_AFTER, check_resources, schema_of
from sam_builder import Raster, read_raster
from sam_builder.rasters.raster import RASTER_SCHEMA

_DESCRIPTIONS = {
    "land_use": "The map of land use, with a row for each cell.",
    "altitude": "The map of altitude, with a row for each cell.",
    "resources": "Soils, labour, machines, buildings, plantings and quotas.",
    "activities": "What farms can grow, keep, buy in and sell.",
    "requirements": "What a unit of each activity uses of each resource.",
    "records": "Farms' revenues, costs and premiums by activity.",
    "limits": "Rotations, set-aside and stocking density.",
    "diets": "The share of each animal's feed that each crop gives.",
    "investments": "Machines, buildings and plantings, with their costs and lives.",
    "profiles": "Plantings' yields and costs by age.",
    "land_classes": "The soils that each class on the map can be.",
    "farms": "The sampled farms, with their land, hours, money and assets.",
    "census": "The region's totals.",
}
_PRICES = "The results of a general equilibrium scenario, for its prices."


def farm_table_steps(study: FarmStudy) -> list[Step]:
    """The tables that the study has, each after those that its schema depends on."""
    return [_reading(t) for t in (*_DESCRIPTIONS, *study.price_tables) if t in study.tables]


def _reading(table: str) -> Step:
    def read(run: Run, **earlier: pd.DataFrame) -> Product:
        study, about = run.study, about_table(run.study, table)
        if table in MAPS:
            crs = study.tables[table].crs or ""
            raster = read_raster(study.path_of(table), crs=crs, notify=run.notes.append)
            return Product(raster.to_frame(), RASTER_SCHEMA, (), about)
        schema = schema_of(table, earlier) if table in READ_AFTER else PRICES_SCHEMA
        frame = read_input(study, table, schema, run.notes.append)
        if table == "resources":
            check_resources(frame)
        return Product(frame, schema, (), about)

    description = _DESCRIPTIONS.get(table, _PRICES)
    return Step(table, "tables", description, read, READ_AFTER.get(table, ()), table=table)


def read_farm_model(study: Study, **changes: object) -> FarmModel:
    """A study's model, with some settings changed, for work outside Dagster."""
    tables: dict[str, pd.DataFrame] = {}
    run = Run(study, study.path.parent, "", {})
    for one in farm_table_steps(cast(FarmStudy, study)):
        tables[one.name] = one.compute(run, **{name: tables[name] for name in one.inputs}).frame
    maps = {name: Raster.from_frame(tables.pop(name)) for name in MAPS if name in tables}
    settings = FarmSettings(**dict(farm_settings(study)) | changes)
    return FarmModel.from_maps(
        settings, tables, maps["land_use"], altitude=maps.get("altitude"), notify=run.notes.append
    )
