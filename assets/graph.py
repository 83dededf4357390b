"""The steps that a study needs, in order."""

from dataclasses import replace

from assets import sams, survey
from assets.couples import couple_steps
from assets.equilibria import model_steps
from assets.experiments import experiment_steps
from assets.farm_study import FarmStudy
from assets.farms import farm_steps
from assets.households import type_steps
from assets.ingestion import ingestion_steps
from assets.later_year import later_year_steps
from assets.outputs.publish import outputs_step
from assets.step import Step
from assets.study import BASE, MODEL_TABLES, Study
from assets.supply_use import supply_use_steps


def study_steps(study: Study) -> list[Step]:
    """Each step comes after its inputs."""
    if isinstance(study, FarmStudy):
        steps = farm_steps(study)
    elif study.household_types:
        steps = ingestion_steps(study) + type_steps(study)
    else:
        steps = _sam_steps(study) + model_steps(study) + couple_steps(study)
        steps += experiment_steps(study)
    return [*steps, outputs_step(steps)]


def _sam_steps(study: Study) -> list[Step]:
    """The tables and the SAMs, after those of the base study."""
    steps = ingestion_steps(study)
    if study.base_study:
        earlier = (one for one in _sam_steps(study.base_study) if one.key not in MODEL_TABLES)
        steps = [*(replace(one, prefix=f"{BASE}/{one.prefix}") for one in earlier), *steps]
    if study.supply_use:
        return supply_use_steps(study, steps)
    if study.survey is None:
        return steps + later_year_steps(study)
    steps += [
        survey.farm_types,
        survey.household_types,
        survey.weights_step(study),
        sams.production_accounts,
        survey.distribution_vectors,
        sams.prior_sam,
        sams.balancing_targets,
        sams.national_sam,
        sams.balancing_moves,
    ]
    return steps + ([survey.regional_weights, sams.regional_sam] if study.is_regional else [])
