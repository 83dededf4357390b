"""When two labels are the same label."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

PLAIN_TOTALS = frozenset(
    {"total", "totals", "grand_total", "totale", "totali", "totaal", "totaux", "totales", "totais"}
    | {"summe", "gesamt", "insgesamt", "итого", "合计"}
)
TOTALS = PLAIN_TOTALS | {"tot", "sum", "suma", "somma"}
"""With the words that could also be an account's code."""

_WHOLE_NUMBER = re.compile(r"0*(\d+?)(?:[.,]0{1,2})?")
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u2060\ufeff"))


def clean_text(text: str) -> str:
    """Without invisible characters, outer spaces, or more than one space in a row.

    The apostrophe that keeps a spreadsheet from running a label as a formula is dropped too.
    """
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).translate(_INVISIBLE)
    text = " ".join(text.split())
    return text[1:] if text[:2] in ("'=", "'+", "'-", "'@") else text


def code_key(text: str) -> str:
    """A form in which `Soft wheat` equals `soft_wheat`, and `01` equals `1` and `1.0`."""
    if text.isascii() and text.isalnum() and text[0] != "0":
        return text.lower()
    text = unicodedata.normalize("NFKC", clean_text(text))
    if number := _WHOLE_NUMBER.fullmatch(text):
        return number[1]
    return text.casefold().replace(" ", "_")


def names_in(text: str) -> tuple[str, ...]:
    """The names in a list. They are separated by `|` or, if it has none, by `;` or `,`."""
    parts = text.split("|") if "|" in text else re.split("[;,]", text)
    return tuple(filter(None, map(str.strip, parts)))


def spellings(texts: Sequence[str], keys: Sequence[str], counts: Sequence[int]) -> dict[str, str]:
    """The commonest way that each key is written. A whole number is written plainly."""
    ranked = sorted(zip(counts, texts, keys, strict=True), key=lambda one: (-one[0], one[1]))
    return {key: key if key.isdigit() else clean_text(text) for _, text, key in reversed(ranked)}


class Namer:
    """Gives names that differ from those already taken."""

    def __init__(self, taken: Iterable[str]) -> None:
        self._taken = set(map(code_key, taken))

    def new(self, *wishes: str) -> str:
        """The first wish that is free, or else the last with a number."""
        numbered = (f"{wishes[-1]}_{n}" for n in range(2, len(self._taken) + 3))
        name = next(n for n in (*wishes, *numbered) if code_key(n) not in self._taken)
        self._taken.add(code_key(name))
        return name
