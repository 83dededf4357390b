"""A study: a folder with one study.toml and the tables it names. See docs/study.md."""

import re
import tomllib
from pathlib import Path
from typing import Any, Literal, Self, get_args

from pydantic import BaseModel, Field, PrivateAttr, ValidationError, model_validator

from model import ModelSettings, Scenario
from sam_builder.errors import InputError, bullets, listing, nearest
from sam_builder.prior.tables import TABLE_NAMES, PriorSettings
from sam_builder.settings import Settings
from sam_builder.survey.design import SurveySettings
from sam_builder.tables.delimited import decode

STUDY_FILE = "study.toml"
FORMAT = 1
SURVEY_TABLES = ("farms", "activities", "census", "households")
_FILE_NAME = r"[A-Za-z0-9][A-Za-z0-9_-]*"


class TableFile(Settings):
    """Where a table is, relative to the study, and where its numbers come from."""

    file: str
    status: Literal["published", "observed", "derived", "assumed", "synthetic"]
    source: str = ""
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None


class StudyScenario(Scenario):
    """A scenario and the SAM it runs on. It starts with the shocks of the one it is `like`."""

    description: str = ""
    sam: Literal["national", "regional"] = "national"
    like: str | None = None


class Study(Settings):
    """A validated study.toml. It holds only the stages it needs."""

    format: Literal[1]
    name: str = Field(pattern=f"^{_FILE_NAME}$")
    title: str = ""
    unit: str = ""
    tables: dict[str, TableFile]
    survey: SurveySettings | None = None
    prior: PriorSettings | None = None
    model: ModelSettings | None = None
    scenarios: dict[str, StudyScenario] = Field(default_factory=dict)
    _folder: Path = PrivateAttr()

    @model_validator(mode="after")
    def _has_what_its_stages_need(self) -> Self:
        finished = "sam" in self.tables
        if [self.survey is None, self.prior is None] != [finished, finished]:
            raise ValueError("give either tables.sam, or both [survey] and [prior]")
        needed = ["accounts", *(["sam"] if finished else [*SURVEY_TABLES, *TABLE_NAMES])]
        needed += ["elasticities"] if self.model else []
        for name in self.tables:
            if name not in (*needed, "elasticities"):
                raise ValueError(f"tables.{name} is not used. {nearest(name, needed)}")
        if missing := [name for name in needed if name not in self.tables]:
            raise ValueError(f"[tables] lacks {listing(missing, 20)}. Add each with its file")
        return self

    @model_validator(mode="after")
    def _can_run_its_scenarios(self) -> Self:
        earlier: list[str] = []
        for name, scenario in self.scenarios.items():
            where = f"scenarios.{name}"
            if not re.fullmatch(_FILE_NAME, name) or name.lower() in map(str.lower, earlier):
                raise ValueError(f"{where}: use a new name of letters, digits, _ and -")
            if self.model is None:
                raise ValueError(f"{where} needs a [model] table. Add one")
            if scenario.sam == "regional" and not self.is_regional:
                raise ValueError(f"{where} is regional. Add survey.regions")
            if scenario.like is not None and scenario.like not in earlier:
                hint = nearest(scenario.like, earlier)
                raise ValueError(f"{where}: `like` must name a scenario above it. {hint}")
            earlier.append(name)
        return self

    @property
    def path(self) -> Path:
        """The study.toml that was read."""
        return self._folder / STUDY_FILE

    @property
    def is_regional(self) -> bool:
        """Whether a regional SAM is built."""
        return bool(self.survey and self.survey.regions)

    @property
    def synthetic_tables(self) -> list[str]:
        """The tables marked as synthetic."""
        return [name for name, table in self.tables.items() if table.status == "synthetic"]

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
        if table not in self.tables:
            return self.path
        return self._folder / self.tables[table].file.replace("\\", "/")

    def scenario(self, name: str) -> StudyScenario:
        """A scenario with all its shocks."""
        own = self.scenarios[name]
        inherited = self.scenario(own.like).shocks if own.like else ()
        return own.model_copy(update={"shocks": inherited + own.shocks, "like": None})


def load_study(folder: str | Path) -> Study:
    """Read and validate a study's settings."""
    path = Path(folder) / STUDY_FILE
    try:
        text = decode(path.read_bytes(), "utf-8")[0]
        settings = tomllib.loads(re.sub(r"\r+\n|\r", "\n", text))
        if isinstance(settings.get("format"), int) and settings["format"] > FORMAT:
            raise InputError(
                f"format {settings['format']} is newer than {FORMAT}. Upgrade agrisam."
            )
        study = Study.model_validate(settings)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Start one with `agrisam init`.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path}: {error}. Mend the TOML there; text needs straight quotes."
        ) from None
    except ValidationError as error:
        problems = [_explain(dict(problem)) for problem in error.errors()]
        raise InputError(f"{path}:{bullets(problems)}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    study._folder = Path(folder)
    return study


def _explain(problem: dict[str, Any]) -> str:
    place = problem["loc"]
    key = "".join(f"[{p + 1}]" if isinstance(p, int) else f".{p}" for p in place).lstrip(".")
    if problem["type"] == "extra_forbidden":
        return f"{key} is not a setting. {nearest(place[-1], _keys_at(place[:-1]))}"
    if problem["type"] == "missing":
        return f"{key} is missing. Add it."
    message = problem["msg"].removeprefix("Value error, ")
    if problem["type"] != "value_error":
        message = f"{message[0].lower()}{message[1:]}, not {problem['input']!r}"
        if problem["type"].startswith("less_than") and 1 < problem["input"] <= 100:
            message += ". Write a share, not a percentage"
    message += "" if message.endswith((".", "?")) else "."
    return f"{key}: {message}" if key else message


def _keys_at(place: tuple[str | int, ...]) -> list[str]:
    """The keys allowed in the table at a place in study.toml."""

    def table_in(annotation: Any) -> type[BaseModel] | None:
        if isinstance(annotation, type) and issubclass(annotation, BaseModel):
            return annotation
        return next(filter(None, map(table_in, get_args(annotation))), None)

    table: type[BaseModel] = Study
    for part in place:
        if part in table.model_fields:
            table = table_in(table.model_fields[str(part)].annotation) or table
    return list(table.model_fields)
