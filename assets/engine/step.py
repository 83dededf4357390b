"""A step of the pipeline, as a function from tables to a table."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from assets.engine.store import CHECKPOINTS, History, digest
from assets.study.definition import Study
from model.workers import Shelf
from sam_builder import Check
from sam_builder.tables.schema import Field, TableSchema


@dataclass(frozen=True)
class Plot:
    """A picture for the UI, or a function that draws it if it is wanted."""

    svg: str | Callable[[], str]


@dataclass(frozen=True, eq=False)
class Product:
    """What a step returns: its table, the schema and checks that guard it, and what to show.

    Each check that the step declares must be among `checks`, or be named as `inapplicable`.
    """

    frame: pd.DataFrame
    schema: TableSchema
    checks: Sequence[Check] = ()
    metadata: Mapping[str, str | int | float | pd.DataFrame | Plot] = field(default_factory=dict)
    inapplicable: tuple[str, ...] = ()


@dataclass(frozen=True)
class Run:
    """What a step knows besides its input tables.

    It adds to `notes` whatever users should hear, and a long one may `tell` how far it has got.
    In a replicate, only its table and checks are used.
    """

    study: Study
    out: Path
    scenario: str
    history: History
    tell: Callable[[str], None] = lambda line: None
    notes: list[str] = field(default_factory=list)
    is_replicate: bool = False

    @property
    def shelf(self) -> Shelf:
        """Where a long step keeps its finished tasks."""
        return Shelf(self.out / CHECKPOINTS)

    @property
    def key(self) -> str:
        """A digest of all that the step is built from, to begin the keys of those tasks."""
        digests = {name: record.digest for name, record in self.history.items()}
        return digest(repr(sorted(digests.items())).encode())[:32]


@dataclass(frozen=True)
class Step:
    """An asset before Dagster sees it.

    `compute` takes a `Run`, then each of `inputs` by name: a frame, except that `accounts` comes
    as `Accounts` and a step with scenarios as one frame with a `scenario` column. `settings` are
    the parts of study.toml that it reads, and `table` the study's table, if it reads one. A step
    of a base study has a `prefix`, such as `base/`, which its inputs' names leave out. The step
    that `publishes` sees the whole study, and runs only if all others are up to date. One that
    `repeats` the steps before it sees the whole study too, since their settings are in its history.
    """

    name: str
    group: str
    description: str
    compute: Callable[..., Product]
    inputs: tuple[str, ...] = ()
    checks: tuple[str, ...] = ()
    settings: tuple[str, ...] = ()
    table: str | None = None
    per_scenario: bool = False
    prefix: str = ""
    publishes: bool = False
    repeats: bool = False

    @property
    def key(self) -> str:
        """Its name in the whole graph."""
        return self.prefix + self.name

    @property
    def table_key(self) -> str:
        """The name in the whole study of the table that it reads, if it reads one."""
        return self.prefix + self.table if self.table else ""

    @property
    def input_keys(self) -> list[str]:
        """Its inputs' names in the whole graph."""
        return [self.prefix + name for name in self.inputs]

    def scenarios(self, study: Study, only: str = "") -> list[str]:
        """The scenarios that it is built for, or one empty name if it is built once."""
        if not self.per_scenario:
            return [""]
        return [only] if only else list(study.scenarios)

    def stored_as(self, scenario: str) -> str:
        """Its name in the store and in histories."""
        return f"{self.key}/{scenario}" if scenario else self.key


def step(
    group: str,
    *,
    checks: tuple[str, ...] = (),
    settings: tuple[str, ...] = (),
    also: tuple[str, ...] = (),
    per_scenario: bool = False,
) -> Callable[[Callable[..., Product]], Step]:
    """Make a step of a function. Its inputs are its named arguments, and `also` those in `**`."""

    def declare(function: Callable[..., Product]) -> Step:
        _, *arguments = inspect.signature(function).parameters.values()
        named = tuple(a.name for a in arguments if a.kind is not a.VAR_KEYWORD)
        description = inspect.getdoc(function) or ""
        inputs = (*named, *also)
        return Step(
            function.__name__,
            group,
            description,
            function,
            inputs,
            checks,
            settings,
            None,
            per_scenario,
        )

    return declare


def argument_name(name: str) -> str:
    """The argument in which a step gets an input such as `base/national_sam`."""
    return name.replace("/", "_")


def with_scenarios(frames: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """One table of several scenarios' rows, which its first column names."""
    return pd.concat(frames, names=["scenario", None]).reset_index(level=0).reset_index(drop=True)


def long_schema(key: Sequence[str], *values: Field) -> TableSchema:
    """The schema of a table whose rows are named by text columns."""
    return TableSchema((*(Field(name, "text") for name in key), *values), tuple(key))
