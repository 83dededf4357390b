"""Expansion weights (MEG-Ismea, A.1 to A.9)."""

from collections.abc import Sequence
from typing import Literal

import pandas as pd

from sam_builder.errors import InputError, bullets
from sam_builder.survey.records import NON_FAMILY

Stratum = tuple[str, ...]
JOINED = " + "
"""Separates the names of strata that were collapsed into one."""


def expansion_weights(
    farms: pd.DataFrame,
    census: pd.DataFrame,
    strata: Sequence[str],
    *,
    method: Literal["stratum", "type"] = "stratum",
    empty_strata: Literal["refuse", "collapse"] = "refuse",
) -> pd.DataFrame:
    """How many farms each record stands for: `id`, `stratum`, `weight`.

    By stratum the weight is `nu_ij / nc_ij`, population over sample count. By type it is
    `N_k / n_k`, where `N_k = sum_ij nu_ij fc_ijk / wgt_ij` (A.6 to A.8) lets the family farms of a
    stratum stand for all of it, so a non-family farm weighs nothing. The paper prints (A.9) upside
    down. Either way the weights add up to the census.

    A stratum with farms but no record is refused, or collapsed: it joins the nearest sampled class
    of the last stratum variable that agrees on the others, the lower one in a tie.
    """
    population: dict[Stratum, float] = dict(
        zip(_strata(census, strata), census["population"], strict=True)
    )
    keys = _strata(farms, strata)
    _check_sample(keys, population, strata)
    counted = (farms["household"] != NON_FAMILY) if method == "type" else keys.notna()
    sampled = set(keys[counted])
    joins = {
        stratum: stratum if stratum in sampled else _neighbour(stratum, sampled, list(population))
        for stratum, count in population.items()
        if count > 0
    }
    _check_coverage(joins, population, strata, method, empty_strata)

    members: dict[Stratum | None, list[Stratum]] = {}
    for stratum, host in joins.items():
        members.setdefault(host, []).append(stratum)
    labels = {h: JOINED.join(_label(s, strata) for s in group) for h, group in members.items()}
    totals = {labels[h]: sum(population[s] for s in group) for h, group in members.items()}
    label = pd.Series([labels[joins[key]] for key in keys], index=farms.index)
    weight = counted * label.map(totals) / counted.groupby(label).transform("sum")
    if method == "type":
        weight = weight.groupby(farms["household"]).transform("mean")
    return pd.DataFrame({"id": farms["id"], "stratum": label, "weight": weight})


def _strata(frame: pd.DataFrame, strata: Sequence[str]) -> pd.Series:
    return pd.Series(list(zip(*(frame[name] for name in strata), strict=True)), index=frame.index)


def _label(stratum: Stratum, strata: Sequence[str]) -> str:
    return " ".join(f"{name} {code}" for name, code in zip(strata, stratum, strict=True))


def _neighbour(stratum: Stratum, sampled: set[Stratum], census: list[Stratum]) -> Stratum | None:
    """Classes are ordered by number, or as the census first lists them if they are words."""
    classes = list(dict.fromkeys(other[-1] for other in census))
    if all(str(code).isdigit() for code in classes):
        classes.sort(key=int)
    here = classes.index(stratum[-1])
    return min(
        (other for other in sampled if other[:-1] == stratum[:-1]),
        key=lambda other: (abs(classes.index(other[-1]) - here), classes.index(other[-1])),
        default=None,
    )


def _check_sample(keys: pd.Series, population: dict[Stratum, float], strata: Sequence[str]) -> None:
    excess = [
        f"{_label(stratum, strata)}: {count} sampled, {population.get(stratum, 0):g} in the census"
        for stratum, count in keys.value_counts(sort=False).items()
        if count > population.get(stratum, 0)
    ]
    if excess:
        raise InputError(
            "These strata have more records than farms. Correct the census, or the records' "
            f"codes:{bullets(excess)}",
            "census",
        )


def _check_coverage(
    joins: dict[Stratum, Stratum | None],
    population: dict[Stratum, float],
    strata: Sequence[str],
    method: str,
    empty_strata: str,
) -> None:
    refused = [
        f"{_label(stratum, strata)}: {population[stratum]:,.0f} farms"
        for stratum, host in joins.items()
        if host is None or (host != stratum and empty_strata == "refuse")
    ]
    if refused:
        remedy = (
            'Set empty_strata = "collapse", or merge them with others in both files'
            if empty_strata == "refuse"
            else f"No other {strata[-1]} class is sampled for them to join, so merge them with "
            "others in both files"
        )
        kind = "family farm" if method == "type" else "farm"
        message = f"These strata have no {kind} in the sample. {remedy}:{bullets(refused)}"
        raise InputError(message, "census")
