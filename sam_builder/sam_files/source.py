"""A SAM that knows where in its file each cell is."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

from sam_builder.errors import InputError
from sam_builder.sam import Array, Sam
from sam_builder.tables.codes import code_key

MOST_ACCOUNTS = 5_000


@dataclass(frozen=True, eq=False, repr=False)
class SamFile(Sam):
    """A SAM as it was read from the cells in `range`.

    `groups` are the accounts' outer labels, if those were needed to tell some of them apart.
    `address` gives the place of a row and column number, if it has one. `stated` holds any totals
    that the file gives for its rows and for its columns, and is NaN where it gives none.
    `descriptions` are the texts beside the rows' labels, if the file has any.
    """

    sheet: str | None = None
    range: str = ""
    groups: tuple[str, ...] = ()
    address: Callable[[int, int], str] = field(default=lambda row, column: "")
    stated: tuple[Array, Array] | None = None
    descriptions: tuple[str, ...] = ()

    def __reduce__(self) -> tuple[type[Sam], tuple[tuple[str, ...], Array]]:
        """A copy for another process is a plain SAM, since `address` cannot be sent."""
        return Sam, (self.accounts, self.values)

    def transposed(self) -> Self:
        """With rows for columns. Each cell keeps its address."""
        stated = (self.stated[1], self.stated[0]) if self.stated else None
        return replace(
            self, values=self.values.T, address=lambda i, j: self.address(j, i), stated=stated
        )

    @cached_property
    def _by_key(self) -> dict[str, str]:
        """An account can be selected with its group, whether or not its name needs that."""
        pairs = zip(self.groups, self.accounts, strict=False)
        full = {code_key(f"{g}.{name}"): name for g, name in pairs if not name.startswith(f"{g}.")}
        return full | {code_key(name): name for name in self.accounts}


def check_count(accounts: int) -> None:
    """Refuse a SAM too large to balance in memory."""
    if accounts > MOST_ACCOUNTS:
        raise InputError(
            f"It has at least {accounts:,} accounts, and the limit is {MOST_ACCOUNTS:,}. "
            "Aggregate the SAM."
        )


def qualified(labels: Sequence[str], groups: Sequence[str]) -> list[str]:
    """Labels, with its group before each that is repeated, as in `activity.wheat`."""
    counts = Counter(map(code_key, labels))
    return [
        f"{group}.{label}" if group and counts[code_key(label)] > 1 else label
        for label, group in zip(labels, groups, strict=True)
    ]
