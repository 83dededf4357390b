"""Assets for calibration, one equilibrium per scenario, and the results."""

from collections import deque
from dataclasses import replace

import pandas as pd

from assets.charts import bars
from assets.outputs.findings import national
from assets.sams import as_sam
from assets.step import Plot, Product, Run, Step, argument_name, long_schema, step
from assets.study import BASE, TRADE_TABLES, Study
from assets.study_parts import StudyScenario
from model import Calibration, CgeModel, Equilibrium, calibrate, with_interregional_trade
from model.cge.calibration import PARAMETER_KEY
from model.cge.variables import RESULT_KEY
from sam_builder import Accounts, Geography
from sam_builder.accounts import region_of
from sam_builder.tables.schema import Field

RESULT_VALUES = (Field("base"), Field("value"), Field("change_pct", blank="keep"))
_compiled: deque[CgeModel] = deque(maxlen=3)


def model_steps(study: Study) -> list[Step]:
    """A calibration for each SAM and, if the study has scenarios, their equilibria."""
    if study.model is None:
        return []
    kinds = [StudyScenario(), *([StudyScenario(sam="regional")] if study.is_regional else [])]
    by_name = {
        calibration_of(kind): kind for kind in (*kinds, *map(study.scenario, study.scenarios))
    }
    calibrations = [_calibration(kind, study) for kind in by_name.values()]
    tables = (table for table in TRADE_TABLES if table in study.tables)
    solve = replace(equilibrium, inputs=("accounts", *by_name, *tables))
    if "distances" in study.tables:
        solve = replace(solve, checks=(*solve.checks, "interregional_balance"))
    return [*calibrations, *([solve, results] if study.scenarios else [])]


def calibration_of(scenario: StudyScenario) -> str:
    """The name of the asset that a scenario is solved on."""
    return f"{scenario.sam}{'' if scenario.merge_households else '_unmerged'}_calibration"


def _regional_weights(study: Study) -> str | None:
    """The survey's asset that says who produces what in the study's regions, if there is one."""
    if study.base_study and not study.regions.names:
        key = _regional_weights(study.base_study)
        return key and f"{BASE}/{key}"
    return "regional_weights" if study.survey and study.is_regional else None


def model_for(calibration: Calibration) -> CgeModel:
    """A model that this process has compiled already, if one fits."""
    for model in _compiled:
        if model.fits(calibration):
            model.recalibrate(calibration)
            return model
    _compiled.append(CgeModel(calibration))
    return _compiled[-1]


def _calibration(kind: StudyScenario, study: Study) -> Step:
    level, name, weights_key = kind.sam, calibration_of(kind), _regional_weights(study)

    def compute(
        run: Run, accounts: Accounts, elasticities: pd.DataFrame, **frames: pd.DataFrame
    ) -> Product:
        settings, leisure = run.study.model, {}
        assert settings is not None
        if not kind.merge_households:
            households = settings.households.model_copy(update={"merge": {}})
            settings = settings.model_copy(update={"households": households})
        if (vectors := frames.get("distribution_vectors")) is not None:
            leisure = (
                vectors[vectors["variable"] == "leisure"].set_index("household")["value"].to_dict()
            )
        sam = as_sam(frames[f"{level}_sam"])
        producers = None
        if weights_key:
            weights = frames[argument_name(weights_key)]
            producers = weights[weights["matrix"] == "producers"]
            producers = producers.rename(columns={"account": "sector", "item": "household"})
        # Every calibration has the same notes, so only the national one passes them on.
        notes = run.notes if name == calibration_of(StudyScenario()) else []
        calibration = calibrate(
            sam, accounts, settings, elasticities, leisure, producers, notes.append
        )
        model = model_for(calibration)
        return Product(
            calibration.to_frame(),
            long_schema(PARAMETER_KEY, Field("value")),
            [
                replace(check, subject=name.removesuffix("_calibration"))
                for check in model.benchmark_checks
            ],
            {"equations": model.size},
        )

    return Step(
        name,
        "model",
        f"The parameters at which the model reproduces the {level} SAM without iterating.",
        compute,
        (
            "accounts",
            "elasticities",
            f"{level}_sam",
            *(["distribution_vectors"] if study.survey else []),
            *([weights_key] if weights_key else []),
        ),
        checks=("benchmark_replication", "benchmark_residual"),
        settings=("model",),
    )


@step(
    "model",
    settings=("regions",),
    checks=("solver_residual", "walras", "homogeneity", "sam_balance", "uniqueness"),
    per_scenario=True,
)
def equilibrium(run: Run, accounts: Accounts, **frames: pd.DataFrame) -> Product:
    """A scenario's equilibrium, beside the base."""
    scenario = run.study.scenario(run.scenario)
    calibration = Calibration.from_frame(frames[calibration_of(scenario)], accounts)
    solved = model_for(calibration).solve(scenario, run.scenario)
    holders = [region_of(household) for (household,) in calibration.index("eligible_land")]
    if any(s.change == "flat_rate" for s in scenario.shocks) and len({*holders}) == len(holders):
        run.notes.append(
            f"{run.scenario}: a flat rate changes nothing where each region has one farm household."
        )
    if scenario.sam == "regional" and "distances" in frames:
        costs = run.study.regions.transport_costs
        geography = Geography(accounts, frames["locations"], frames["distances"], costs)
        solved = with_interregional_trade(solved, geography, run.scenario)
    return Product(
        solved.results,
        long_schema(RESULT_KEY, *RESULT_VALUES),
        solved.checks,
        {"scenario": scenario.description, "SAM": scenario.sam, **_shown(solved)},
        inapplicable=() if scenario.sam == "regional" else ("interregional_balance",),
    )


def _shown(solved: Equilibrium) -> dict[str, int | float | Plot]:
    def plot(variable: str, title: str, unit: str) -> Plot:
        changes = national(solved.results, variable).set_index("account")["change_pct"]
        return Plot(bars(changes, title, unit))

    residuals = (check.value for check in solved.checks if check.check == "solver_residual")
    return {
        "iterations": solved.iterations,
        "largest residual": float(max(residuals)),
        "welfare": plot("equivalent_variation", "Equivalent variation", "% of full income"),
        "output": plot("output", "Change in output", "%"),
    }


@step("model")
def results(run: Run, equilibrium: pd.DataFrame) -> Product:
    """All scenarios' results in one long table."""
    welfare = equilibrium.query("variable == 'equivalent_variation' and region == ''")
    return Product(
        equilibrium,
        long_schema(("scenario", *RESULT_KEY), *RESULT_VALUES),
        metadata={"welfare, percent": welfare[["scenario", "account", "change_pct"]]},
    )
