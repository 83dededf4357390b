"""Say what is wrong with a study.toml in the user's terms: the line, the key and the remedy."""

import re
import tomllib

from pydantic import BaseModel, ValidationError

from assets.study.text import as_toml, line_of
from sam_builder.errors import bullets
from sam_builder.setting_faults import Place, faults_in

_SLIPS = {
    "Cannot (overwrite|declare)|Duplicate": "That key or table is given twice. Keep one.",
    "[“”‘’]": 'Use straight quotes, as in "text".',  # noqa: RUF001
    r'"[^"]*\\': "Write a path with /, as in data/sam.xlsx.",
    r"=[^\"#]*\d\s*%": "Write a share with no % sign: 0.05 for 5%.",
    r"=\s*-?[1-9]\d*(,\d{3})+\b": "Write a number with no commas, as in 1_000_000 or 1.25.",
    r",\s*\}": "Remove the comma before }.",
    r"\) \[[^=]*\w +\w[^=]*\]": "Write a table's name with _ in place of spaces.",
    r"=\s*-?\d+,\d": "Write a decimal point, and no comma, within a number.",
    r"=\s*-?\.\d": "Write a digit before the point, as in 0.5.",
    r"=\s*(True|False|TRUE|FALSE|yes|no)\b": "Write true or false, in small letters.",
    r"=\s*\[?\s*(?!true|false)[^\W\d]": 'Put text in quotes, as in "text".',
    r"\{[^}]*$": "What is between { and } must be on one line.",
}
"""Patterns in a syntax error or its line, the likeliest cause first."""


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
    """What is wrong with the settings in a text, each fault with its line."""
    faults = faults_in(error, settings, as_toml)
    return bullets(
        [with_line(fault, text, place) for place, fault in faults[:10]], count=len(faults)
    )


def with_line(fault: str, text: str, place: Place = ()) -> str:
    """A fault after the line of its place, which is by default the key that it begins with."""
    if not place and (named := re.match(r"[\w-]+(\.[\w-]+)+", fault)):
        place = named[0].split(".")
    line = line_of(place, text) if place else None
    fault += "" if fault.endswith((".", "?")) else "."
    return f"line {line}: {fault}" if line else fault
