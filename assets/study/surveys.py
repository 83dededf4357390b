"""The surveys' tables: as their schemas say, or made up to them from a file such as FADN's."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

import pandas as pd

from assets.study.parts import MatchSettings, StudySurvey
from sam_builder import InputError, match_surveys
from sam_builder.errors import SETTINGS
from sam_builder.survey.classes import Condition, meet, require_comparable
from sam_builder.survey.design import CONSUMPTION, INCOME, SurveyDesign
from sam_builder.survey.matching import DONOR, DONORS
from sam_builder.survey.whole_farm import allocate_to_sectors
from sam_builder.tables.schema import Field, TableSchema

Reader = Callable[[TableSchema], pd.DataFrame]
Notify = Callable[[str], None]
BORROWED = "What the farm survey lacks of its households' spending, leisure and incomes is borrowed"
"""What begins the note of a match, which the findings repeat."""
_ANY = "any_donor"


def earlier_tables(table: str, survey: StudySurvey) -> list[str]:
    """The tables that one is completed from."""
    if table == "activities" and survey.whole_farm:
        return ["production"]
    return ["households"] if table == "farms" and survey.match else []


def read_survey(
    table: str,
    schema: TableSchema,
    read: Reader,
    design: SurveyDesign,
    earlier: Mapping[str, pd.DataFrame],
    notify: Notify,
) -> pd.DataFrame:
    """One of the surveys' tables, which `read` gives for any schema."""
    survey = design.settings
    assert isinstance(survey, StudySurvey)
    if table == "activities" and (layout := survey.whole_farm):
        national = earlier["production"].set_index("sector")["production"]
        return allocate_to_sectors(read(layout.schema_of_file), layout, national, design, notify)
    if table == "households" and survey.match:
        return read(schema.including([*_compared(survey.match.donors), *_shared(survey.match)]))
    if table != "farms":
        return read(schema)

    deciding = {field.name: field for field in _compared(survey.family)}
    replaced = {"family", *deciding} if deciding else set()
    fields = [field for field in schema.fields if field.name not in replaced]
    if survey.match:
        fields = [replace(f, required=False) if is_of_a_household(f.name) else f for f in fields]
    own = replace(schema, fields=(*deciding.values(), *fields))
    farms = read(own.including(_shared(survey.match)))
    if survey.family:
        is_family = _meeting(survey.family, farms, "survey.family")
        farms["family"] = is_family.map({True: "yes", False: "no"})
    if survey.match:
        farms = _with_households(farms, earlier["households"], survey.match, notify)
    return farms[[name for name in schema.names if name in farms]]


def is_of_a_household(column: str) -> bool:
    """Whether a survey's column is one that `[survey.match]` can borrow."""
    return column == "leisure_share" or column.startswith((CONSUMPTION, INCOME))


def _shared(match: MatchSettings | None) -> list[Field]:
    if match is None:
        return []
    return [Field(name, "code", blank="keep") for name in match.classes] + [
        Field(name, blank="keep") for name in match.nearest
    ]


def _compared(conditions: Iterable[str]) -> list[Field]:
    return [Condition.parse(text).field for text in conditions]


def _meeting(conditions: tuple[str, ...], records: pd.DataFrame, where: str) -> pd.Series:
    require_comparable(map(Condition.parse, conditions), records, f"{where}: the survey")
    columns = {name: records[name].to_numpy() for name in records}
    return pd.Series(meet(conditions, columns, columns), records.index)


def _with_households(
    farms: pd.DataFrame, households: pd.DataFrame, match: MatchSettings, notify: Notify
) -> pd.DataFrame:
    """Give each family farm the household columns of a donor."""
    donors = households[_meeting(match.donors, households, "survey.match.donors")]
    if donors.empty:
        raise InputError("survey.match.donors: no household meets that. Check its codes.", SETTINGS)
    donated = [name for name in households if is_of_a_household(name) and name not in farms]
    if not (donated and (is_family := farms["family"] == "yes").any()):
        return farms
    try:
        matched = match_surveys(
            farms[is_family].assign(**{_ANY: "all"}),
            donors.assign(**{_ANY: "all"}),
            donated,
            classes=match.classes or [_ANY],
            nearest=match.nearest,
            weights="weight" if "weight" in farms else None,
            donor_weights="weight" if "weight" in donors else None,
            seed=match.seed,
        )
    except InputError as error:
        fault = re.sub(
            r"set empty_classes=.*?\)", "take it out of survey.match.classes", str(error)
        )
        raise InputError(fault, "households" if error.table == DONORS else "farms") from None
    how = ", ".join((*match.classes, *match.nearest))
    notify(
        f"{BORROWED} from {matched.records[DONOR].nunique():,} other households, "
        f"{f'matched on {how}' if how else 'drawn at random'}. Results by class of farm household "
        "rest on that, and no interval allows for it."
    )
    for note in matched.notes:
        notify(note)
    return farms.join(matched.records[donated])
