"""When two labels are the same label."""

import re
import unicodedata
from functools import lru_cache

_WHOLE_NUMBER = re.compile(r"0*(\d+?)(?:[.,]0{1,2})?")
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u2060\ufeff"))


def clean_text(text: str) -> str:
    """Without invisible characters, outer spaces, or more than one space in a row.

    The apostrophe that keeps a spreadsheet from running a label as a formula is dropped too.
    """
    text = " ".join(unicodedata.normalize("NFC", text).translate(_INVISIBLE).split())
    return text[1:] if text[:2] in ("'=", "'+", "'-", "'@") else text


@lru_cache(maxsize=65536)
def code_key(text: str) -> str:
    """A form in which `Soft wheat` equals `soft_wheat`, and `01` equals `1` and `1.0`."""
    text = clean_text(text)
    if number := _WHOLE_NUMBER.fullmatch(text):
        return number[1]
    return text.casefold().replace(" ", "_")
