"""Strata set against a table of their populations."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from sam_builder.errors import InputError, bullets
from sam_builder.sam import Array, Indices, Mask
from sam_builder.survey.columns import Groups, numbers, place, refuse_rows

EmptyStrata = Literal["refuse", "collapse"]
JOINED = " + "
"""Separates the names of strata that were collapsed into one."""


@dataclass(frozen=True, eq=False)
class Strata:
    """Each record's stratum and weight, and each stratum's name and population."""

    codes: Indices
    weights: Array
    names: list[str]
    populations: Array


@dataclass(frozen=True)
class Wording:
    """What messages call the table of populations, its units, and those that must be sampled."""

    table: str = "population"
    units: str = "units"
    sampled: str = "record"


def stratify(
    records: pd.DataFrame,
    sample: Groups,
    population: pd.DataFrame,
    empty_strata: EmptyStrata,
    wording: Wording,
    counted: Mask | None = None,
) -> Strata:
    """Weights of population over sample count, shared among the records that are `counted`.

    A stratum with a population but no record is refused, or collapsed: it joins the nearest sampled
    class of the last stratum variable that agrees on the others, the lower one in a tie.
    """
    listed = Groups.of(population, sample.names, wording.table)
    sizes = _sizes(population, listed, wording)
    found = sample.among(listed)
    _check_sample(records, sample, np.where(found < 0, 0, sizes[found]), wording)
    own = found[sample.codes]
    counts = np.bincount(own, counted, len(listed))
    if (
        len(whole := np.flatnonzero((counts == 0) & np.isclose(2 * sizes, sizes.sum())))
        and len(sizes) > 2
    ):
        raise InputError(
            f"{place(population, listed.codes == whole[0])} ({listed.title(whole[0])}) has no "
            "record and is the sum of the other strata. Delete it if it is their total, or "
            "else merge it with another in both files.",
            wording.table,
        )
    hosts = _hosts(listed, sizes, counts > 0)
    _check_coverage(listed, sizes, hosts, empty_strata, wording)

    members = defaultdict(list)
    for stratum, host in hosts.items():
        members[host].append(stratum)
    groups = [members[host] for host in sorted(members)]
    merged = np.zeros(len(listed), dtype=np.intp)
    for code, group in enumerate(groups):
        merged[group] = code
    codes, totals = merged[own], np.bincount(merged, sizes).astype(float)
    weights = (totals / np.bincount(merged, counts))[codes] * (1 if counted is None else counted)
    names = [JOINED.join(map(listed.title, group)) for group in groups]
    return Strata(codes, weights, names, totals)


def _sizes(population: pd.DataFrame, listed: Groups, wording: Wording) -> Array:
    sizes = numbers(population, "population", wording.table)
    refuse_rows(population, sizes < 0, "population", "is negative. Correct it.", wording.table)
    if len(twice := np.flatnonzero(listed.sums() > 1)):
        raise InputError(
            f"{place(population, listed.codes == twice[0])} are all for {listed.title(twice[0])}. "
            "Keep one, or name all the columns that define the strata.",
            wording.table,
        )
    return listed.sums(sizes)


def _hosts(listed: Groups, sizes: Array, sampled: Mask) -> dict[int, int]:
    """The sampled stratum that each populated one is counted in, or -1.

    Classes are ordered by number, or as the table first lists them if they are words.
    """
    order = listed.codes.tolist()
    classes = list(dict.fromkeys(listed.keys[stratum][-1:] for stratum in order))
    if all(code and code[0].isdecimal() for code in classes):
        classes.sort(key=lambda code: int(code[0]))
    ranks = {code: rank for rank, code in enumerate(classes)}
    rank = [ranks[key[-1:]] for key in listed.keys]
    alike = defaultdict(list)
    for stratum in np.flatnonzero(sampled).tolist():
        alike[listed.keys[stratum][:-1]].append(stratum)

    def neighbour(stratum: int) -> int:
        others = alike[listed.keys[stratum][:-1]]
        return min(others, key=lambda o: (abs(rank[o] - rank[stratum]), rank[o]), default=-1)

    return {s: s if sampled[s] else neighbour(s) for s in order if sizes[s] > 0}


def _check_sample(records: pd.DataFrame, sample: Groups, sizes: Array, wording: Wording) -> None:
    counts = sample.sums()
    if len(excess := np.flatnonzero(counts > sizes)):
        lines = [
            f"{sample.title(s)}: {counts[s]:.0f} sampled, {sizes[s]:,.10g} in the {wording.table} "
            f"(the survey's {place(records, sample.codes == s)})"
            for s in excess[:10]
        ]
        raise InputError(
            f"These strata have more records than {wording.units}, or are not listed. Correct "
            f"the {wording.table}, or the records' codes:{bullets(lines, count=len(excess))}",
            wording.table,
        )


def _check_coverage(
    listed: Groups, sizes: Array, hosts: dict[int, int], empty_strata: str, wording: Wording
) -> None:
    collapse = empty_strata == "collapse"
    refused = [
        f"{listed.title(stratum)}: {sizes[stratum]:,.0f} {wording.units}"
        for stratum, host in hosts.items()
        if host < 0 or (host != stratum and not collapse)
    ]
    if refused:
        remedy = (
            f"No other {''.join(listed.names[-1:])} class is sampled for them to join, so"
            if collapse
            else 'Set empty_strata = "collapse" (--empty-strata collapse), or'
        )
        raise InputError(
            f"These strata have no {wording.sampled} in the sample. {remedy} merge them with "
            f"others in both files:{bullets(refused)}",
            wording.table,
        )
