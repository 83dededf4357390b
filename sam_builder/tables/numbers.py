"""Numbers as people and spreadsheets write them."""

import re
from collections.abc import Iterable

from sam_builder.errors import InputError

BLANKS = frozenset({"", "-", "--", "\u2013", "\u2014", "\u2212"})
MISSING = frozenset({"na", "n/a", "n.a.", "#n/a", "nan", "null", "none", ":", ".", ".."})
_EXPONENT = r"(?:[eE][+-]?\d+)?"
_FORMS = {
    mark: re.compile(
        rf"[+-]?(?:\d+|[1-9]\d{{0,2}}(?:[{group} '\u2019]\d{{3}})+)(?:\{mark}\d*)?{_EXPONENT}"
        rf"|[+-]?\{mark}\d+{_EXPONENT}",
        re.ASCII,
    )
    for mark, group in ((".", ","), (",", "."))
}


def _signed(text: str) -> str:
    text = text.replace("\u2212", "-")
    return f"-{text[1:-1]}" if text.startswith("(") and text.endswith(")") else text


def parse(text: str, decimal: str) -> float | None:
    """The number in a cell, or None if it holds none."""
    text = _signed(text)
    if not _FORMS[decimal].fullmatch(text):
        return None
    return float(re.sub(rf"[^\deE+\-\{decimal}]", "", text).replace(",", "."))


def decimal_mark(cells: Iterable[tuple[str, str]], delimiter: str) -> str:
    """Whether the file's numbers, given as (text, place), have a decimal point or comma.

    A number that reads only one way settles it. Without one, `1.234` has a decimal point in a
    comma-separated file, and is otherwise refused as ambiguous, as `1,234` always is.
    """
    votes = {".": 0, ",": 0}
    doubt = None
    for text, place in cells:
        if "." not in text and "," not in text:
            continue
        marks = [mark for mark, form in _FORMS.items() if form.fullmatch(_signed(text))]
        if len(marks) == 1:
            votes[marks[0]] += 1
        elif marks and ("," in text or delimiter != ","):
            doubt = doubt or (text, place)
    if doubt and not any(votes.values()):
        raise InputError(
            f"{doubt[1]}: {doubt[0]!r} could have a decimal mark or a thousands separator. "
            'Set the table\'s `decimal` to "." or ",".'
        )
    return "," if votes[","] > votes["."] else "."
