"""The two ways a job fails on a user's data, and helpers for wording them."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches

SETTINGS = "settings"
"""The `table` of an error that lies in the settings, not in a table."""


class AgrisamError(Exception):
    """A failure that the user can mend.

    `table` is the logical name of the input at fault. The libraries see frames, not files, so a
    caller that knows the file uses it to name that file.
    """

    def __init__(self, message: str, table: str | None = None) -> None:
        super().__init__(message)
        self.table = table


class InputError(AgrisamError):
    """The input cannot be used."""


class DataError(AgrisamError):
    """The data were read but fail: unbalanced, infeasible or not solved."""


def listing(items: Iterable[object], most: int = 6) -> str:
    """Join items with commas, cutting a long list short."""
    names = [str(item) for item in items]
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def bullets(lines: Sequence[str], most: int = 10) -> str:
    """One indented line per item, cutting a long list short."""
    more = [f"and {len(lines) - most} more"] if len(lines) > most else []
    return "".join(f"\n  - {line}" for line in [*lines[:most], *more])


def nearest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the known names closest to a mistyped one."""
    names = list(known)
    if close := get_close_matches(name, names, n=3):
        return f"Did you mean {' or '.join(repr(match) for match in close)}?"
    return f"Choose from: {listing(names, 12)}." if names else "There is none to choose from."
