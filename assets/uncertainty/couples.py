"""The surveyed couples in a replicate, by the same steps as in the study itself."""

import pandas as pd

from assets.engine.step import Step, with_scenarios
from assets.steps import couples
from assets.study.definition import Study
from assets.uncertainty.chain import Chain, State
from model import Equilibrium
from model.household.incidence import INCIDENCE_KEY


def couple_chain(study: Study) -> list[Step]:
    """The steps from the records to the incidence, if the couples are replicated."""
    wanted = study.uncertainty is not None and study.uncertainty.couples
    names = (
        couples.household_sams.name,
        couples.couple_outcomes.name,
        couples.household_incidence.name,
    )
    return [one for one in couples.couple_steps(study) if wanted and one.name in names]


def incidence_figures(incidence: pd.DataFrame) -> pd.Series:
    """One scenario's figures, and the `change` in each that has a `base` and a `value`."""
    figures = incidence.set_index([*INCIDENCE_KEY])["value"]
    changes = (figures.xs("value", level=-1) - figures.xs("base", level=-1)).dropna()
    return pd.concat([figures, changes.set_axis([(*key, "change") for key in changes.index])])


def replicated(chain: Chain, state: State, scenario: str, solved: Equilibrium) -> pd.Series:
    """A replicate's `incidence_figures`, at its own weights, classes, SAM and prices."""
    sams, outcomes, incidence = couple_chain(state.inputs.study)
    if sams.key not in state.made:
        if state.surveyed:
            farms = state.surveyed.farms
            state.made["farm_types"] = state.frame("farm_types").assign(household=farms.class_names)
            weights = state.frame("expansion_weights").assign(weight=farms.weights)
            state.made["expansion_weights"] = weights
        state.made["national_calibration"] = chain.calibration(state, "").to_frame()
        chain.repeat(sams, state)
    state.made["equilibrium"] = solved.results
    chain.repeat(outcomes, state, scenario)
    for key, frame in ((outcomes.key, state.frame(outcomes.key)), ("results", solved.results)):
        state.made[key] = with_scenarios({scenario: frame})
    chain.repeat(incidence, state)
    return incidence_figures(state.frame(incidence.key))
