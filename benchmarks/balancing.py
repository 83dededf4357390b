"""Balancing seeded random SAMs, beside plain CVXPY and the RAS of cgelab."""

import warnings
from contextlib import suppress

import cgelab
import cvxpy as cp
import numpy as np
import pandas as pd
from scipy import sparse

from benchmarks.timing import timed
from sam_builder import Sam, balance

SIZES = (100, 500, 2_000)
DENSITY, NOISE, GAP = 0.1, 0.1, 1e-9
SECONDS = 120


def noisy_sam(size: int) -> Sam:
    """Cells over four powers of ten, balanced, and then each off by about a tenth."""
    random, shape = np.random.default_rng(size), (size, size)
    used = (random.random(shape) < DENSITY) | np.roll(np.eye(size, dtype=bool), 1, axis=0)
    names = tuple(f"a{i}" for i in range(size))
    truth = balance(Sam(names, used * random.lognormal(0, 2, shape))).sam
    return Sam(names, truth.values * random.lognormal(0, NOISE, shape))


def with_cvxpy(prior: Sam) -> Sam | None:
    """The same problem as one would state it, solved by Clarabel within `SECONDS`."""
    rows, columns = np.nonzero(prior.values)
    flows, cells = prior.values[rows, columns], np.arange(len(rows))
    net = sparse.csr_array(
        (np.append(flows, -flows), (np.append(rows, columns), np.tile(cells, 2)))
    )
    ratios, weights = cp.Variable(len(flows)), flows / flows.mean()
    entropy = weights @ (-cp.entr(ratios) - ratios + 1)
    problem = cp.Problem(cp.Minimize(entropy), [net / flows.mean() @ ratios == 0])
    with warnings.catch_warnings(action="ignore"), suppress(cp.SolverError):
        problem.solve(solver=cp.CLARABEL, time_limit=SECONDS)
    if problem.status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
        return None
    return Sam(prior.accounts, sparse.csr_array((flows * ratios.value, (rows, columns))).toarray())


def with_cgelab(prior: Sam) -> tuple[float, Sam]:
    """Its RAS, until no gap is above `GAP` of the total. Converting the SAM is not timed."""
    theirs = cgelab.SAM(
        pd.Series(prior.cells()).rename_axis(["row", "col"]).reset_index(name="value")
    )
    seconds, result = timed(lambda: theirs.balance(rel_tol=GAP, abs_tol=0.0, max_iter=10_000), 3)
    cells = result.frame.set_index(["row", "col"])["value"].to_dict()
    return seconds, Sam.from_cells(cells, prior.accounts)


def compare(size: int) -> None:
    """Print each solver's time, largest gap over the total, and worst cell against the optimum."""
    prior = noisy_sam(size)
    (ours, best), used = timed(lambda: balance(prior).sam, 7), prior.values != 0
    results = {
        "agrisam": (ours, best),
        "cgelab RAS": with_cgelab(prior),
        "plain CVXPY": timed(lambda: with_cvxpy(prior)),
    }
    for name, (seconds, sam) in results.items():
        figures = "no answer | "
        if sam is not None:
            gap = np.abs(sam.values.sum(axis=0) - sam.values.sum(axis=1)).max() / sam.values.sum()
            off = np.abs(sam.values[used] / best.values[used] - 1).max()
            figures = f"{gap:.0e} | {off:.0e}" if name == "plain CVXPY" else f"{gap:.0e} | "
        print(f"| {size:,} | {name} | {1000 * seconds:,.0f} | {seconds / ours:.0f} | {figures} |")


def main() -> None:
    """Print the table."""
    with_cvxpy(noisy_sam(20))  # Loading the solver is not timed.
    print("| accounts | solver | ms | times ours | largest gap | worst cell |")
    print("| ---: | --- | ---: | ---: | ---: | ---: |")
    for size in SIZES:
        compare(size)


if __name__ == "__main__":
    main()
