"""The example farm-households beside Tables 5 to 7 of Matteazzi, Menon and Perali."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from assets.outputs.contents import by_scenario
from assets.study.definition import Study
from assets.study.households import shocks_of
from model import HouseholdModel
from model.household.ledger import HUSBAND, SPOUSES
from model.household.outcomes import by_spouse
from model.household.variables import REGIMES
from pipelines.runner import stored_asset
from pipelines.validation.comparison import Comparison, markdown
from pipelines.validation.recovery import FITTED, HELD_OUT, household_of, printed, recover

_SHIFTS = (-1, 0, 1, 2, 5)
_KNIFE_EDGE = "husband_wage"


def figures(study: Study, out: Path) -> dict[str, Any]:
    """What the template needs, from a finished run."""
    results = stored_asset(out, "household_results")
    scenarios = {name: by_spouse(rows) for name, rows in by_scenario(results).items()}
    fitted, held_out = (_compared(scenarios, name) for name in (FITTED, HELD_OUT))
    errors = _errors(held_out)
    return {
        "fitted": fitted,
        "held_out": held_out,
        "fit": recover(0),
        "own_weights": recover(None),
        "errors": markdown(errors),
        "mean_errors": errors["Mean error"],
        "regimes": markdown(_regimes(scenarios, held_out.paper)),
        "shifts": markdown(_shifts(study)),
    }


def _compared(scenarios: dict[str, pd.DataFrame], household: str) -> Comparison:
    paper = printed(household)
    rows = {
        name: table.xs(household, level=1).loc[paper.index] for name, table in scenarios.items()
    }
    ours = pd.DataFrame(
        {name: one["change_pct"].fillna(one["value"]) for name, one in rows.items()}
    )
    labels = pd.Index([", ".join(filter(None, row)) for row in paper.index], name="Change, %")
    return Comparison.between(paper.set_axis(labels), ours.set_axis(labels))


def _errors(compared: Comparison) -> pd.DataFrame:
    """Over the figures that the paper does not print as unchanged."""
    moved = compared.paper != 0
    errors = (compared.ours - compared.paper).abs()[moved]
    same = np.sign(compared.ours) == np.sign(compared.paper)
    return pd.DataFrame(
        {
            "Same sign": (same & moved).sum().astype(str) + " of " + moved.sum().astype(str),
            "Mean size of the paper's": compared.paper.abs()[moved].mean().map("{:.2f}".format),
            "Mean error": errors.mean().map("{:.2f}".format),
            "Largest error": errors.max().map("{:.2f}".format),
        }
    ).rename_axis("Experiment")


def _regimes(scenarios: dict[str, pd.DataFrame], paper: pd.DataFrame) -> pd.DataFrame:
    """The paper's regime is read from its hours off the farm."""

    def regime(hours: list[float]) -> str:
        working = [spouse for spouse, one in zip(SPOUSES, hours, strict=True) if one > 0]
        return REGIMES[2 - len(working)] + f", the {working[0]} works" * (len(working) == 1)

    rows = {}
    for name, table in scenarios.items():
        ours = [table.loc[("off_farm_work", HELD_OUT, one, ""), "value"] for one in SPOUSES]
        theirs = [paper.loc[f"off_farm_work, {one}", name] for one in SPOUSES]
        count = table.loc[("solutions", HELD_OUT, "", ""), "value"]
        separable = "yes" if table.loc[("separable", HELD_OUT, "", ""), "value"] else "no"
        rows[name] = {
            "Paper": regime(theirs),
            "Ours": regime(ours),
            "Separable": separable,
            "Solutions found": f"{count:.0f}",
        }
    return pd.DataFrame(rows).T.rename_axis("Experiment")


def _shifts(study: Study) -> pd.DataFrame:
    """The husband's shadow wage in Table 5, for values of the number that the fit leaves open."""
    household, row, found = household_of(study, HELD_OUT), ("shadow_wage", HUSBAND, ""), {}
    for shift in _SHIFTS:
        model = HouseholdModel(household, recover(shift).table, study.household)
        outcomes = model.solve(shocks_of(study, _KNIFE_EDGE))
        change = 100 * (outcomes.value[row] / outcomes.base[row] - 1).item()
        found[str(shift)] = "no solution" if np.isnan(change) else f"{change:+.0f}%"
    return pd.DataFrame(found, index=["Husband's shadow wage"]).rename_axis("Shift")
