"""The estimated slopes, as a table, and the restrictions that theory puts on them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import pandas as pd

from model.household.households import Households
from model.household.ledger import DOMESTIC_GOOD, FAMILY_LABOUR, LEISURE, SPOUSES
from model.mcp.problem import Key
from sam_builder.errors import InputError, bullets, closest, listing, nearest
from sam_builder.tables.codes import code_key
from sam_builder.tables.schema import Field, TableSchema

TABLE = "slopes"
ROUNDING = 0.002
"""By how much printed slopes may miss a restriction."""


@dataclass(frozen=True)
class Kind:
    """A family of slopes: what its `first` and `second` name, and what it must add up to.

    The sum is over `first`, for each spouse and `second`.
    """

    names: tuple[str, ...] = ()
    by_spouse: bool = False
    total: float | None = None

    @property
    def symmetric(self) -> bool:
        """Whether `first` and `second` are of one set, and can change places."""
        return len(self.names) == 2 and self.names[0] == self.names[1]


KINDS = {
    "cost_output": Kind(("output",)),
    "cost_factor": Kind(("factor",)),
    "cost_outputs": Kind(("output", "output")),
    "input_price": Kind(("input", "input"), total=0.0),
    "input_output": Kind(("input", "output"), total=0.0),
    "input_factor": Kind(("input", "factor"), total=0.0),
    "domestic_wages": Kind(),
    "sharing_wage": Kind(by_spouse=True),
    "sharing_price": Kind(by_spouse=True),
    "sharing_income": Kind(),
    "sharing_trait": Kind(("trait",)),
    "demand_price": Kind(("good", "good"), True, 0.0),
    "demand_income": Kind(("good",), True, 0.0),
    "demand_trait": Kind(("good", "trait"), True, 0.0),
    "index_weight": Kind(("good",), True, 1.0),
}
_HOMOGENEOUS = ("sharing_wage", "sharing_price", "sharing_income")
_PARTS = ("spouse", "first", "second")

SLOPES_SCHEMA = TableSchema(
    (
        Field("slope", "code", tuple(KINDS)),
        Field("spouse", "code", SPOUSES, blank="keep", required=False),
        *(Field(name, "label", blank="keep", required=False) for name in _PARTS[1:]),
        Field("value"),
        Field("status", "text", blank="keep", required=False),
    ),
    summed=False,
)

Slopes = Mapping[Key, float]
"""By kind, then spouse if it has one, then names. A slope that is left out is zero."""


def slopes_from_frame(frame: pd.DataFrame | None, households: Households) -> dict[Key, float]:
    """The slopes of a table with `SLOPES_SCHEMA`, for these households' inputs, outputs and goods.

    A symmetric pair may be given once. Gaps of rounding are closed, and larger ones refused.
    """
    if frame is None:
        return {}
    sets = {
        "input": households.inputs,
        "output": households.outputs,
        "good": [DOMESTIC_GOOD, LEISURE, *households.goods],
    }
    slopes: dict[Key, float] = {}
    faults = []
    rows = frame.reindex(columns=["slope", *_PARTS, "value"]).astype(object)
    for slope, *parts, value in rows.fillna("").itertuples(index=False):
        try:
            if (key := _key(slope, parts, sets)) in slopes:
                raise ValueError("it is given twice. Keep one.")
            slopes[key] = float(value)
        except ValueError as error:
            faults.append(f"{', '.join(filter(None, (slope, *parts)))}: {error}")
    if faults := faults or [*_mirror(slopes), *_add_up(slopes)]:
        raise InputError(f"These slopes cannot be used:{bullets(faults)}", TABLE)
    return slopes


def named(slopes: Slopes, what: str) -> list[str]:
    """The quasi-fixed factors or the traits: those that a slope names."""
    return list(dict.fromkeys(key[-1] for key in slopes if KINDS[key[0]].names[-1:] == (what,)))


def _key(slope: str, parts: list[str], sets: dict[str, list[str]]) -> Key:
    if slope not in KINDS:
        raise ValueError(f"there is no such slope. {nearest(slope, KINDS)}")
    kind, key = KINDS[slope], [slope]
    wanted = ["spouse" * kind.by_spouse, *kind.names, "", ""]
    for column, what, name in zip(_PARTS, wanted, parts, strict=False):
        if bool(what) != bool(name):
            raise ValueError(f"name the {what} in `{column}`." if what else f"clear `{column}`.")
        known = {code_key(one): one for one in (sets | {"spouse": SPOUSES}).get(what, ())}
        if what in ("factor", "trait"):
            if code_key(name) != FAMILY_LABOUR and closest(name, [FAMILY_LABOUR], 0.75):
                raise ValueError(f"did you mean {FAMILY_LABOUR!r}? If not, choose another name.")
            key.append(code_key(name))
        elif code_key(name) in known:
            key.append(known[code_key(name)])
        elif what:
            raise ValueError(f"the SAMs have no {what} {name!r}. {nearest(name, known.values())}")
    return tuple(key)


def _mirror(slopes: dict[Key, float]) -> Iterator[str]:
    for key in [key for key in slopes if KINDS[key[0]].symmetric]:
        other = (*key[:-2], key[-1], key[-2])
        pair = slopes[key], slopes.get(other, slopes[key])
        if abs(pair[0] - pair[1]) > ROUNDING:
            yield (
                f"{', '.join(key)} is {pair[0]:g}, and the other way round {pair[1]:g}. Symmetry "
                "needs them equal. Keep one."
            )
        slopes[key] = slopes[other] = sum(pair) / 2


def _add_up(slopes: dict[Key, float]) -> Iterator[str]:
    """Each sum's gap goes to its largest term, or in a symmetric family to the diagonal."""
    sums: dict[Key, list[Key]] = defaultdict(list)
    for key in slopes:
        kind = KINDS[key[0]]
        if key[0] in _HOMOGENEOUS:
            sums[listing(_HOMOGENEOUS),].append(key)
        elif kind.total is not None:
            sums[*key[: 1 + kind.by_spouse], *key[2 + kind.by_spouse :]].append(key)
    for name, keys in sums.items():
        kind, found = KINDS[keys[0][0]], sum(slopes[key] for key in keys)
        if abs(gap := found - (kind.total or 0.0)) > ROUNDING:
            yield (
                f"the rows of {', '.join(name)} add up to {found:.4g}, and must add up to "
                f"{kind.total or 0:g}. Add any that the estimation left out."
            )
        largest = max(keys, key=lambda key: abs(slopes[key]))
        chosen = (*largest[:-2], name[-1], name[-1]) if kind.symmetric else largest
        slopes[chosen] = slopes.get(chosen, 0.0) - gap
