"""Update a SAM to a later year's totals by cross-entropy."""

from collections.abc import Sequence

import numpy as np

from sam_builder.balancing.balance import Balanced, balance
from sam_builder.balancing.targets import Target
from sam_builder.errors import SETTINGS, InputError
from sam_builder.sam import Sam

_LEAST_COVER = 0.05


def growth_of(sam: Sam, targets: Sequence[Target]) -> float:
    """The targets' values over what they are in a SAM, both summed. Ratios do not count."""
    pairs = np.abs([(t.value, t.measure(sam)) for t in targets if t.value]).reshape(-1, 2)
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
    sam: Sam, targets: Sequence[Target], *, growth: float | None = None, conic: bool = True
) -> Balanced:
    """The balanced SAM that meets the targets and is nearest to `sam` times `growth`.

    Without that scaling, the flows that no target reaches would stay at the old year's level. By
    default it is the growth of the targets taken together, so the old SAM's unit does not matter.
    """
    if growth is not None and not growth > 0:
        raise InputError(f"Growth of {growth:g} is not possible. Give a ratio, such as 1.2.")
    grown = Sam(sam.accounts, sam.values * (growth or growth_of(sam, targets)))
    return balance(grown, targets, conic=conic)
