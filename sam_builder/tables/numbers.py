"""Numbers as people and spreadsheets write them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sam_builder.errors import InputError, option
from sam_builder.sam import Array, Indices, Mask
from sam_builder.tables.grid import NUMBER, Grid, Kinds

DASHES = ("", "-", "--", "---", "\u2013", "\u2014", "\u2212", "eps")
"""Ways to write nothing. The last is GAMS's explicit zero."""
DOTS = (":", ".", "..", "...", "\u2026")
"""How statistical offices mark a figure that is not available."""
MISSING = ("na", "n/a", "n.a.", "nan", "null", "none")
NO_NUMBER = (*DASHES, *DOTS, *MISSING)

_SPACES = " '\u2019\u00a0\u2009\u202f"
_OTHER = {".": ",", ",": "."}
_WHOLE = r"\d+|[1-9]\d{0,2}([GS]\d{3})+|[1-9]\d?([G]\d\d)+[G]\d{3}"
"""Plain, or in groups of three, or in India's groups. G is the other mark, and S a space."""
_FORMS = {
    mark: rf"^[+-]?(({_WHOLE})(\{mark}\d*)?|\{mark}\d+)([eE][+-]?\d+)?$".translate(
        {ord("G"): group, ord("S"): _SPACES}
    )
    for mark, group in _OTHER.items()
}


@dataclass(frozen=True, eq=False)
class Numbers:
    """Some cells' values under a decimal point and under a decimal comma. NaN is no number."""

    texts: pa.Array
    under: dict[str, Array]

    @classmethod
    def read(cls, texts: pa.Array, kinds: Kinds) -> Self:
        """Stored numbers are the same under both. Brackets are a minus sign."""
        coded = texts.dictionary_encode()
        signed = _replaced(coded.dictionary, r"^\((.*)\)$|^[\x{2212}\x{2013}](.+)", r"-\1\2")
        point, comma = (_parse(signed, mark)[np.asarray(coded.indices)] for mark in ".,")
        return cls(texts, {".": point, ",": np.where(kinds < NUMBER, comma, point)})

    @classmethod
    def of(cls, grid: Grid, rows: Indices, column: int) -> Self:
        """From some rows of a column."""
        return cls.read(grid.columns[column].take(rows), grid.kinds[rows, column])

    @property
    def found(self) -> Mask:
        """Which cells hold a number under either mark."""
        return ~(np.isnan(self.under["."]) & np.isnan(self.under[","]))

    def take(self, places: Indices) -> Self:
        """Some of the cells."""
        return type(self)(self.texts.take(places), {m: v[places] for m, v in self.under.items()})

    def among(self, words: tuple[str, ...]) -> Mask:
        """Which cells hold one of some words, in any case."""
        return np.asarray(pc.is_in(pc.utf8_lower(self.texts), pa.array(words, self.texts.type)))


def _replaced(texts: pa.Array, pattern: str, replacement: str) -> pa.Array:
    """Looking is much quicker than replacing, and most files need none of it."""
    needed = pc.any(pc.match_substring_regex(texts, pattern)).as_py()
    return pc.replace_substring_regex(texts, pattern, replacement) if needed else texts


def _parse(texts: pa.Array, mark: str) -> Array:
    texts = pc.if_else(pc.match_substring_regex(texts, _FORMS[mark]), texts, None)
    digits = _replaced(texts, f"^\\+|[{_OTHER[mark]}{_SPACES}]", "")
    return np.array(pc.replace_substring(digits, ",", ".").cast(pa.float64()), dtype=float)


def decimal_mark(
    groups: list[Numbers],
    delimiter: str | None,
    place: Callable[[int, int], str],
    settle: Callable[[], str | None] = lambda: None,
) -> str:
    """Whether a file's numbers have a decimal point or comma. `place` names a group's cell.

    A number that reads only one way settles it. Without one, `1.234` has a decimal point in a
    comma-separated file. Otherwise it is in doubt, as `1,234` always is, and is refused unless
    `settle` finds other evidence.
    """
    votes = {
        mark: sum(int((group.found & np.isnan(group.under[other])).sum()) for group in groups)
        for mark, other in _OTHER.items()
    }
    if any(votes.values()):
        return "," if votes[","] > votes["."] else "."
    for number, group in enumerate(groups):
        doubts = group.found & (group.under["."] != group.under[","])
        if delimiter == ",":
            doubts &= np.asarray(pc.match_substring(group.texts, ","))
        if doubts.any():
            if mark := settle():
                return mark
            first = int(doubts.argmax())
            raise InputError(
                f"{place(number, first)}: {group.texts[first].as_py()!r} could have a decimal "
                f"mark or a thousands separator. Set {option('decimal')} to '.' or ','."
            )
    return "."


def not_a_number(text: str, mark: str) -> str:
    """Why a cell cannot be used, and the remedy."""
    if text.startswith("="):
        return f"the formula {text} has no saved result. Open the file and save it again."
    if text.startswith(("#", "Err:")):
        return f"{text} is a formula's error. Mend the formula."
    return f"{text!r} is not a number with {mark!r} as its decimal mark. Write a plain number."
