"""The parts of a scenario: named groups of its shocks, which can be applied in any order."""

import math
from collections.abc import Callable, Sequence
from itertools import combinations

from model.cge.calibration import Calibration
from model.cge.instruments import SELECTOR_ROLES
from model.cge.scenarios import Scenario
from model.cge.shocks import Shock
from model.mcp.problem import Key
from sam_builder.errors import SETTINGS, InputError, listing

MOST_PARTS = 10
JOINED = " + "
"""What stands between the names of parts that had to become one."""


def part_names(shocks: Sequence[Shock], given: Sequence[str] = ()) -> list[str]:
    """Each shock's part. One that is not given is named after the shock."""
    if given and len(given) != len(shocks):
        raise InputError(f"There are {len(shocks)} shocks and {len(given)} parts. Name one each.")
    names = given or [""] * len(shocks)
    return [" ".join(name.split()) or _own_name(s) for s, name in zip(shocks, names, strict=True)]


def _own_name(shock: Shock) -> str:
    selected = [name for key in (*SELECTOR_ROLES, "region") for name in getattr(shock, key)]
    instrument = shock.change.replace("_", " ").capitalize()
    return f"{instrument} ({', '.join(selected)})" if selected else instrument


def wrong_count(names: Sequence[str]) -> str:
    """Why there are too few or too many parts, if there are."""
    count = len(set(names))
    if count < 2:
        return (
            f"a split needs at least two parts, and it has {count}. Divide its shocks, and give "
            "them different names in `part`"
        )
    if count > MOST_PARTS:
        return (
            f"it has {count} parts, and each one doubles the solves. Give related shocks the same "
            f"`part`, to leave at most {MOST_PARTS}"
        )
    return ""


def independent(
    scenario: Scenario,
    names: list[str],
    calibration: Calibration,
    where: str,
    notify: Callable[[str], None],
) -> list[str]:
    """The names, with any two parts joined whose order matters.

    A part that overrides another has no effect of its own to tell from the other's: a ban and its
    repeal would each be given half of an effect that never happens.
    """

    def applied(*groups: set[str]) -> dict[Key, float] | None:
        pairs = list(zip(names, scenario.shocks, strict=True))
        shocks = tuple(shock for group in groups for name, shock in pairs if name in group)
        try:
            return Scenario(shocks=shocks).changes(calibration)
        except InputError:
            return None

    def in_any_order(a: str, b: str) -> bool:
        declared = applied({a, b})
        return _same(declared, applied({a}, {b})) and _same(declared, applied({b}, {a}))

    while pair := next(
        (p for p in combinations(dict.fromkeys(names), 2) if not in_any_order(*p)), None
    ):
        why = (
            f"{where}: the parts {' and '.join(map(repr, pair))} change the same instrument, and "
            "the later one overrides or builds on the earlier"
        )
        names = [JOINED.join(pair) if name in pair else name for name in names]
        if len(set(names)) < 2:
            raise InputError(
                f"{why}, which leaves nothing to split {listing(set(names))!r} from. Write shocks "
                "that do not overlap, or compare two scenarios.",
                SETTINGS,
            )
        notify(f"{why}. They are split off as one part.")
    return names


def _same(one: dict[Key, float] | None, other: dict[Key, float] | None) -> bool:
    if one is None or other is None:
        return one is other
    return all(math.isclose(v, other[key], rel_tol=1e-12, abs_tol=1e-14) for key, v in one.items())
