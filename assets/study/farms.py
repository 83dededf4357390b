"""A study of farms on a map, with no economy around them."""

from typing import Any, ClassVar, cast

from pydantic import Field

from assets.study.definition import MAPS, Study
from assets.study.parts import ScenarioWording
from model import FarmPolicy, FarmSettings
from model.farms.tables import PRICES


class FarmScenario(FarmPolicy, ScenarioWording):
    """A policy. It adds its premiums and modulation to those of the one it is `like`."""


class FarmStudy(Study):
    """Its tables are those of docs/farms.md."""

    kind: ClassVar[str] = "farms"
    farms: FarmSettings
    scenarios: dict[str, FarmScenario] = Field(default_factory=dict)  # type: ignore[assignment]

    @property
    def price_tables(self) -> list[str]:
        """The tables that scenarios may take prices from."""
        return [n for n in self.tables if n.startswith(PRICES) and n.isascii() and n.isidentifier()]


def is_of_farms(settings: dict[str, Any]) -> bool:
    """Whether the content of a study.toml is that of a `FarmStudy`."""
    tables = settings.get("tables")
    return "farms" in settings or (isinstance(tables, dict) and MAPS[0] in tables)


def farm_settings(study: Study) -> FarmSettings:
    """The `[farms]` of a study of farms."""
    return cast(FarmStudy, study).farms


def policy_of(study: Study, scenario: str) -> FarmScenario:
    """A scenario of a study of farms, with all that it takes from others."""
    return cast(FarmScenario, study.scenario(scenario))
