"""Activity records from a survey that has one row for each farm, as FADN has."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from pydantic import Field as Setting
from pydantic import PositiveFloat

from sam_builder.errors import SETTINGS, InputError, listing
from sam_builder.settings import Names, Settings
from sam_builder.survey.design import SurveyDesign
from sam_builder.tables.schema import Field, TableSchema

EMPTY = "Empty cells of the farm survey count as zero"
"""What begins the note on them, which the findings repeat."""
_WHERE = "survey.whole_farm"


class FactorColumns(Settings):
    """A farm's payment to a factor is the sum of these `columns`, times the `price`."""

    columns: Names = Setting(min_length=1)
    price: PositiveFloat = 1.0


class WholeFarm(Settings):
    """The sectors behind each column of `outputs`, and the columns of their `total` and costs."""

    outputs: dict[str, Names] = Setting(min_length=1)
    total: str = ""
    inputs: Names = Setting(min_length=1)
    factors: dict[str, FactorColumns]

    @property
    def schema_of_file(self) -> TableSchema:
        """An output can be negative, as it includes changes in stocks."""
        costs = (*self.inputs, *(name for one in self.factors.values() for name in one.columns))
        fields = {name: Field(name, blank="zero") for name in self.outputs}
        fields |= {name: Field(name, minimum=0, blank="keep") for name in costs}
        fields |= {self.total: Field(self.total, blank="keep")} if self.total else {}
        return TableSchema((Field("id", "code"), *fields.values()), ("id",), others="ignore")


def allocate_to_sectors(
    records: pd.DataFrame,
    layout: WholeFarm,
    national_output: pd.Series,
    design: SurveyDesign,
    notify: Callable[[str], None],
) -> pd.DataFrame:
    """A row for each farm and sector that it produces in.

    A column that holds several sectors is shared as their national output is. A farm's costs are
    shared by its outputs, among the sectors that can use them.
    """
    kinds = design.settings.farm_factors
    if set(layout.factors) != set(kinds):
        raise InputError(
            f"{_WHERE}.factors must give the columns of each of survey.farm_factors, and of no "
            f"other. Add or remove {listing(sorted(set(kinds) ^ set(layout.factors)))}.",
            SETTINGS,
        )
    if (empty := records.isna().sum()).any():
        counts = (f"{count:,} in {name}" for name, count in empty[empty > 0].items())
        notify(
            f"{EMPTY}: {listing(counts, 12)}. If they are unknown, fill them in, or the results "
            "by region and class are biased."
        )
        records = records.fillna(0.0)
    values = records[list(layout.outputs)]
    if negative := int((values < 0).any(axis=1).sum()):
        notify(
            f"{negative:,} farms have a negative output in "
            f"{listing(values.columns[(values < 0).any()])}. It counts as zero."
        )
    shares = _sector_shares(layout, national_output, design, notify)
    output = values.clip(lower=0) @ shares
    if layout.total:
        output = _up_to_total(output, records[layout.total], notify)
    output = _with_unseen(output, national_output, design, notify)
    costs = {"inputs": records[list(layout.inputs)].sum(axis=1)}
    costs |= {k: records[list(f.columns)].sum(axis=1) * f.price for k, f in layout.factors.items()}
    amounts = {"output": output}
    for kind, cost in costs.items():
        uses = [kind == "inputs" or bool(design.accounts.factor_used(kind, s)) for s in output]
        keys = output * uses
        total = keys.sum(axis=1)
        amounts[kind] = keys.mul(cost / total.where(total > 0, np.inf), axis=0)
        if (unused := (total == 0) & (cost > 0)).any():
            notify(
                f"{unused.sum():,} farms pay for {kind} but have no output that uses it, so that "
                f"cost is left out: {listing(records['id'][unused])}."
            )
    has_row = (output > 0).to_numpy(copy=True)
    has_row[~has_row.any(axis=1), 0] = True  # An idle farm keeps a row of zeros.
    farms, sectors = np.nonzero(has_row)
    return pd.DataFrame(
        {
            "id": records["id"].array.take(farms),
            "sector": output.columns[sectors],
            **{name: amounts[name].to_numpy()[has_row] for name in ("output", "inputs", *kinds)},
        }
    )


def _up_to_total(
    output: pd.DataFrame, total: pd.Series, notify: Callable[[str], None]
) -> pd.DataFrame:
    """What a farm's total holds beyond its named outputs is shared like them, or else like all."""
    named = output.sum(axis=1)
    rest = (total - named).clip(lower=0)
    if rest.sum() > 0.001 * named.sum():
        notify(
            f"{rest.sum() / (named + rest).sum():.1%} of the sample's {total.name} is in no column "
            f"of {_WHERE}.outputs. It is shared like each farm's other output."
        )
    mix = output.div(named.where(named > 0), axis=0).fillna(output.sum() / (named.sum() or 1.0))
    return output + mix.mul(rest, axis=0)


def _with_unseen(
    output: pd.DataFrame,
    national_output: pd.Series,
    design: SurveyDesign,
    notify: Callable[[str], None],
) -> pd.DataFrame:
    """A farm sector that no record has gets its national share of each farm's output."""
    kinds = [kind for kind in design.settings.farm_factors if kind not in design.shared_incomes]
    farming = national_output[
        [any(design.accounts.factor_used(k, s) for k in kinds) for s in national_output.index]
    ]
    unseen = (farming / farming.sum()).drop(output.columns[output.any()], errors="ignore")
    if (unseen := unseen[unseen > 0]).empty:
        return output
    notify(
        f"No record has output of {listing(unseen.index, 25)}, which is {unseen.sum():.1%} "
        f"of farm output. Every farm is given that share. Add any columns to {_WHERE}.outputs."
    )
    return (output * (1 - unseen.sum())).assign(
        **{s: x * output.sum(axis=1) for s, x in unseen.items()}
    )


def _sector_shares(
    layout: WholeFarm,
    national_output: pd.Series,
    design: SurveyDesign,
    notify: Callable[[str], None],
) -> pd.DataFrame:
    """Each column's share that is each sector's."""
    rows = {}
    for column, names in layout.outputs.items():
        sectors = design.accounts.select(names, ["sector"], f"{_WHERE}.outputs.{column}")
        if not (sizes := national_output.reindex(sectors, fill_value=0.0)).any():
            message = f"{_WHERE}.outputs.{column} names no sector with national output. Add one."
            raise InputError(message, SETTINGS)
        rows[column] = sizes / sizes.sum()
    if shared := [column for column, row in rows.items() if len(row) > 1]:
        notify(
            f"{listing(shared, 12)} each hold several sectors, which every farm is assumed to "
            "produce in the nation's proportions. Those sectors then lie alike among regions and "
            f"classes. Name finer columns in {_WHERE}.outputs, if the survey has them."
        )
    return pd.DataFrame(rows).T.fillna(0.0)
