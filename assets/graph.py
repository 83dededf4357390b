"""The steps that a study needs, in order."""

from assets.couples import couple_steps
from assets.equilibria import model_steps
from assets.experiments import experiment_steps
from assets.farm_study import FarmStudy
from assets.farms import farm_steps
from assets.households import type_steps
from assets.ingestion import ingestion_steps
from assets.outputs.publish import outputs_step
from assets.sam_steps import sam_steps
from assets.step import Step
from assets.study import Study
from assets.uncertainty.steps import uncertainty_steps


def study_steps(study: Study) -> list[Step]:
    """Each step comes after its inputs."""
    if isinstance(study, FarmStudy):
        steps = farm_steps(study)
    elif study.household_types:
        steps = ingestion_steps(study) + type_steps(study)
    else:
        steps = sam_steps(study) + model_steps(study) + couple_steps(study)
        steps += experiment_steps(study) + uncertainty_steps(study)
    return [*steps, outputs_step(steps)]
