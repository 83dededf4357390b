"""A `[sweeps.NAME]` of study.toml, and the curves that it asks for."""

from typing import Literal, Self

from pydantic import model_validator

from model.cge.lever import Sweep
from model.cge.variables import MONEY, QUANTITY, VARIABLES
from sam_builder.errors import nearest
from sam_builder.settings import Names, Settings


class Curve(Settings):
    """One chart: a line for each selected row of a variable, or one for their `total`."""

    variable: str
    account: Names = ()
    partner: Names = ()
    region: Names = ()
    total: bool = False

    @model_validator(mode="after")
    def _is_of_a_result(self) -> Self:
        if self.variable not in VARIABLES:
            hint = nearest(self.variable, VARIABLES)
            raise ValueError(f"{self.variable!r} is not a variable of the results. {hint}")
        if self.total and VARIABLES[self.variable].unit not in (MONEY, QUANTITY):
            raise ValueError(f"{self.variable} is no amount, and has no total. Remove `total`")
        return self


class StudySweep(Sweep):
    """A sweep, on the base of a `sam` or on top of a `scenario`."""

    title: str = ""
    description: str = ""
    scenario: str | None = None
    sam: Literal["national", "regional"] = "national"
    show: tuple[Curve, ...] = ()

    @model_validator(mode="after")
    def _has_one_start(self) -> Self:
        if self.scenario is not None and "sam" in self.model_fields_set:
            raise ValueError("a sweep on top of a `scenario` uses that one's SAM. Remove `sam`")
        return self


def asset_name(sweep: str) -> str:
    """The name of a sweep's asset. Dagster's names have no hyphens."""
    return f"sweep/{sweep.replace('-', '_')}"
