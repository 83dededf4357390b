"""Entitlements, the single payment and modulation (RegMAS equations 7 to 9, and Table 1)."""

from collections.abc import Mapping

import numpy as np

from model.farms.policy import FarmPolicy, Modulation
from sam_builder.sam import Array, Mask


class Entitlements:
    """Each farm's averages over the reference years of each premium, by activity.

    `covered` says which activities each premium is for, and `crops` which count in hectares.
    """

    def __init__(self, policy: FarmPolicy, covered: Mapping[str, Mask], crops: Mask, farms: int):
        self._policy, self._covered, self._crops = policy, covered, crops
        self._rights = {name: np.zeros((farms, len(crops))) for name in covered}
        self._hectares = {name: np.zeros((farms, len(crops))) for name in covered}
        self._years = dict.fromkeys(covered, 0)

    def record(self, year: int, levels: Array, rates: Mapping[str, Array]) -> None:
        """Take a year's levels, by farm and activity, into the averages (equation 7)."""
        for name, premium in self._policy.premiums.items():
            if year in premium.reference:
                before, hectares = self._years[name], levels * (self._covered[name] & self._crops)
                for averages, new in (
                    (self._rights, levels * rates[name]),
                    (self._hectares, hectares),
                ):
                    averages[name] = (averages[name] * before + new) / (before + 1)
                self._years[name] = before + 1

    def single_payments(self, year: int, active: Mask) -> Array:
        """By history (equation 8), or at the region's average per hectare (equation 9).

        An activity's hectares count once, for the earliest of its premiums to be decoupled.
        """
        rights, hectares = np.zeros((2, len(active)))
        counted = np.zeros_like(self._crops)
        premiums = self._policy.premiums.items()
        for name, premium in sorted(
            premiums, key=lambda p: (p[1].decoupled_from or 0, sorted(p[1].reference))
        ):
            if share := premium.decoupled(year):
                rights += active * share * self._rights[name].sum(axis=1)
                hectares += active * self._hectares[name][:, ~counted].sum(axis=1)
                counted = counted | self._covered[name]
        start = self._policy.regional_from
        if start is None or year < start or not hectares.any():
            return np.asarray(rights)
        return np.asarray(rights.sum() / hectares.sum() * hectares)


def modulation_cut(payments: Array, modulation: Modulation) -> Array:
    """What is kept back from each farm's total payments."""
    cut, lower = np.zeros_like(payments), 0.0
    for amount, share in modulation.bands:
        cut += (share - lower) * np.maximum(payments - amount, 0.0)
        lower = share
    return np.where(payments.round(2) < modulation.floor, payments, cut)
