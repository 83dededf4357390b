"""A study's tables, read from its files."""

from collections.abc import Callable

import pandas as pd

from assets.study import Study
from model.cge.settings import elasticities_schema
from sam_builder import Accounts
from sam_builder.accounts import ACCOUNTS_SCHEMA
from sam_builder.prior.tables import TABLE_NAMES, NationalTables, prior_schemas
from sam_builder.survey.design import SurveyDesign
from sam_builder.tables.reader import read_table
from sam_builder.tables.schema import Field, TableSchema


def survey_design(study: Study, accounts: Accounts) -> SurveyDesign:
    """The design of a study that has a survey."""
    assert study.survey is not None
    return SurveyDesign(study.survey, accounts)


def national_tables(study: Study, accounts: Accounts, **frames: pd.DataFrame) -> NationalTables:
    """The tables of a study that builds its SAM."""
    assert study.prior is not None
    return NationalTables(accounts, study.prior, **frames)


def schema_of(
    study: Study, table: str, accounts: Accounts | None, sectors: pd.DataFrame | None = None
) -> TableSchema:
    """A table's schema. All but `accounts` need the accounts, and `input_blocks` the sectors."""
    if accounts is None:
        return ACCOUNTS_SCHEMA
    if table == "elasticities":
        return elasticities_schema(accounts)
    if table == "sam":
        columns = (Field(code, blank="zero", required=False) for code in accounts.codes)
        label = Field("account", "code", tuple(accounts.codes))
        return TableSchema((label, *columns), ("account",), reserved=("",), matrix=True)
    if table in TABLE_NAMES:
        assert study.prior is not None
        blocks = () if sectors is None else tuple(sectors["block"].unique())
        return prior_schemas(accounts, study.prior, blocks)[table]
    schema: TableSchema = getattr(survey_design(study, accounts), f"{table}_schema")
    return schema


def read_input(
    study: Study, table: str, schema: TableSchema, notify: Callable[[str], None] = lambda note: None
) -> pd.DataFrame:
    """Read one of the study's tables."""
    file = study.tables[table]
    return read_table(
        study.path_of(table), schema, encoding=file.encoding, decimal=file.decimal, notify=notify
    )


def read_inputs(study: Study, *tables: str) -> tuple[Accounts, dict[str, pd.DataFrame]]:
    """The accounts and some tables, for work outside Dagster."""
    accounts = Accounts.from_frame(read_input(study, "accounts", ACCOUNTS_SCHEMA))
    frames: dict[str, pd.DataFrame] = {}
    for table in tables:
        schema = schema_of(study, table, accounts, frames.get("sectors"))
        frames[table] = read_input(study, table, schema)
    return accounts, frames
