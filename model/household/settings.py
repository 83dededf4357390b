"""The `[household]` table of a study. See docs/households.md."""

import re
from typing import Any, Literal

from pydantic import Field, PositiveFloat, field_validator

from sam_builder.settings import ALL, Names, Settings
from sam_builder.survey.classes import parsed


def _plainly_named(named: dict[str, Any]) -> dict[str, Any]:
    """The names become those of files and assets."""
    for name in named:
        if not re.fullmatch(r"[a-z0-9_]+", name):
            raise ValueError(f"write the name {name!r} in small letters, digits and _")
    return named


class Wages(Settings):
    """Each spouse's wage per hour, after tax and in the SAM's unit."""

    husband: PositiveFloat
    wife: PositiveFloat


class HouseholdType(Settings):
    """What a household's SAM does not say. The shadow wages are by default the market's."""

    title: str = ""
    wages: Wages
    shadow_wages: Wages | None = None


class Group(Settings):
    """The survey records that meet all the conditions `when`, and are of one of `households`."""

    households: Names = ()
    when: Names = ()

    _check = field_validator("when")(parsed)


class SurveyLink(Settings):
    """How the surveyed couples are described, and how their results are summed up.

    `outputs`, `inputs` and `goods` gather the sectors into the accounts of a household's SAM.
    """

    off_farm_work: str
    outputs: dict[str, Names] = Field({"output": (ALL,)})
    inputs: dict[str, Names] = Field({"inputs": (ALL,)})
    goods: dict[str, Names] = Field({"market_goods": (ALL,)})
    groups: dict[str, Group] = Field(default_factory=dict)
    poverty_line: PositiveFloat | None = None

    _check = field_validator("groups")(_plainly_named)


class HouseholdSettings(Settings):
    """The `[household]` table of a study: the form of the cost function, and the households.

    Those are `types`, as in `{"hill": {"wages": {"husband": 9, "wife": 8}}}`, or a `survey`.
    """

    family_labour: Literal["priced", "quasi_fixed"] = "priced"
    numeraire: str = ""
    types: dict[str, HouseholdType] = Field(default_factory=dict)
    survey: SurveyLink | None = None

    _check = field_validator("types")(_plainly_named)
