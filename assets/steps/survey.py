"""Assets from survey records to distribution vectors and regional weights."""

from dataclasses import replace

import pandas as pd

from assets.engine.step import Product, Run, Step, long_schema, step
from assets.study.definition import Study
from assets.study.inputs import national_tables, survey_design
from sam_builder import Accounts, Check
from sam_builder.prior.institutions import national_incomes
from sam_builder.prior.tables import TABLE_NAMES
from sam_builder.survey import distribution, records, weights
from sam_builder.survey import regional_weights as regional
from sam_builder.survey.calibration import TOLERANCE
from sam_builder.survey.design import SurveySettings
from sam_builder.survey.strata import JOINED
from sam_builder.tables.schema import Field

_CLASSIFIED = long_schema(["id"], Field("household", "text"), Field("income", minimum=0))


def _counts(frame: pd.DataFrame) -> pd.DataFrame:
    return frame["household"].value_counts().rename("records").reset_index()


def weighted(farm_types: pd.DataFrame, expansion_weights: pd.DataFrame) -> pd.DataFrame:
    """The classified farm records, each with its `weight`."""
    farms = farm_types.drop(columns="weight", errors="ignore")
    return farms.merge(expansion_weights[["id", "weight"]], on="id", validate="1:1")


@step("survey", settings=("survey",))
def farm_types(
    run: Run, accounts: Accounts, farms: pd.DataFrame, activities: pd.DataFrame
) -> Product:
    """Each farm's record with its sales, its income and its household type (Table B4)."""
    frame = records.classify_farms(farms, activities, survey_design(run.study, accounts))
    return Product(frame, _CLASSIFIED, metadata={"types": _counts(frame)})


@step("survey", settings=("survey",))
def household_types(run: Run, accounts: Accounts, households: pd.DataFrame) -> Product:
    """Each non-farm household's record with its income and its class (Table B4)."""
    frame = records.classify_households(households, survey_design(run.study, accounts))
    return Product(frame, _CLASSIFIED, metadata={"classes": _counts(frame)})


@step("survey", settings=("survey",), checks=("weights_match_census", "margins_met"))
def expansion_weights(
    run: Run, accounts: Accounts, farm_types: pd.DataFrame, **tables: pd.DataFrame
) -> Product:
    """How many farms each record stands for (A.1 to A.9), calibrated if there are margins."""
    settings = survey_design(run.study, accounts).settings
    frame, checks = _design_weights(run, settings, farm_types, tables.get("census"))
    if "margins" in tables:
        farms = weighted(farm_types, frame)
        weight, gap, notes = weights.calibrated_weights(farms, tables["margins"], settings)
        frame = frame.assign(design_weight=frame["weight"], weight=weight)
        checks.append(Check("margins_met", "expansion_weights", gap, TOLERANCE))
        run.notes.extend(notes)
    by_type = weighted(farm_types, frame).groupby("household")["weight"].sum().reset_index()
    return Product(
        frame,
        long_schema(["id"], Field("stratum", "text"), Field("weight", minimum=0)),
        checks,
        {"method": settings.weights, "strata": frame["stratum"].nunique(), "farms": by_type},
        tuple({"weights_match_census", "margins_met"} - {check.check for check in checks}),
    )


def weights_step(study: Study) -> Step:
    """`expansion_weights`, with the census and the margins as inputs if the study has them."""
    tables = (name for name in ("census", "margins") if name in study.tables)
    return replace(expansion_weights, inputs=(*expansion_weights.inputs, *tables))


def _design_weights(
    run: Run, settings: SurveySettings, farms: pd.DataFrame, census: pd.DataFrame | None
) -> tuple[pd.DataFrame, list[Check]]:
    if settings.weights == "given":
        frame = weights.given_weights(farms, settings.strata)
        if census is not None:
            run.notes.append(
                f"The given weights add up to {frame['weight'].sum():,.0f} farms, and the census "
                f"to {census['population'].sum():,.0f}. The census does not change them."
            )
        return frame, []
    assert census is not None
    frame = weights.expansion_weights(
        farms, census, settings.strata, method=settings.weights, empty_strata=settings.empty_strata
    )
    strata = frame["stratum"].unique()
    run.notes.extend(f"Collapsed strata: {name}." for name in strata if JOINED in name)
    gap = abs(frame["weight"].sum() / census["population"].sum() - 1)
    return frame, [Check("weights_match_census", "expansion_weights", gap, 1e-9)]


@step(
    "sam",
    settings=("survey", "prior"),
    checks=("vectors_add_up", "survey_scale", "spending_scale"),
    also=TABLE_NAMES,
)
def distribution_vectors(
    run: Run,
    accounts: Accounts,
    farm_types: pd.DataFrame,
    household_types: pd.DataFrame,
    expansion_weights: pd.DataFrame,
    production_accounts: pd.DataFrame,
    **frames: pd.DataFrame,
) -> Product:
    """Consumption, incomes and leisure, shared among the household classes (A.10 to A.14)."""
    tables, design = (
        national_tables(run.study, accounts, **frames),
        survey_design(run.study, accounts),
    )
    farms = weighted(farm_types, expansion_weights)
    totals = (tables.household_consumption, national_incomes(tables, production_accounts))
    frame = distribution.distribution_vectors(farms, household_types, *totals, design)
    gaps = (frame.groupby(["variable", "account"])["share"].sum() - 1).abs()
    assert run.study.survey is not None
    covered = run.study.survey.coverage * tables.output[tables.factor_use["sector"]].sum()
    return Product(
        frame,
        long_schema(
            ["variable", "account", "household"],
            Field("value", minimum=0),
            Field("share", minimum=0, maximum=1 + 1e-9),
        ),
        [
            Check(
                "vectors_add_up", "distribution_vectors", gaps.max(), 1e-9, f"at {gaps.idxmax()}"
            ),
            distribution.check_scale(farms, covered, design),
            distribution.check_spending(farms),
        ],
    )


@step("survey", settings=("survey",))
def regional_weights(
    run: Run,
    accounts: Accounts,
    farm_types: pd.DataFrame,
    activities: pd.DataFrame,
    expansion_weights: pd.DataFrame,
) -> Product:
    """Farms' output, inputs, factors, incomes and consumption by region (MEG-R, section V)."""
    farms = weighted(farm_types, expansion_weights)
    frame = regional.regional_weights(farms, activities, survey_design(run.study, accounts))
    output = frame[frame["matrix"] == "output"].groupby("region")["value"].sum()
    return Product(
        frame,
        long_schema(["matrix", "account", "item", "region"], Field("value", minimum=0)),
        metadata={"farm output": output.reset_index()},
    )
