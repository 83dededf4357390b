"""Write italy-1995 again, with a FADN extract in place of its farm survey."""

import re
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from assets.study.definition import STUDY_FILE
from assets.study.text import as_toml, from_template
from pipelines.examples import DEFAULT_EXAMPLE, example_folder
from pipelines.from_fadn import columns
from pipelines.studies import copy_study, new_study
from sam_builder import InputError
from sam_builder.errors import listing
from sam_builder.survey.presets import (
    COUNTRY,
    YEAR,
    mixed_waves,
    wave_fields,
)
from sam_builder.tables.reader import read_table
from sam_builder.tables.schema import Field, TableSchema
from sam_builder.tables.writer import write_csv

_HEADING = """\
# Written by `agrisam init --from-fadn`: see docs/fadn.md. The farms are yours. The national tables
# are Italy's for 1995 (MEG-Ismea below), and the other households are SYNTHETIC. Until you replace
# those too, the results illustrate the method and are not estimates.

"""
_TABLES = {
    "farms": "synthetic/farms.csv",
    "activities": "synthetic/activities.csv",
    "census": "synthetic/census.csv",
    "couples": "synthetic/couples.csv",
    "slopes": "assumed/slopes.csv",
}
"""Those that the extract replaces, and those that it has no data for."""
_DROPPED = r"\[(survey\.farm_classes|household\.|uncertainty)"
_UNSEEN, _JOINS = "retirement", "residential"
"""FADN's standard results do not tell who is retired, so that class is part of another."""


def start_study(
    path: Path, folder: Path, entry: dict[str, Any], notify: Callable[[str], None]
) -> None:
    """Write the study whole or not at all. `entry` has the keys that say how to read the file."""
    survey = _survey(path, entry, notify)
    file = f"fadn{path.suffix.lower()}"
    entry = {"file": file, "status": "observed", "source": path.name, "preset": "fadn"} | entry
    with new_study(folder) as (draft, name):
        copy_study(example_folder(DEFAULT_EXAMPLE), draft, name)
        shutil.copyfile(path, draft / file)
        for table in _TABLES.values():
            (draft / table).unlink()
        _without_class(draft)
        settings = draft / STUDY_FILE
        settings.write_text(_settings(settings.read_text("utf-8"), survey, entry), "utf-8")


def _survey(path: Path, entry: dict[str, Any], notify: Callable[[str], None]) -> str:
    """The settings that suit the columns of the file."""
    fields = (Field(name, "text", blank="keep", required=False) for name in columns.KNOWN)
    reading = {key: value for key, value in entry.items() if key.upper() not in (YEAR, COUNTRY)}
    wave = {key.upper(): str(value) for key, value in entry.items() if key not in reading}
    schema = TableSchema((*fields, *wave_fields(wave)), others="ignore")
    records = read_table(path, schema, only=wave, notify=notify, **reading)
    try:
        for name, codes in mixed_waves(records).items():
            raise InputError(
                f"It has more than one {name}: {listing(codes)}. Choose one with --{name.lower()}."
            )
        layout = columns.whole_farm(list(records.dropna(axis=1, how="all")))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return from_template(Path(__file__).with_name("survey.toml.jinja"), **layout)


def _settings(example: str, survey: str, entry: dict[str, Any]) -> str:
    sections = re.split(r"(?m)^(?=\[)", example[example.index("format =") :])
    text = "".join(
        survey if one.startswith("[survey]") else "" if re.match(_DROPPED, one) else one
        for one in sections
    )
    own = "".join(f"{table} = {as_toml(entry)}\n" for table in ("farms", "activities"))
    text = re.sub(rf"(?m)^({'|'.join(_TABLES)}) = \{{ file.*\n", "", text)
    return _HEADING + text.replace("[tables]\n", f"[tables]\n{own}", 1).rstrip() + "\n"


def _without_class(folder: Path) -> None:
    for table in ("accounts.csv", "published/income_tax_rates.csv"):
        lines = (folder / table).read_text("utf-8").splitlines(keepends=True)
        kept = "".join(line for line in lines if not line.startswith(f"{_UNSEEN},"))
        (folder / table).write_text(kept, "utf-8")
    spending = pd.read_csv(path := folder / "published/consumption.csv")
    spending[_JOINS] = spending[_JOINS].add(spending.pop(_UNSEEN), fill_value=0)
    write_csv(spending, path)
