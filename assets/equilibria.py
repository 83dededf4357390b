"""Assets for calibration, one equilibrium per scenario, and the results."""

from collections import deque
from dataclasses import replace

import pandas as pd

from assets.sams import as_sam
from assets.step import Product, Run, Step, long_schema, step
from assets.study import Study
from model import Calibration, CgeModel, calibrate
from sam_builder import Accounts
from sam_builder.tables.schema import Field

RESULT_KEY = ("variable", "account", "region", "partner")
_RESULT_VALUES = (Field("base"), Field("value"), Field("change_pct", blank="keep"))
_compiled: deque[CgeModel] = deque(maxlen=2)


def model_steps(study: Study) -> list[Step]:
    """A calibration for each SAM and, if the study has scenarios, their equilibria."""
    if study.model is None:
        return []
    levels = ["national", *(["regional"] if study.is_regional else [])]
    calibrations = [_calibration(level, study.survey is not None) for level in levels]
    solve = replace(equilibrium, inputs=("accounts", *(one.name for one in calibrations)))
    return [*calibrations, *([solve, results] if study.scenarios else [])]


def _model_for(calibration: Calibration) -> CgeModel:
    """A model that this process has compiled already, if one fits."""
    for model in _compiled:
        if model.fits(calibration):
            model.recalibrate(calibration)
            return model
    _compiled.append(CgeModel(calibration))
    return _compiled[-1]


def _calibration(level: str, has_survey: bool) -> Step:
    def compute(
        run: Run, accounts: Accounts, elasticities: pd.DataFrame, **frames: pd.DataFrame
    ) -> Product:
        assert run.study.model is not None
        leisure = {}
        if (vectors := frames.get("distribution_vectors")) is not None:
            leisure = (
                vectors[vectors["variable"] == "leisure"].set_index("household")["value"].to_dict()
            )
        sam = as_sam(frames[f"{level}_sam"])
        calibration = calibrate(sam, accounts, run.study.model, elasticities, leisure)
        model = _model_for(calibration)
        return Product(
            calibration.to_frame(),
            long_schema(["parameter", "first", "second"], Field("value")),
            [replace(check, subject=level) for check in model.benchmark_checks],
            {"equations": model.size},
        )

    return Step(
        f"{level}_calibration",
        "model",
        f"The parameters at which the model reproduces the {level} SAM without iterating.",
        compute,
        (
            "accounts",
            "elasticities",
            f"{level}_sam",
            *(["distribution_vectors"] if has_survey else []),
        ),
        checks=("benchmark_replication", "benchmark_residual"),
        settings=("model",),
    )


@step(
    "model",
    settings=("scenarios",),
    checks=("solver_residual", "walras", "homogeneity", "sam_balance"),
    per_scenario=True,
)
def equilibrium(run: Run, accounts: Accounts, **calibrations: pd.DataFrame) -> Product:
    """A scenario's equilibrium, beside the base."""
    scenario = run.study.scenario(run.scenario)
    calibration = Calibration.from_frame(calibrations[f"{scenario.sam}_calibration"], accounts)
    solved = _model_for(calibration).solve(scenario, run.scenario)
    return Product(
        solved.results,
        long_schema(RESULT_KEY, *_RESULT_VALUES),
        solved.checks,
        {"scenario": scenario.description, "SAM": scenario.sam, "iterations": solved.iterations},
    )


@step("model")
def results(run: Run, equilibrium: pd.DataFrame) -> Product:
    """All scenarios' results in one long table."""
    welfare = equilibrium.query("variable == 'equivalent_variation' and region == ''")
    return Product(
        equilibrium,
        long_schema(("scenario", *RESULT_KEY), *_RESULT_VALUES),
        metadata={"welfare, percent": welfare[["scenario", "account", "change_pct"]]},
    )
