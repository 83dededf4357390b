"""Say what is wrong with a study.toml in the user's terms: the line, the key and the remedy."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ValidationError

from assets.study.text import Place, as_toml, line_of
from sam_builder.errors import bullets, closest, listing, nearest

_SLIPS = {
    "Cannot (overwrite|declare)|Duplicate": "That key or table is given twice. Keep one.",
    "[“”‘’]": 'Use straight quotes, as in "text".',  # noqa: RUF001
    r'"[^"]*\\': "Write a path with /, as in data/sam.xlsx.",
    r"=[^\"#]*\d\s*%": "Write a share with no % sign: 0.05 for 5%.",
    r"=\s*-?\d+,\d": "Write a decimal point, and no comma, within a number.",
    r"=\s*-?\.\d": "Write a digit before the point, as in 0.5.",
    r"=\s*(True|False|TRUE|FALSE|yes|no)\b": "Write true or false, in small letters.",
    r"=\s*\[?\s*(?!true|false)[^\W\d]": 'Put text in quotes, as in "text".',
    r"\{[^}]*$": "What is between { and } must be on one line.",
}
"""Patterns in a syntax error or its line, the likeliest cause first."""
_KINDS = {
    "float": "a number",
    "int": "a whole number",
    "bool": "true or false",
    "string": "text in quotes",
    "tuple": "a list in [ ]",
    "dict": "a table, as in { name = value }",
}


def syntax_fault(error: tomllib.TOMLDecodeError, text: str) -> str:
    """The line that is not TOML, and what is likely wrong with it."""
    lines = text.rstrip().split("\n")
    at = re.search(r"line (\d+)", str(error))
    number = min(int(at[1]), len(lines)) if at else len(lines)
    line = lines[number - 1].strip()
    bare = re.sub(r'"[^"\\]*"', '""', line).partition("#")[0]
    causes = (remedy for slip, remedy in _SLIPS.items() if re.search(slip, f"{error} {bare}"))
    remedy = next(causes, "Look there and just above for a missing comma, quote or bracket.")
    return f"line {number}: {str(error).partition(' (at ')[0]}.\n    {line[:200]}\n{remedy}"


def setting_faults(error: ValidationError, settings: type[BaseModel], text: str) -> str:
    """A line for each of pydantic's complaints. A misspelt key is not also said to be missing."""
    problems = error.errors()
    meant = {
        (*one["loc"][:-1], key)
        for one in problems
        if one["type"] == "extra_forbidden"
        for key in closest(str(one["loc"][-1]), _keys_at(one["loc"][:-1], settings))[:1]
    }
    problems = [one for one in problems if one["type"] != "missing" or one["loc"] not in meant]
    faults = [with_line(_fault(one, settings), text, one["loc"]) for one in problems[:10]]
    return bullets(faults, count=len(problems))


def with_line(fault: str, text: str, place: Place = ()) -> str:
    """A fault after the line of its place, which is by default the key that it begins with."""
    if not place and (named := re.match(r"[\w-]+(\.[\w-]+)+", fault)):
        place = named[0].split(".")
    line = line_of(place, text) if place else None
    fault += "" if fault.endswith((".", "?")) else "."
    return f"line {line}: {fault}" if line else fault


def _fault(problem: Mapping[str, Any], settings: type[BaseModel]) -> str:
    place, kind, given = problem["loc"], problem["type"], problem["input"]
    key = "".join(f"[{p + 1}]" if isinstance(p, int) else f".{p}" for p in place).lstrip(".")
    if kind == "extra_forbidden":
        return f"{key} is not a setting. {_meant(place, settings)}"
    if kind == "missing":
        return f"{key} is missing. Add it."
    if kind == "model_type":
        keys = listing(_keys_at(place, settings), 12)
        return f"{key} must be a table, not {as_toml(given)}. Its keys are: {keys}."
    if kind == "value_error":
        message = problem["msg"].removeprefix("Value error, ")
    elif kind == "string_pattern_mismatch":
        message = f"write only letters, digits, _ and -, not {as_toml(given)}"
    elif wanted := _KINDS.get(kind.partition("_")[0]):
        message = f"write {wanted}, not {as_toml(given)}"
    else:
        message = f"{problem['msg'].replace('Input', 'it').lower()}, not {as_toml(given)}"
    if kind != "value_error" and _is_percentage(problem):
        message += ". Write a share, not a percentage: 0.05 for 5%"
    elif kind.startswith(("less_than", "greater_than")):
        message += ". Correct the value or its unit"
    return f"{key}: {message}" if key else message


def _is_percentage(problem: Mapping[str, Any]) -> bool:
    given = problem["input"]
    if problem["type"].startswith("less_than"):
        return all(0 < limit <= 1 for limit in problem["ctx"].values()) and bool(1 <= given <= 100)
    return isinstance(given, str) and given.endswith("%")


def _meant(place: Place, settings: type[BaseModel]) -> str:
    """A key like this one or, for a right key in the wrong table, where it belongs."""
    key, here = str(place[-1]), _keys_at(place[:-1], settings)
    homes = [name for name, table in _tables(settings) if key in table.model_fields]
    if homes and not closest(key, here, 0.75):
        places = [f"in [{name}]" if name else "above the first table" for name in homes[:3]]
        return f"It belongs {' or '.join(places)}. The keys here are: {listing(here, 12)}."
    return nearest(key, here)


def _table_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_table_in, get_args(annotation))), None)


def _tables(table: type[BaseModel], name: str = "") -> Iterator[tuple[str, type[BaseModel]]]:
    """Each table that a study can have, with its heading."""
    yield name, table
    for key, field in table.model_fields.items():
        if inner := _table_in(field.annotation):
            each = ".NAME" if get_origin(field.annotation) is dict else ""
            yield from _tables(inner, f"{name}.{key}{each}".lstrip("."))


def _keys_at(place: Place, table: type[BaseModel]) -> list[str]:
    """The keys allowed in the table at a place in study.toml."""
    for part in place:
        if part in table.model_fields:
            table = _table_in(table.model_fields[str(part)].annotation) or table
    return list(table.model_fields)
