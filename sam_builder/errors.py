"""The two ways a job fails on a user's data, and helpers for wording them."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches

SETTINGS = "settings"
"""The `table` of an error that lies in the settings, not in a table."""


class AgrisamError(Exception):
    """A failure that the user can mend.

    The message says what is wrong and how to mend it. `table` is the name of the input at fault, or
    None. The libraries see frames, not files, so a caller that knows the file uses it to name that.
    """

    def __init__(self, message: str, table: str | None = None) -> None:
        super().__init__(message)
        self.table = table


class InputError(AgrisamError):
    """The input cannot be used: a name, a number, an option or a file is wrong."""


class DataError(AgrisamError):
    """The data were read but fail: unbalanced, infeasible or not solved."""


def listing(items: Iterable[object], most: int = 6) -> str:
    """Join items with commas, cutting a long list short."""
    names = [str(item) for item in items]
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def bullets(lines: Sequence[str], most: int = 10, count: int = 0) -> str:
    """One indented line per item, cutting a long list short. `count` includes lines not given."""
    left = max(count, len(lines)) - min(most, len(lines))
    more = [f"and {left:,} more"] if left else []
    return "".join(f"\n  - {line}" for line in [*lines[:most], *more])


def refuse(problems: Sequence[str], count: int = 0) -> None:
    """Raise all of an input's faults together, if it has any."""
    if len(problems) == 1:
        raise InputError(problems[0])
    if problems:
        raise InputError(
            f"At least {max(count, len(problems)):,} faults:{bullets(problems, count=count)}"
        )


def require_choice(name: str, value: object, choices: Sequence[str]) -> None:
    """Refuse an option that is none of its choices."""
    if value not in choices:
        raise InputError(f"{name} cannot be {value!r}. {nearest(str(value), choices)}", SETTINGS)


def with_article(noun: str) -> str:
    """As in `a factor` and `an activity`."""
    return f"{'an' if noun[0] in 'aeiou' else 'a'} {noun}"


def option(name: str) -> str:
    """How to name a reading option to users of both the commands and studies."""
    return f"--{name} (`{name}` in a study)"


def closest(name: str, known: Iterable[str], likeness: float = 0.6) -> list[str]:
    """Up to three known names that are like one, whatever their case, the likest first."""
    folded = {other.casefold(): other for other in known}
    matches = get_close_matches(str(name).casefold(), folded, 3, likeness)
    return [folded[match] for match in matches]


def nearest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the known names closest to a mistyped one."""
    names = list(known)
    if close := closest(name, names):
        return f"Did you mean {' or '.join(map(repr, close))}?"
    return f"Choose from: {listing(names, 32)}." if names else "There is none to choose from."
