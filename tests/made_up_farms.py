"""The smallest study of docs/farms.md, as files and as a model, and the example's model."""

import io
import re
from functools import cache

import numpy as np
import pandas as pd

from assets.steps.farm_tables import read_farm_model
from assets.study.file import load_study
from model import FarmModel, FarmSettings
from pipelines.examples import example_folder
from sam_builder import Raster
from tests.manual import examples

NAMES = ("land_classes", "resources", "activities", "requirements", "farms", "census")
COLLI_ESINI = load_study(example_folder("colli-esini"))


def write_valley(folder):
    folder.mkdir(exist_ok=True)
    (folder / "study.toml").write_text(examples("farms.md", "toml")[0])
    (folder / "land_use.asc").write_text(examples("farms.md", "text")[0])
    for name, text in zip(NAMES, examples("farms.md", "csv"), strict=True):
        (folder / f"{name}.csv").write_text(text)
    return folder


def table(text):
    return pd.read_csv(io.StringIO(re.sub(r"\s+", "\n", text.strip())))


def valley(cells=(4, 5), altitude=None, settings=None, **texts):
    """Tables are given as CSV, with spaces between the rows. Nobody differs or hands over."""
    texts = dict(zip(NAMES, examples("farms.md", "csv"), strict=True)) | texts
    usual = {"first_year": 2020, "last_year": 2024}
    usual["family"] = {"management": (1, 1), "successor_premium": 0}
    grid = Raster(np.full(cells, 211.0), 0, 100 * cells[0], 100, 100)
    heights = altitude and Raster(np.full(cells, altitude), 0, 100 * cells[0], 100, 100)
    tables = {name: table(text) for name, text in texts.items()}
    return FarmModel.from_maps(
        FarmSettings(**usual | (settings or {})), tables, grid, altitude=heights
    )


def one_farm(hectares=2, rented=0, hours=1000, liquidity=5000, has="", **options):
    """A region of one farm, with no transport cost. `has` is more columns and their values."""
    columns, values = (f",{part}" if part else "" for part in has.partition(" ")[::2])
    farms = f"farm,family_hours,liquidity,arable,rented_arable{columns} "
    farms += f"only,{hours},{liquidity},{hectares},{rented}{values}"
    options["settings"] = {"land": {"transport_cost": 0}} | options.get("settings", {})
    census = f"variable,total farms,1 area,{hectares}"
    return valley((1, hectares), farms=farms, census=census, **options)


@cache
def example_model():
    return read_farm_model(COLLI_ESINI, seeds=(1,))


@cache
def example_years():
    """Each season of the first seed under the Health Check, with its outcome."""
    model, years = example_model(), {}
    course = model.course(model.calendar(COLLI_ESINI.scenario("hc")), 1)
    for year in model.settings.years:
        season = course.season(year)
        years[year] = season, season.run()
        course.record(year, years[year][1])
    return years
