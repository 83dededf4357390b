"""What a study has that its replicates can vary."""

from assets.study.definition import BASE, Study


def survey_prefix(study: Study) -> str | None:
    """What begins the names of the surveys' assets, if its SAM rests on surveys."""
    if study.base_study and (further := survey_prefix(study.base_study)) is not None:
        return f"{BASE}/{further}"
    return "" if study.survey else None


def resamples(study: Study) -> bool:
    """Whether its replicates bootstrap the surveys, as by default they do if it has any."""
    wanted = study.uncertainty is not None and study.uncertainty.sampling is not False
    return wanted and survey_prefix(study) is not None


def nothing_to_vary(study: Study) -> str | None:
    """Why it cannot have the replicates that it asks for, if it cannot."""
    if not (study.uncertainty and study.replicates) or resamples(study):
        return None
    if study.uncertainty.sampling:
        return "uncertainty.sampling needs a survey, and this SAM rests on none. Remove it."
    if study.uncertainty.ranges:
        return None
    return (
        "[uncertainty] has nothing to vary, since it resamples no survey. Add a range under "
        "[uncertainty.ranges]."
    )
