"""Statistical matching of two surveys on the variables they share (MEG-Ismea, A1.b and A1.d)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from sam_builder.errors import SETTINGS, InputError, bullets, listing, require_choice
from sam_builder.sam import Array, Indices, Mask
from sam_builder.survey.columns import (
    ColumnNames,
    Groups,
    column,
    names_of,
    numbers,
    place,
    weights_in,
)
from sam_builder.survey.hot_deck import Points, draw_donors
from sam_builder.tables.codes import code_key
from sam_builder.tables.frames import require_frame

RECIPIENTS, DONORS = "recipients", "donors"
DONOR = "donor"
_FILL_IN = "Fill it in, since the surveys are matched on it."


@dataclass(frozen=True, eq=False)
class Matched:
    """`records` are the recipients with the donated columns, and in `donor` their donor's index.

    `comparison` has the weighted mean and standard deviation of each numeric variable, among the
    donors and as donated. `notes` say what was assumed.
    """

    records: pd.DataFrame
    comparison: pd.DataFrame
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        size = f"{len(self.records):,} recipients, {len(self.uses):,} donors used"
        return f"<Matched: {size}{bullets(self.notes, 3)}>"

    @property
    def uses(self) -> pd.Series:
        """How many recipients each donor that was used gave to, the most used first."""
        return self.records[DONOR].value_counts()


def match_surveys(
    recipients: pd.DataFrame,
    donors: pd.DataFrame,
    donate: ColumnNames,
    *,
    classes: ColumnNames = (),
    nearest: ColumnNames = (),
    weights: str | None = None,
    donor_weights: str | None = None,
    empty_classes: Literal["refuse", "widen"] = "refuse",
    seed: int = 0,
) -> Matched:
    """Give each recipient the columns `donate` of one donor.

    The donor agrees on `classes`, is closest on the numeric columns `nearest`, and among those is
    drawn in proportion to its weight. `weights` and `donor_weights` name each survey's column of
    those. A class without a donor is refused or, if `empty_classes` is "widen", loses the last of
    `classes`, then the one before, until it has one. The same `seed` gives the same match.
    """
    require_frame(recipients, RECIPIENTS)
    require_frame(donors, DONORS)
    require_choice("empty_classes", empty_classes, ("refuse", "widen"))
    if not (isinstance(seed, int | np.integer) and seed >= 0):
        raise InputError(f"The seed cannot be {seed!r}. Give a whole number from 0.", SETTINGS)
    donate, classes, nearest = names_of(donate), names_of(classes), names_of(nearest)
    _check_request(recipients, donate, classes + nearest)
    notes: list[str] = []
    donors = _usable(donors, donate, donor_weights, notes)
    takes = _weights(recipients, weights, RECIPIENTS)
    gives = _weights(donors, donor_weights, DONORS)
    wanted, offered = _points(recipients, donors, nearest, gives)

    random, source = np.random.default_rng(seed), np.full(len(recipients), -1)
    waiting, pool = _by_content(recipients), _by_content(donors)
    shares = np.maximum(takes, 1e-12 * takes.max())
    for depth in range(len(classes), -1, -1):
        own = Groups.of(recipients, classes[:depth], RECIPIENTS, _FILL_IN)
        theirs = Groups.of(donors, classes[:depth], DONORS, _FILL_IN)
        found = own.among(theirs)[own.codes]
        if depth == len(classes):
            notes += _without_donor(own, found < 0, empty_classes)
        served, waiting = waiting[found[waiting] >= 0], waiting[found[waiting] < 0]
        if len(served):
            asking = Points(found[served], wanted[served], shares[served])
            giving = Points(theirs.codes[pool], offered[pool], gives[pool])
            source[served] = pool[draw_donors(asking, giving, random)]
        if not len(waiting):
            break

    given = {name: column(donors, name).array.take(source) for name in donate}
    records = recipients.assign(**given, **{DONOR: donors.index[source]})
    return Matched(records, _compare(donors, donate, source, takes, gives), tuple(notes))


def _check_request(recipients: pd.DataFrame, donate: list[str], shared: list[str]) -> None:
    if not donate or not shared:
        message = "Name the columns to donate, and those to match on (--classes or --nearest)."
        raise InputError(message, SETTINGS)
    if recipients.empty:
        raise InputError("There are no records. Put the data in.", RECIPIENTS)
    taken = {code_key(str(name)) for name in recipients.columns}
    if clashes := [repr(name) for name in (*donate, DONOR) if code_key(name) in taken]:
        message = f"The result needs the names {listing(clashes)}. Rename those columns here."
        raise InputError(message, RECIPIENTS)


def _weights(frame: pd.DataFrame, name: str | None, table: str) -> Array:
    return weights_in(frame, name, table) if name else np.ones(len(frame))


def _usable(
    donors: pd.DataFrame, donate: list[str], weights: str | None, notes: list[str]
) -> pd.DataFrame:
    unfit = _weights(donors, weights, DONORS) == 0
    for name in donate:
        unfit |= column(donors, name, DONORS).isna().to_numpy()
    if unfit.all():
        raise InputError(f"No donor has a weight and all of {listing(donate)}. Add some.", DONORS)
    if unfit.any():
        where = place(donors, unfit)
        notes.append(f"Donors with a missing value or a weight of zero are not used: {where}.")
    return donors[~unfit]


def _points(
    recipients: pd.DataFrame, donors: pd.DataFrame, nearest: list[str], weights: Array
) -> tuple[Array, Array]:
    """Both surveys' numeric variables, in standard deviations of the donors'."""
    wanted, offered = (np.empty((len(frame), len(nearest))) for frame in (recipients, donors))
    for axis, name in enumerate(nearest):
        own = numbers(recipients, name, RECIPIENTS, _FILL_IN)
        theirs = numbers(donors, name, DONORS, _FILL_IN)
        mean, spread = _moments(theirs, weights)
        scale = 1 / spread if np.ptp(theirs) else 0.0
        wanted[:, axis], offered[:, axis] = (own - mean) * scale, (theirs - mean) * scale
    return wanted, offered


def _by_content(frame: pd.DataFrame) -> Indices:
    """An order of the rows that depends on neither the file's order nor the units."""
    ranks = np.zeros(len(frame), dtype=np.intp)
    for name in sorted(frame.columns, key=lambda name: code_key(str(name))):
        if pd.api.types.is_numeric_dtype(frame[name]):
            codes = pd.factorize(frame[name], sort=True)[0]
        else:
            codes = Groups.of(frame, [name], blank=None).codes
        ranks = pd.factorize(ranks * (len(frame) + 1) + codes + 1, sort=True)[0]
        if ranks.max() == len(frame) - 1:
            break
    return np.argsort(ranks, kind="stable")


def _without_donor(classes: Groups, lacking: Mask, empty_classes: str) -> list[str]:
    counts = classes.sums(lacking)
    lines = [f"{classes.title(c)} ({counts[c]:,.0f} to match)" for c in np.flatnonzero(counts)]
    if lines and empty_classes != "widen":
        raise InputError(
            "These classes have no donor. Check that both surveys use the same codes, match a "
            'number by --nearest, or set empty_classes="widen" (--empty-classes widen):'
            + bullets(lines),
            DONORS,
        )
    note = f"{lacking.sum():,} recipients are matched in a wider class, for want of a donor in"
    return [f"{note} {listing(lines)}."] if lines else []


def _moments(values: Array, weights: Array) -> tuple[float, float]:
    mean = np.average(values, weights=weights)
    return float(mean), float(np.sqrt(np.average((values - mean) ** 2, weights=weights)))


def _compare(
    donors: pd.DataFrame, names: list[str], source: Indices, takes: Array, gives: Array
) -> pd.DataFrame:
    rows = []
    for name in names:
        if pd.api.types.is_numeric_dtype(column(donors, name)):
            values = numbers(donors, name, DONORS)
            rows.append((name, *_moments(values, gives), *_moments(values[source], takes)))
    return pd.DataFrame(
        rows, columns=["variable", "donor_mean", "donor_sd", "donated_mean", "donated_sd"]
    )
