"""How a sample was drawn: its strata, first-stage units, sampling fractions and weights."""

from dataclasses import dataclass
from typing import get_args

import numpy as np
import pandas as pd

from sam_builder.errors import SETTINGS, InputError, listing, require_choice
from sam_builder.sam import Array, Indices
from sam_builder.survey.columns import (
    SURVEY,
    ColumnNames,
    Groups,
    numbers,
    place,
    refuse_rows,
    weights_in,
)
from sam_builder.survey.strata import JOINED, EmptyStrata, Wording, stratify
from sam_builder.survey.variance import LoneUnits, Stages
from sam_builder.tables.numbers import NO_NUMBER

_NO_CODE = frozenset(NO_NUMBER)


@dataclass(frozen=True)
class DesignColumns:
    """The columns that describe a sample's design, and the rules for thin strata."""

    strata: ColumnNames
    cluster: str | None
    weights: str | None
    fpc: str | None
    empty_strata: EmptyStrata
    lone_units: LoneUnits

    def __post_init__(self) -> None:
        if not all(isinstance(name, str | None) for name in (self.cluster, self.weights, self.fpc)):
            raise InputError("cluster, weights and fpc each take one column's name.", SETTINGS)
        require_choice("empty_strata", self.empty_strata, get_args(EmptyStrata))
        require_choice("lone_units", self.lone_units, get_args(LoneUnits))


def design_of(
    records: pd.DataFrame, plan: DesignColumns, population: pd.DataFrame | None, notes: list[str]
) -> tuple[Stages, Array]:
    """The stages and the design weights. What was assumed is added to `notes`."""
    groups = Groups.of(records, plan.strata, blank="Give every record its stratum.")
    if odd := [groups.title(g) for g, key in enumerate(groups.keys) if _NO_CODE.intersection(key)]:
        notes.append(f"These are taken for strata, not for missing codes: {listing(odd)}.")
    listed = None
    if population is not None:
        listed = stratify(records, groups, population, plan.empty_strata, Wording())
        notes += [f"Collapsed strata: {name}." for name in listed.names if JOINED in name]
        if (listed.populations % 1).any():
            notes.append("Some populations are not whole. Check for a thousands separator.")
    codes = listed.codes if listed else groups.codes
    names = listed.names if listed else groups.titles
    units, strata = _units(records, codes, plan.cluster, notes)

    counts = np.bincount(strata)
    fractions = np.zeros(len(names))
    if plan.fpc:
        fractions = _fractions(records, plan.fpc, codes, counts)
    elif listed and not plan.cluster:
        fractions = counts / listed.populations

    if plan.weights:
        weights = weights_in(records, plan.weights)
        notes += _remarks(records, weights, listed.populations if listed else None, codes, names)
    elif listed or plan.fpc:
        weights = listed.weights if listed else 1 / fractions[codes]
    else:
        raise InputError(
            "Nothing says how many units a record stands for. Give the population of each stratum "
            "(--population or --fpc), or a column of weights (--weights).",
            SETTINGS,
        )
    if not fractions.any() and weights.min() >= 1 and weights.max() > 1:
        fractions[(counts == 1) & (np.bincount(codes, weights != 1) == 0)] = 1
    return Stages(units, strata, fractions, names, plan.lone_units), weights


def _units(
    records: pd.DataFrame, strata: Indices, cluster: str | None, notes: list[str]
) -> tuple[Indices, Indices]:
    """Each record's first-stage unit, and each unit's stratum."""
    if not cluster:
        return np.arange(len(records)), strata
    clusters = Groups.of(records, cluster, blank="Give every record its cluster.")
    pairs, units = np.unique(strata * len(clusters) + clusters.codes, return_inverse=True)
    if len(pairs) > len(clusters):
        notes.append(
            f"A code of {cluster} that is in several strata is a separate cluster in each."
        )
    return units, pairs // len(clusters)


def _fractions(records: pd.DataFrame, name: str, strata: Indices, counts: Indices) -> Array:
    """From a column of each stratum's first-stage units, or of fractions if none is above 1."""
    values = numbers(records, name)
    refuse_rows(records, values <= 0, name, "must be above zero. Correct it.", SURVEY)
    first = np.unique(strata, return_index=True)[1]
    if len(odd := np.flatnonzero(values != values[first][strata])):
        raise InputError(
            f"{place(records, [first[strata[odd[0]]], odd[0]])}: column {name!r} differs within a "
            "stratum. Give all its records the same number, or name the strata.",
            SURVEY,
        )
    fractions: Array = values[first] if values.max() <= 1 else counts / values[first]
    fault = "is below the number of units sampled in the stratum. Give the stratum's population."
    refuse_rows(records, fractions[strata] > 1, name, fault, SURVEY)
    return fractions


def _remarks(
    records: pd.DataFrame, weights: Array, sizes: Array | None, strata: Indices, names: list[str]
) -> list[str]:
    remarks = []
    if not weights.all():
        remarks.append(f"A weight of zero adds nothing to totals: {place(records, weights == 0)}.")
    sums = np.bincount(strata, weights)
    if sizes is not None and len(far := np.flatnonzero(abs(sums / sizes - 1) > 0.01)):
        remarks.append(
            "The given weights are used, though they do not add up to the population of "
            f"{listing(names[stratum] for stratum in far)}."
        )
    return remarks
