"""A study: a folder with one study.toml and the tables it names. See docs/study.md."""

import re
from pathlib import Path
from typing import Any, ClassVar, Literal, Self

from pydantic import Field, PrivateAttr, model_validator

from assets.study.downloads import find_download
from assets.study.parts import (
    NOT_SOLVED_FOR,
    WORDING,
    RefreshSettings,
    RegionSettings,
    StudyScenario,
    TableFile,
    UpdateSettings,
)
from assets.study.sweeps import StudySweep, asset_name
from assets.uncertainty.settings import UncertaintySettings
from model import HouseholdSettings, HouseholdType, ModelSettings
from model.cge.parts import part_names, wrong_count
from model.workers import Compute
from sam_builder.errors import InputError, bullets, listing, nearest
from sam_builder.prior.tables import TABLE_NAMES, PriorSettings
from sam_builder.settings import Settings
from sam_builder.supply_use.settings import FarmingSettings, SupplyUseSettings
from sam_builder.survey.design import SurveySettings
from sam_builder.tables.codes import code_key

STUDY_FILE = "study.toml"
FORMAT = 1
SURVEY_TABLES = ("farms", "activities", "census", "margins", "households")
UPDATE_TABLES = ("totals", "rates", "output_shares")
TRADE_TABLES = ("locations", "distances")
FARM_TABLES = ("farm_products", "farm_output", "farm_accounts")
FARM_PATTERNS = ("farm_costs", "farm_markets")
MODEL_TABLES = ("elasticities", *TRADE_TABLES, "couples", "slopes")
MAPS = ("land_use", "altitude")
BASE = "base"
"""The prefix of the tables and assets of the study that another starts from."""

_OF_AN_ECONOMY = (
    "base",
    "survey",
    "prior",
    "supply_use",
    "farming",
    "regions",
    "update",
    "model",
    "uncertainty",
)
_NOT_OF_A_SAM = ("model", "household", "scenarios", "sweeps", "uncertainty")
_FILE_NAME = r"[A-Za-z0-9][A-Za-z0-9_-]*"


class Study(Settings):
    """A validated study.toml. It holds only the stages it needs."""

    kind: ClassVar[str] = "economy"
    format: Literal[1]
    name: str = Field(pattern=f"^{_FILE_NAME}$")
    title: str = ""
    unit: str = ""
    base: str | None = None
    tables: dict[str, TableFile]
    survey: SurveySettings | None = None
    prior: PriorSettings | None = None
    supply_use: SupplyUseSettings | None = None
    farming: FarmingSettings | None = None
    regions: RegionSettings = RegionSettings()
    update: UpdateSettings = UpdateSettings()
    model: ModelSettings | None = None
    household: HouseholdSettings | None = None
    scenarios: dict[str, StudyScenario] = Field(default_factory=dict)
    sweeps: dict[str, StudySweep] = Field(default_factory=dict)
    uncertainty: UncertaintySettings | None = None
    refresh: RefreshSettings = RefreshSettings()
    compute: Compute = Compute()
    _folder: Path = PrivateAttr()
    _downloads: Path = PrivateAttr()
    _base: "Study | None" = PrivateAttr(None)

    @model_validator(mode="after")
    def _has_what_its_stages_need(self) -> Self:
        built = self.survey is not None and self.prior is not None
        starts = [built, "sam" in self.tables, self.base is not None, self.supply_use is not None]
        if sum(starts) != 1 or (self.survey is None) != (self.prior is None):
            raise ValueError(
                "give one of: tables.sam, `base`, [supply_use], or both [survey] and [prior]"
            )
        if self.farming and not self.supply_use:
            raise ValueError("[farming] splits supply and use tables. Add [supply_use]")
        if (built or self.supply_use) and (self.regions.names or self.update.growth):
            raise ValueError(
                "a SAM that is built takes its regions from "
                f"{'survey' if built else 'farming'}.regions, and cannot be updated. Name this "
                "study as the `base` of another"
            )
        if self.household and not (self.household.survey and self.survey and self.model):
            raise ValueError(
                "[household] needs either [household.types], in a study with no economy, or "
                "[household.survey], in one with [survey] and [model]"
            )
        if self.uncertainty and self.uncertainty.couples and not self.household:
            raise ValueError("uncertainty.couples needs [household.survey]. Remove it")
        calibrates = self.survey and "calibration" in self.survey.model_fields_set
        if calibrates and "margins" not in self.tables:
            raise ValueError("survey.calibration needs tables.margins. Add it with its file")
        return self

    @model_validator(mode="after")
    def _has_its_tables(self) -> Self:
        needed, optional = self._tables_of_its_stages()
        for name in self.tables:
            if name not in (*needed, *optional):
                hint = nearest(name, [*needed, *optional, *TRADE_TABLES * self.has_economy])
                if name in (*FARM_TABLES, *FARM_PATTERNS) and self.has_economy:
                    hint = "Remove it, or add [farming]"
                if name in ("couples", "slopes") and self.has_economy and not self.household:
                    hint = "Remove it, or add [household.survey]"
                raise ValueError(f"tables.{name} is not used. {hint}")
            if self.tables[name].crs and name not in MAPS:
                raise ValueError(f"tables.{name} is no map. Remove its `crs`")
        if missing := [name for name in needed if name not in self.tables]:
            raise ValueError(f"[tables] lacks {listing(missing, 20)}. Add each with its file")
        return self

    def _tables_of_its_stages(self) -> tuple[list[str], list[str]]:
        """The tables that it needs, and those that it may have."""
        needed, optional = ["accounts"], ["sam", "concordance", *UPDATE_TABLES]
        if self.survey:
            optional = ["margins", *(["census"] if self.survey.weights == "given" else [])]
            needed += [name for name in (*SURVEY_TABLES, *TABLE_NAMES) if name not in optional]
        if self.supply_use:
            needed = ["supply", "use", *(FARM_TABLES if self.farming else ())]
            optional = ["transfers", "aggregation", *(FARM_PATTERNS if self.farming else ())]
        elif self.regions.transport_costs or self.tables.keys() & TRADE_TABLES:
            needed += TRADE_TABLES
        needed += ["elasticities"] if self.model else []
        needed += ["output_shares"] if self.regions.names else []
        needed += ["couples"] if self.household else []
        return needed, [*optional, "elasticities", *(["slopes"] if self.household else [])]

    @model_validator(mode="after")
    def _has_usable_regions(self) -> Self:
        if bool(self.regions.names) != bool(self.regions.factors):
            raise ValueError("give both regions.names and regions.factors, or neither")
        taken = ["closure", "summary", "sector", "account"]
        for name in self.region_names:
            if not re.fullmatch(r"\w([\w .'-]*\w)?", name) or code_key(name) in taken:
                raise ValueError(
                    f"the region {name!r} is repeated, reserved, or no name for a file. Rename it"
                )
            taken.append(code_key(name))
        return self

    @model_validator(mode="after")
    def _can_run_its_scenarios(self) -> Self:
        earlier: list[str] = []
        for name, scenario in self.scenarios.items():
            where = f"scenarios.{name}"
            if not re.fullmatch(_FILE_NAME, name) or name.lower() in map(str.lower, earlier):
                raise ValueError(f"{where}: use a new name of letters, digits, _ and -")
            if self.model is None and self.has_economy:
                raise ValueError(f"{where} needs a [model] table. Add one")
            if scenario.like is not None and scenario.like not in earlier:
                hint = nearest(scenario.like, earlier)
                raise ValueError(f"{where}: `like` must name a scenario above it. {hint}")
            earlier.append(name)
            if getattr(scenario, "split", False) and (fault := wrong_count(self.parts(name))):
                raise ValueError(f"{where}: {fault}, or remove `split`")
        return self

    @model_validator(mode="after")
    def _can_run_its_sweeps(self) -> Self:
        taken: list[str] = []
        for name, sweep in self.sweeps.items():
            where = f"sweeps.{name}"
            if not re.fullmatch(_FILE_NAME, name) or asset_name(name).lower() in taken:
                raise ValueError(f"{where}: use a new name of letters, digits, _ and -")
            if self.model is None:
                raise ValueError(f"{where} needs a study of an economy, with a [model] table")
            if sweep.scenario is not None and sweep.scenario not in self.scenarios:
                hint = nearest(sweep.scenario, self.scenarios)
                raise ValueError(f"{where}: there is no scenario {sweep.scenario!r}. {hint}")
            taken.append(asset_name(name).lower())
        return self

    @property
    def path(self) -> Path:
        """The study.toml that was read."""
        return self._folder / STUDY_FILE

    @property
    def downloads(self) -> Path:
        """The folder from which the tables to download are found."""
        return self._downloads

    @property
    def settings(self) -> dict[str, Any]:
        """What it sets that bears on outputs, with the base's SAM under `base_settings`."""
        settings = self.model_dump(exclude={"tables", "refresh", "compute"}, exclude_unset=True)
        if self._base:
            earlier = self._base.settings.items()
            settings["base_settings"] = {k: v for k, v in earlier if k not in _NOT_OF_A_SAM}
        return settings

    @property
    def base_study(self) -> "Study | None":
        """The study whose SAM this one starts from."""
        return self._base

    def on_base(self, base: "Study") -> Self:
        """The same study, built on another."""
        other = self.model_copy()
        other._base = base
        return other

    @property
    def replicates(self) -> int:
        """How many its intervals rest on. With none it has no intervals."""
        return self.uncertainty.replicates if self.uncertainty else 0

    @property
    def has_economy(self) -> bool:
        """Whether it has a national SAM, unlike a study of households or of farms alone."""
        return self.kind == Study.kind

    @property
    def _economy_parts(self) -> list[str]:
        return [name for name in _OF_AN_ECONOMY if name in self.model_fields_set]

    @property
    def household_types(self) -> dict[str, HouseholdType]:
        """The households of a study that has no economy."""
        return self.household.types if self.household else {}

    @property
    def region_names(self) -> list[str]:
        """Its own regions, or else its base's."""
        if self.farming:
            return self.farming.region_names
        own = list(self.survey.regions if self.survey else self.regions.names)
        return own or (self._base.region_names if self._base else [])

    @property
    def is_regional(self) -> bool:
        """Whether a regional SAM is built."""
        return bool(self.region_names)

    @property
    def all_tables(self) -> dict[str, TableFile]:
        """Its own tables and, as in `base/farms`, those behind its base's SAM."""
        inherited = self._base.all_tables if self._base else {}
        return self.tables | {
            f"{BASE}/{name}": table.model_copy(update={"file": f"{self.base}/{table.file}"})
            for name, table in inherited.items()
            if name not in MODEL_TABLES
        }

    @property
    def synthetic_tables(self) -> list[str]:
        """The tables marked as synthetic."""
        return [name for name, table in self.all_tables.items() if table.status == "synthetic"]

    @property
    def warning(self) -> str:
        """What every output says about synthetic inputs, if there are any."""
        if not self.synthetic_tables:
            return ""
        return (
            f"These inputs are synthetic: {', '.join(self.synthetic_tables)}. "
            "Results that rest on them illustrate the method and are not estimates."
        )

    def path_of(self, table: str | None) -> Path:
        """A table's file, or study.toml for anything that is not a table."""
        if self._base and table and table.startswith(f"{BASE}/"):
            return self._base.path_of(table.removeprefix(f"{BASE}/"))
        if table not in self.tables:
            return self.path
        file = self.tables[table]
        if file.download or file.also:
            return find_download(self._downloads, file.file, file.also)
        return self._folder / file.file.replace("\\", "/")

    def file_of(self, table: str) -> str:
        """A table's `file`, with the name under which it was found."""
        folder, mark, _ = self.all_tables[table].file.replace("\\", "/").rpartition("/")
        return folder + mark + self.path_of(table).name

    def require_downloads(self) -> None:
        """Refuse to start without the files that the study says to download."""
        wanted = {name: table.download for name, table in self.all_tables.items() if table.download}
        missing = [
            f"{self.path_of(name)}\n    {how}"
            for name, how in wanted.items()
            if not self.path_of(name).is_file()
        ]
        if missing:
            raise InputError(
                f"{self.name} needs data that do not come with it. Download these files, and save "
                f"them under these names:{bullets(missing)}"
            )

    def scenario(self, name: str) -> StudyScenario:
        """A scenario with all that it takes from the one it is like."""
        own = self.scenarios[name]
        if own.like is None:
            return own
        model = self.scenario(own.like)
        changes = {key: getattr(own, key) for key in own.model_fields_set - {"like"}}
        changes |= {k: getattr(model, k) | v for k, v in changes.items() if isinstance(v, dict)}
        changes |= {"shocks": model.shocks + own.shocks, **own.model_dump(include=WORDING)}
        return model.model_copy(update=changes)

    def parts(self, name: str) -> list[str]:
        """The part that each of a scenario's shocks belongs to, if the scenario is split."""
        shocks = self.scenario(name).shocks if self.scenarios[name].split else ()
        return part_names(shocks, [shock.part for shock in shocks])

    def sweep(self, name: str) -> tuple[StudySweep, StudyScenario]:
        """A sweep and what it is on top of, without the words that no result depends on."""
        own = self.sweeps[name]
        on = self.scenario(own.scenario) if own.scenario else StudyScenario(sam=own.sam)
        bare = StudyScenario(**on.model_dump(exclude=NOT_SOLVED_FOR))
        return own.model_copy(update=dict.fromkeys(WORDING, "")), bare

    def _lacks_regions(self) -> str | None:
        """What asks for regions, in a study that has none."""
        tables = [f"tables.{n}" for n in self.tables if n in ("output_shares", *TRADE_TABLES)]
        own = self.scenarios.items() if self.has_economy else ()
        scenarios = [f"scenarios.{n}" for n, one in own if one.sam == "regional"]
        scenarios += [f"sweeps.{n}" for n, one in self.sweeps.items() if one.sam == "regional"]
        return None if self.is_regional else next(iter(scenarios + tables), None)
