"""Assets for the farm model: its coefficients, its region, and each scenario's years."""

from collections.abc import Callable
from dataclasses import replace

import pandas as pd

from assets.engine.step import Plot, Product, Run, Step, long_schema, step, with_scenarios
from assets.engine.store import CHECKPOINTS
from assets.outputs.contents import by_scenario
from assets.plots.charts import bars, lines
from assets.steps.equilibria import RESULT_VALUES
from assets.steps.farm_tables import farm_table_steps
from assets.study.farms import FarmStudy, farm_settings, policy_of
from model import FarmHistory, FarmModel, FarmPolicy
from model.cge.variables import RESULT_KEY
from model.farms import coefficients, figures
from model.farms.course import TOLERANCES
from model.farms.region.fit import region_fit
from model.farms.region.plots import farm_plots
from model.farms.region.upscaling import upscaled_farms as upscale
from model.farms.tables import MARGINS, completed, of_kind
from sam_builder import Raster
from sam_builder.tables.schema import Field, TableSchema

_MODEL = (
    *("resources", "activities", "requirements", "limits", "profiles", "land_classes", "farms"),
    *("census", "activity_margins", "feed_requirements", "investment_sizes", "plots"),
    "upscaled_farms",
)
"""What the model is made from."""


def farm_steps(study: FarmStudy) -> list[Step]:
    """The steps of a study of farms. An input that the study lacks is left out."""
    steps = farm_table_steps(study)
    later = [activity_margins, feed_requirements, investment_sizes, plots, upscaled_farms]
    later += [virtual_region, farm_years, plot_years, farm_figures, farm_results]
    for one in later + [farm_comparison, farm_gains] * (len(study.scenarios) > 1):
        known = {earlier.name for earlier in steps}
        prices = study.price_tables if one in (farm_years, plot_years) else []
        steps.append(replace(one, inputs=(*(n for n in one.inputs if n in known), *prices)))
    return steps


def _numbers(*names: str, key: tuple[str, ...] = ()) -> TableSchema:
    return long_schema(key, *(Field(name, minimum=0) for name in names))


@step("coefficients", also=("resources", "activities", "records"))
def activity_margins(run: Run, **given: pd.DataFrame) -> Product:
    """Revenue, cost, premium and yield per hectare or head (AgriPoliSmed equation 1)."""
    tables = completed(given)
    frame = coefficients.margins(tables["activities"], tables["records"])
    return Product(frame, _numbers(*MARGINS, key=("activity",)))


@step("coefficients", also=("resources", "activities", "diets"))
def feed_requirements(run: Run, activity_margins: pd.DataFrame, **given: pd.DataFrame) -> Product:
    """The hectares that feed one head (AgriPoliSmed equation 2)."""
    frame = coefficients.feed_requirements(activity_margins, completed(given)["diets"])
    return Product(frame, _numbers("hectares", key=("animal", "crop")))


@step("coefficients", also=("resources", "farms", "investments"))
def investment_sizes(run: Run, **given: pd.DataFrame) -> Product:
    """The sizes on offer, from clusters of the sampled farms' capacities."""
    tables = completed(given)
    frame = coefficients.investment_sizes(*map(tables.get, ("investments", "farms", "resources")))
    return Product(frame, _numbers("size", "cost", "life", "maintenance"))


@step("region", settings=("farms",), also=("altitude",))
def plots(
    run: Run, land_use: pd.DataFrame, land_classes: pd.DataFrame, **maps: pd.DataFrame
) -> Product:
    """The plots that can be farmed, with their places and altitudes."""
    altitude = Raster.from_frame(maps["altitude"]) if maps else None
    settings = farm_settings(run.study)
    frame = farm_plots(
        Raster.from_frame(land_use), altitude, land_classes, settings, run.notes.append
    )
    return Product(frame, _numbers("area", "share"), (), {"hectares": float(frame["area"].sum())})


@step("region", also=("resources", "farms", "census"))
def upscaled_farms(run: Run, plots: pd.DataFrame, **given: pd.DataFrame) -> Product:
    """How many farms each sampled farm stands for (RegMAS equation 6)."""
    tables = completed(given)
    frame = upscale(tables["farms"], tables["census"], of_kind(tables["resources"], "soil"), plots)
    counts = {"farms": int(frame["weight"].sum()), "typical": int((frame["weight"] > 0).sum())}
    return Product(frame, _numbers("weight", "exact_weight", key=("farm",)), (), counts)


@step("region", settings=("farms",), also=_MODEL)
def virtual_region(run: Run, **tables: pd.DataFrame) -> Product:
    """The census beside the upscaled farms, and beside what they get on the first seed's map."""
    model = FarmModel(farm_settings(run.study), tables)
    course = model.course(model.calendar(FarmPolicy()), model.settings.seeds[0])
    frame = region_fit(model.tables, course.region, course.state, run.notes.append)
    gaps = frame.set_index("characteristic")["deviation_pct"]
    shown = {"deviations": Plot(bars(gaps, "Upscaled farms against the census", "%"))}
    return Product(frame, _numbers("census", "upscaled", key=("characteristic",)), (), shown)


def _simulated(
    run: Run, tables: dict[str, pd.DataFrame], tell: Callable[[str], None]
) -> FarmHistory:
    return FarmModel(farm_settings(run.study), tables).run(
        policy_of(run.study, run.scenario),
        name=f"scenarios.{run.scenario}",
        checkpoints=run.out / CHECKPOINTS,
        compute=run.study.compute,
        progress=tell,
    )


@step("farms", settings=("farms",), checks=tuple(TOLERANCES), also=_MODEL, per_scenario=True)
def farm_years(run: Run, virtual_region: pd.DataFrame, **tables: pd.DataFrame) -> Product:
    """Each farm's land, accounts and activities, in each year of each seed."""
    history = _simulated(run, tables, run.tell)
    run.notes.extend(history.notes)
    schema = TableSchema((Field("area", minimum=0), Field("income"), Field("capital")))
    return Product(history.farms, schema, history.checks)


@step("farms", settings=("farms",), also=(*_MODEL, "farm_years"), per_scenario=True)
def plot_years(run: Run, **tables: pd.DataFrame) -> Product:
    """Each plot's user and crop in the first, base and last year. It reuses the finished years."""
    return Product(_simulated(run, tables, lambda line: None).plots, _numbers("area", "rent"))


@step("farms", settings=("farms",), per_scenario=True)
def farm_figures(run: Run, farm_years: pd.DataFrame, plot_years: pd.DataFrame) -> Product:
    """The region's figures by seed and year, in all and by size, altitude and activity."""
    frame = figures.yearly_figures(farm_years, plot_years, farm_settings(run.study))
    counts = frame.query("variable == 'farms' and account == ''").pivot(
        index="year", columns="seed", values="value"
    )
    shown = {"farms": Plot(lines(counts.add_prefix("seed "), "Farms", "number"))}
    return Product(frame, TableSchema((Field("value", blank="keep"),)), (), shown)


@step("farms", settings=("farms",))
def farm_results(run: Run, farm_figures: pd.DataFrame) -> Product:
    """Each scenario's last year beside its base year, as means over the seeds."""
    settings = farm_settings(run.study)
    results = {
        n: figures.results_of(rows, settings) for n, rows in by_scenario(farm_figures).items()
    }
    values = (replace(field, blank="keep") for field in RESULT_VALUES)
    return Product(with_scenarios(results), long_schema(("scenario", *RESULT_KEY), *values))


@step("farms", settings=("farms",))
def farm_comparison(run: Run, farm_figures: pd.DataFrame) -> Product:
    """Each scenario against the first in the last year, with the range over the seeds."""
    (_, first), *others = by_scenario(farm_figures).items()
    year = farm_settings(run.study).last_year
    frame = with_scenarios({name: figures.difference(rows, first, year) for name, rows in others})
    return Product(frame, long_schema(("scenario", *figures.KEY), Field("change", blank="keep")))


@step("farms", settings=("farms",))
def farm_gains(run: Run, farm_years: pd.DataFrame) -> Product:
    """What each farm gains or loses in the last year, against the first scenario."""
    (_, first), *others = by_scenario(farm_years).items()
    settings = farm_settings(run.study)
    frame = with_scenarios(
        {name: figures.farm_gains(rows, first, settings) for name, rows in others}
    )
    return Product(frame, TableSchema((Field("payments_gain", blank="keep"),)))
