"""The coefficients that every farm faces in a year."""

from dataclasses import dataclass

from model.farms.policy import Modulation
from sam_builder.sam import Array


@dataclass(frozen=True, eq=False)
class Rules:
    """Amounts per unit of each activity, and per hectare of each planting.

    An animal's `revenue` is net of what its feed would have sold for, and `premium` is what is
    coupled. `limits` has a row for each limit and each feed, and a farm's
    levels must keep its product with each at or below zero.
    """

    revenue: Array
    cost: Array
    premium: Array
    requirements: Array
    limits: Array
    deficit: Array
    immature_years: Array
    modulation: Modulation
