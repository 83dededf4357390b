"""The steps that a study needs, in order."""

from assets import sams, survey
from assets.equilibria import model_steps
from assets.ingestion import ingestion_steps
from assets.outputs.publish import outputs_step
from assets.step import Step
from assets.study import Study


def study_steps(study: Study) -> list[Step]:
    """Each step comes after its inputs."""
    steps = ingestion_steps(study)
    if study.survey is None:
        steps.append(sams.own_national_sam)
    else:
        steps += [
            survey.farm_types,
            survey.household_types,
            survey.expansion_weights,
            sams.production_accounts,
            survey.distribution_vectors,
            sams.prior_sam,
            sams.balancing_targets,
            sams.national_sam,
        ]
    if study.is_regional:
        steps += [survey.regional_weights, sams.regional_sam]
    steps += model_steps(study)
    return [*steps, outputs_step(steps)]
