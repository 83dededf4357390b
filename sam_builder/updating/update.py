"""Update a SAM to a later year's totals by cross-entropy."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from sam_builder.balancing.balance import Balanced, balance
from sam_builder.balancing.constraints import Totals, read_constraints
from sam_builder.balancing.targets import Target, as_targets
from sam_builder.errors import SETTINGS, InputError
from sam_builder.sam import Sam, as_sam

_LEAST_COVER = 0.05


def growth_of(sam: Sam, targets: Sequence[Target]) -> float:
    """The targets' sum over what it is in a SAM. Ratios and bounds say nothing."""
    levels = [target for target in targets if target.value and target.relation == "="]
    pairs = np.abs([(target.value, target.measure(sam)) for target in levels]).reshape(-1, 2)
    later, earlier = pairs.sum(axis=0)
    if 0 < earlier < _LEAST_COVER * np.abs(sam.values).sum():
        raise InputError(
            "The totals cover too little of the SAM to say how the rest of it grew. Add a large "
            "one such as GDP, or give `growth` (under [update] in a study): 1 leaves the rest "
            "as it is.",
            SETTINGS,
        )
    return float(later / earlier) if earlier else 1.0


def update(
    sam: Sam | pd.DataFrame,
    targets: Target | Iterable[Target] = (),
    *,
    totals: Totals | None = None,
    growth: float | None = None,
) -> Balanced:
    """A SAM taken to a later year: `sam` times `growth`, balanced to `targets` and `totals`.

    Those two are as in `balance`. Without the scaling, the flows that no target reaches would stay
    at the old year's level. `growth` is a ratio, such as 1.2. By default it is that of the targets
    and totals taken together, bounds apart, so the old SAM's unit does not matter.
    """
    if growth is not None and not 0 < growth < np.inf:
        raise InputError(f"Growth of {growth:g} is not possible. Give a ratio, such as 1.2.")
    sam = as_sam(sam)
    targets = [*as_targets(targets), *read_constraints(sam, totals=totals).targets]
    return balance(scaled(sam, growth or growth_of(sam, targets)), targets)


def scaled(sam: Sam, growth: float) -> Sam:
    """A SAM with every cell multiplied by a ratio."""
    return Sam(sam.accounts, sam.values * growth)
