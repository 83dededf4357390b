"""Refuse coefficients under which a farm could earn from nothing."""

import numpy as np

from model.farms.decision.columns import Coefficients
from model.farms.decision.highs import Programme, compressed, solve_mip
from sam_builder.errors import InputError, listing


def refuse_windfalls(shared: Coefficients) -> None:
    """Name what would pay with no land, hours or money, or would be bought to stand empty."""
    technology, hours = shared.technology, shared.matrix[shared.first_mean]
    columns = np.flatnonzero(~technology.of_kind("crop"))
    values, matrix = shared.margins(columns, 1.0, 0.0), shared.matrix[:, columns]
    limits, whole = np.zeros(len(matrix)), np.zeros(0, np.int32)
    if len(columns):
        free = solve_mip(
            Programme(values, np.ones(len(columns)), limits, *compressed(matrix), whole)
        )
        if free.value > 1e-6:
            names = listing(technology.names[column] for column in columns[free.levels > 1e-9])
            raise InputError(
                f"A farm could earn without limit from {names}. Make that use labour, a capacity "
                "or a quota.",
                "requirements",
            )
    work = np.flatnonzero(technology.of_kind("off_farm", "hired_labour"))
    wage = (shared.fixed[work] / hours[work]).max(initial=0.0)
    empty = shared.fixed[shared.investments] - wage * hours[shared.investments]
    if (empty > 0).any():
        raise InputError(
            f"{technology.investments['investment'][empty.argmax()]} would pay for itself by the "
            "hours that it saves, even if it stood empty. Bring its labour_scale closer to 1.",
            "investments",
        )
