"""Assets for farm households: their SAMs, their calibration, and each scenario of given types."""

from dataclasses import replace

import numpy as np
import pandas as pd

from assets.engine.step import Plot, Product, Run, Step, long_schema, step
from assets.plots.charts import bars
from assets.steps.equilibria import RESULT_VALUES
from assets.study.definition import Study
from assets.study.households import shocks_of, table_of
from model import HouseholdModel
from model.cge.variables import RESULT_KEY
from model.household.from_sams import households_from_sams
from model.household.households import Households
from sam_builder import AgrisamError, Check, DataError
from sam_builder.errors import SETTINGS, bullets
from sam_builder.sam import BALANCE_TOLERANCE, as_sam
from sam_builder.tables.schema import Field

SOLUTION_CHECKS = ("solver_residual", "sam_balance", "homogeneity")


def type_steps(study: Study) -> list[Step]:
    """The steps of a study of households alone."""
    sams = replace(household_sams, inputs=tuple(map(table_of, study.household_types)))
    solving = [with_slopes(household_outcome, study), household_results] if study.scenarios else []
    return [sams, with_slopes(household_calibration, study), *solving]


def with_slopes(one: Step, study: Study) -> Step:
    """A step with the table of slopes among its inputs, if the study has one."""
    return replace(one, inputs=(*one.inputs, "slopes")) if "slopes" in study.tables else one


def model_of(run: Run, sams: pd.DataFrame, frames: dict[str, pd.DataFrame]) -> HouseholdModel:
    """The model of the stored households. Compiling it takes a few hundredths of a second."""
    households, study = Households.from_frame(sams), run.study
    return HouseholdModel(households, frames.get("slopes"), study.household, study.compute)


def stacked(
    households: Households, about: pd.DataFrame | None = None, subject: str = "households"
) -> Product:
    """Households in their stored form, each after its row of `about`."""
    frame = households.to_frame()
    amounts = (Field(name, blank="keep") for name in frame.columns[1:])
    gap = float(np.fmax.reduce(households.gaps(), initial=0.0))  # One with no SAM has no gap.
    return Product(
        frame if about is None else pd.concat([about, frame], axis=1),
        long_schema(["household"], *amounts),
        [Check("sam_balance", subject, gap, BALANCE_TOLERANCE)],
        {"households": len(households), "usable": int(households.usable.sum())},
    )


@step("households", settings=("household",), checks=("sam_balance",))
def household_sams(run: Run, **tables: pd.DataFrame) -> Product:
    """Each type's SAM, with any gaps of rounding closed, and its wages."""
    assert run.study.household is not None
    types = run.study.household.types
    sams = {name: as_sam(tables[table_of(name)]) for name in types}
    try:
        return stacked(households_from_sams(sams, types, run.notes.append))
    except AgrisamError as error:
        raise type(error)(str(error), error.table and table_of(error.table)) from error


@step("households", settings=("household",), checks=("benchmark_replication", "benchmark_residual"))
def household_calibration(
    run: Run, household_sams: pd.DataFrame, **frames: pd.DataFrame
) -> Product:
    """The intercepts at which each household reproduces its SAM (equations 65 and 66)."""
    model = model_of(run, household_sams, frames)
    run.notes.extend(model.notes)
    frame = model.intercepts
    frame = frame.set_axis([":".join(filter(None, row)) for row in frame], axis=1)
    return Product(
        frame.rename_axis("household").reset_index(),
        long_schema(["household"], *map(Field, frame.columns)),
        model.benchmark_checks,
    )


@step("households", settings=("household",), checks=SOLUTION_CHECKS, per_scenario=True)
def household_outcome(
    run: Run,
    household_sams: pd.DataFrame,
    household_calibration: pd.DataFrame,
    **frames: pd.DataFrame,
) -> Product:
    """Each type's production, consumption, hours and welfare in a scenario, beside the base."""
    model = model_of(run, household_sams, frames)
    outcomes = model.solve(shocks_of(run.study, run.scenario), name=run.scenario)
    if len(outcomes.failures):
        reasons = [f"{name}: {reason}" for name, reason in outcomes.failures.items()]
        raise DataError(
            f"{run.scenario} has no outcome for these households:{bullets(reasons)}\n"
            "Try a smaller shock, or other slopes. Prices are indices, and amounts are for the "
            "SAM's period.",
            SETTINGS,
        )
    results = outcomes.results
    welfare = results.query("variable == 'equivalent_variation'").set_index("account")
    plot = Plot(bars(welfare["change_pct"], "Equivalent variation", "% of full income"))
    return Product(
        results, long_schema(RESULT_KEY, *RESULT_VALUES), outcomes.checks, {"welfare": plot}
    )


@step("households")
def household_results(run: Run, household_outcome: pd.DataFrame) -> Product:
    """All scenarios' results in one long table."""
    return Product(household_outcome, long_schema(("scenario", *RESULT_KEY), *RESULT_VALUES))
