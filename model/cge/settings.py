"""What the model needs to know besides the SAM. See docs/study.md."""

from typing import Annotated, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    NegativeFloat,
    NonNegativeFloat,
    PositiveFloat,
    model_validator,
)

from sam_builder.accounts import Accounts
from sam_builder.roles import SECTORS
from sam_builder.settings import Names, OneOrByName, Settings
from sam_builder.tables import schema

Share = Annotated[float, Field(ge=0, lt=1)]

CONSUMER_PRICES = "cpi"
ACTIVITY_ELASTICITIES = ("top", "factors", "inputs", "products")
GOOD_ELASTICITIES = ("imports", "exports", "suppliers")
DEFAULT_ELASTICITIES = {"products": 0.0, "suppliers": 4.0, "income": 1.0}

_MOST_ELASTIC = 20
_FORMS = {"leontief": 0.0, "cobb_douglas": 1.0}


def _from_form(value: object) -> object:
    if isinstance(value, str) and value not in _FORMS:
        raise ValueError(f'write a number, "leontief" or "cobb_douglas", not {value!r}')
    return _FORMS[value] if isinstance(value, str) else value


Elasticity = Annotated[float, Field(ge=0, le=_MOST_ELASTIC), BeforeValidator(_from_form)]


class ConsumerSettings(Settings):
    """The factors that households make from their time, and their elasticities (5.12 to 5.20)."""

    labour: Names = ()
    merge: dict[str, Names] = Field(default_factory=dict)
    leisure_shares: dict[str, Share] = Field(default_factory=dict)
    leisure_elasticity: Elasticity = 1.0
    goods_elasticity: OneOrByName[Elasticity] = Field(default_factory=dict)
    labour_elasticity: Elasticity = 1.0
    demand: Literal["ces", "les"] = "ces"
    frisch: OneOrByName[NegativeFloat] = Field(default_factory=dict)
    income_elasticities: dict[str, dict[str, PositiveFloat]] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _uses_what_it_is_given(self) -> Self:
        if self.demand != "les" and (self.income_elasticities or self.frisch):
            raise ValueError('`frisch` and `income_elasticities` need demand = "les". Add that')
        if self.leisure_shares and not self.labour:
            raise ValueError("`leisure_shares` need `labour`, the factors made from time. Add it")
        return self


class DemandNest(Settings):
    """A CES nest of goods, factors or smaller nests. By default, all that buy them use it."""

    elasticity: Elasticity
    members: Names = Field(min_length=1)
    used_by: Names = ()


class ClosureSettings(Settings):
    """What adjusts, so that saving meets investment and each budget and factor market closes."""

    investment: Literal["saving_driven", "investment_driven", "balanced"] = "saving_driven"
    government: Literal[
        "flexible_saving", "replacement_tax", "flexible_consumption", "fixed_saving_rate"
    ] = "flexible_saving"
    replacement_tax: Literal["income_tax", "product_tax", "production_tax", "lump_sum"] | None = (
        None
    )
    replacement_weights: dict[str, NonNegativeFloat] = Field(default_factory=dict)
    foreign: Literal["flexible_exchange_rate", "fixed_exchange_rate"] = "flexible_exchange_rate"
    factors: dict[str, Literal["full_employment", "sector_specific", "wage_floor"]] = Field(
        default_factory=dict
    )
    unemployment: dict[str, Share] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _uses_what_it_is_given(self) -> Self:
        chosen = self.replacement_tax or self.replacement_weights
        if chosen and self.government != "replacement_tax":
            raise ValueError('a replacement tax needs government = "replacement_tax". Set that')
        return self

    @property
    def replaced_by(self) -> str:
        """The tax that adjusts, if the government's closure has one."""
        return self.replacement_tax or "income_tax"


class NestSettings(Settings):
    """A CET nest that shares a factor among sectors or smaller nests (Figures 2 and 3)."""

    elasticity: Elasticity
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

    levy: Annotated[float, Field(gt=0, le=20)]
    limit: Annotated[float, Field(ge=1)] | None = None


class NewActivitySettings(Settings):
    """A sector that a region could start, with the technology of the region it is `like`.

    Or `costs` gives the technology, as shares of revenue by account. At base prices, unit cost
    exceeds revenue by the share `cost_gap`.
    """

    sector: str
    region: str
    cost_gap: Annotated[float, Field(gt=0, lt=10)]
    like: str | None = None
    costs: dict[str, PositiveFloat] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _has_one_technology(self) -> Self:
        if bool(self.like) == bool(self.costs):
            raise ValueError("give exactly one of `like` and `costs`")
        return self


class LandConversionSettings(Settings):
    """One factor can be turned into another, at a loss that stops it in the base."""

    source: str
    into: str
    cost_gap: Annotated[float, Field(gt=0, lt=10)]


class SinglePaymentSettings(Settings):
    """The transfer account for decoupled payments, and the factors that are eligible land."""

    account: str
    land: Names = Field(min_length=1)


class ForeignCapitalSettings(Settings):
    """The factor whose foreign holdings clear the balances, and their total's supply elasticity."""

    factor: str
    elasticity: NonNegativeFloat = 0.0


class ModelSettings(Settings):
    """The `[model]` table of a study, whose keys are in docs/study.md. Inner tables may be dicts.

    Only the `numeraire` is needed. A price is named by `cpi`, a partner (its exchange rate), a
    factor, or the government.
    """

    numeraire: str
    policy_currency: str = CONSUMER_PRICES
    indexation: dict[str, str] = Field(default_factory=dict)
    closure: ClosureSettings = ClosureSettings()
    government_demand: Literal["fixed", "share_of_value_added"] = "fixed"
    foreign_capital: ForeignCapitalSettings | None = None
    government_elasticity: Elasticity = 1.0
    investment_elasticity: Elasticity = 1.0
    households: ConsumerSettings = ConsumerSettings()
    supply_elasticities: dict[str, Elasticity] = Field(default_factory=dict)
    nests: dict[str, NestSettings] = Field(default_factory=dict)
    production_nests: dict[str, DemandNest] = Field(default_factory=dict)
    consumption_nests: dict[str, DemandNest] = Field(default_factory=dict)
    re_exports: dict[str, Annotated[float, Field(ge=0, le=1)]] = Field(default_factory=dict)
    small_country: dict[str, Names] = Field(default_factory=dict)
    cet_exports: Names = ()
    set_aside: SetAsideSettings | None = None
    intervention_prices: dict[str, Annotated[float, Field(ge=0, le=1)]] = Field(
        default_factory=dict
    )
    intervention_limits: dict[str, Annotated[float, Field(gt=0, le=1)]] = Field(
        default_factory=dict
    )
    quotas: dict[str, QuotaSettings] = Field(default_factory=dict)
    single_payment: SinglePaymentSettings | None = None
    land_conversion: LandConversionSettings | None = None
    new_activities: tuple[NewActivitySettings, ...] = ()


def elasticities_schema(accounts: Accounts) -> schema.TableSchema:
    """One row per account or group. An account's own cell overrides its group's."""
    sector = schema.Field("sector", "code", accounts.names_for(*SECTORS))
    values = (
        schema.Field(
            name,
            minimum=0,
            maximum=_MOST_ELASTIC,
            blank="keep",
            required=name not in DEFAULT_ELASTICITIES,
        )
        for name in (*ACTIVITY_ELASTICITIES, *GOOD_ELASTICITIES, "income")
    )
    return schema.TableSchema((sector, *values), ("sector",))
