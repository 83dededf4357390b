"""How often proposed roles are right: python -m benchmarks.roles [FIRST_SEED]."""

import sys
from collections import Counter
from collections.abc import Mapping

import numpy as np
import pandas as pd

from benchmarks.families import FAMILIES, synthetic_sam
from sam_builder import Sam
from sam_builder.proposal.propose import propose_roles

OUTCOMES = ("right, sure", "right, unsure", "wrong, unsure", "wrong, sure")
_SAMS = 20


def outcomes(sam: Sam, roles: Mapping[str, str], shuffle: int | None = None) -> dict[str, str]:
    """How each account fares. With a seed in `shuffle`, they are reordered and called x1, x2..."""
    labels = list(sam.accounts)
    if shuffle is not None:
        order = np.random.default_rng(shuffle).permutation(len(labels))
        labels = [labels[i] for i in order]
        sam = Sam(tuple(f"x{i + 1}" for i in range(len(order))), sam.values[np.ix_(order, order)])
    proposal = propose_roles(sam)
    return {
        label: f"{'right' if one.role == roles[label] else 'wrong'}, "
        f"{'unsure' if one.code in proposal.unsure else 'sure'}"
        for label, one in zip(labels, proposal.accounts.members, strict=False)
    }


def main(first: int = 1000) -> None:
    """Print the count of each outcome, by family, with and without names."""
    counts: dict[tuple[str, str], Counter[str]] = {}
    for family in FAMILIES:
        for seed in range(first, first + _SAMS):
            for names, shuffle in (("named", None), ("anonymous", seed)):
                found = outcomes(*synthetic_sam(family, seed), shuffle)
                counts.setdefault((family, names), Counter()).update(found.values())
    table = {
        key: {outcome: count[outcome] for outcome in OUTCOMES} for key, count in counts.items()
    }
    print(pd.DataFrame(table).T.to_string())


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
