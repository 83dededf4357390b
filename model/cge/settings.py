"""What the model needs to know besides the SAM. See docs/study.md."""

from typing import Annotated

from pydantic import Field, NonNegativeFloat, PositiveFloat

from sam_builder.accounts import Accounts
from sam_builder.settings import Names, Settings
from sam_builder.tables import schema

Share = Annotated[float, Field(ge=0, lt=1)]

CONSUMER_PRICES = "cpi"
SECTOR_ELASTICITIES = ("top", "factors", "inputs", "imports", "exports")


class HouseholdSettings(Settings):
    """The factors that households make from their time, and their elasticities (5.12 to 5.20)."""

    labour: Names = ()
    leisure_shares: dict[str, Share] = Field(default_factory=dict)
    leisure_elasticity: NonNegativeFloat = 1.0
    goods_elasticity: NonNegativeFloat = 1.0
    labour_elasticity: NonNegativeFloat = 1.0


class NestSettings(Settings):
    """A CET nest that shares a factor among sectors or smaller nests (Figures 2 and 3)."""

    elasticity: NonNegativeFloat
    members: Names


class SetAsideSettings(Settings):
    """The least share of land left idle (5.5), and the share that was, if it was more."""

    sectors: Names
    floor: Share
    idle_share: Annotated[float, Field(gt=0, lt=1)] | None = None
    elasticity: PositiveFloat


class QuotaSettings(Settings):
    """The levy per unit above the quota, as a multiple of the base price (5.7).

    `limit` is the quota as a multiple of base output. It is given only if the SAM shows no levy,
    since the levy paid implies the quota otherwise.
    """

    levy: PositiveFloat
    limit: Annotated[float, Field(ge=1)] | None = None


class ModelSettings(Settings):
    """The `[model]` table of a study, without its files.

    A price is named by `cpi`, a partner (its exchange rate), a factor, or the government.
    """

    numeraire: str
    policy_currency: str = CONSUMER_PRICES
    indexation: dict[str, str] = Field(default_factory=dict)
    government_elasticity: NonNegativeFloat = 1.0
    investment_elasticity: NonNegativeFloat = 1.0
    households: HouseholdSettings = HouseholdSettings()
    supply_elasticities: dict[str, NonNegativeFloat] = Field(default_factory=dict)
    nests: dict[str, NestSettings] = Field(default_factory=dict)
    small_country: dict[str, Names] = Field(default_factory=dict)
    set_aside: SetAsideSettings | None = None
    intervention_prices: dict[str, Annotated[float, Field(ge=0, le=1)]] = Field(
        default_factory=dict
    )
    quotas: dict[str, QuotaSettings] = Field(default_factory=dict)


def elasticities_schema(accounts: Accounts) -> schema.TableSchema:
    """One row per sector or group. A sector's own row overrides its group's."""
    sector = schema.Field("sector", "code", accounts.names_for("sector"))
    values = (schema.Field(name, minimum=0, maximum=20) for name in SECTOR_ELASTICITIES)
    return schema.TableSchema((sector, *values), ("sector",))
