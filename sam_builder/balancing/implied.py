"""The totals that `gras` and `coefficients` assume for the accounts that are given none."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from sam_builder.balancing.targets import BlockTerms, Target
from sam_builder.sam import Sam


def accounts_without_total(prior: Sam, targets: Sequence[Target]) -> list[str]:
    """Those that have a flow, and no target on their whole row or column."""
    blocks = [t.terms for t in targets if t.relation == "=" and isinstance(t.terms, BlockTerms)]
    sides = [sorted((block.rows, block.columns), key=len) for block in blocks]
    given = {
        name
        for one, others in sides
        if (len(one), len(others)) == (1, len(prior.accounts))
        for name in one
    }
    used = np.logical_or(prior.values.any(axis=0), prior.values.any(axis=1)).tolist()
    return [name for name in compress(prior.accounts, used) if name not in given]


def mean_totals(prior: Sam, accounts: list[str]) -> list[Target]:
    """For these accounts, the mean of the row and column totals. They give way where they must."""
    targets = []
    for name in accounts:
        both = np.append(prior.values[prior.position[name]], prior.values[:, prior.position[name]])
        mean, size = float(both.sum()) / 2, float(np.abs(both).sum()) / 2
        title = f"the mean total of {name}"
        targets.append(Target.block(title, name, prior.accounts, mean, tolerance=size))
    return targets


def uncertain_totals(prior: Sam, accounts: list[str], error: float) -> list[Target]:
    """For these accounts, the mean of receipts and payments, with a relative standard error."""
    targets, names, values = [], np.array(prior.accounts, dtype=object), prior.values
    for name in accounts:
        row, column = values[prior.position[name]], values[:, prior.position[name]]
        terms = {(other, name): 1.0 for other in names[column > 0]}
        terms |= {(name, other): -1.0 for other in names[row < 0]}
        mean = float(np.abs(row).sum() + np.abs(column).sum()) / 2
        spread = {"error": error * mean} if error else {"tolerance": mean}
        targets.append(Target(f"the mean total of {name}", terms, mean, relation="=", **spread))
    return targets
