"""The survey's matrices of weights for regionalising a SAM (MEG-R, section V)."""

import numpy as np
import pandas as pd

from sam_builder.errors import DataError, listing
from sam_builder.regions.weights import Weights, weights_to_frame
from sam_builder.sam import Array
from sam_builder.survey.design import CONSUMPTION, INCOME, SurveyDesign
from sam_builder.survey.records import factor_payments
from sam_builder.survey.tally import Tally


def regional_weights(
    farms: pd.DataFrame, activities: pd.DataFrame, design: SurveyDesign
) -> pd.DataFrame:
    """Expanded survey totals by region, in the SAM's unit: `matrix`, `account`, `item`, `region`.

    | matrix        | account        | item                     |
    |---------------|----------------|--------------------------|
    | `output`      | sector         | `total`                  |
    | `inputs`      | sector         | `total`                  |
    | `factors`     | sector         | factor                   |
    | `producers`   | sector         | farm household (output)  |
    | `consumption` | farm household | good                     |
    | `income`      | farm household | factor or transfer       |
    | `households`  | farm household | `total` (a count)        |
    """
    located = Located(farms, activities, design)
    return weights_to_frame(located.totals(Tally.of(farms)), located.regions)


class Located:
    """Where the farms and their activities are."""

    def __init__(self, farms: pd.DataFrame, activities: pd.DataFrame, design: SurveyDesign) -> None:
        self.regions, self._unit = list(design.settings.regions), design.settings.money_unit
        places = farms["region"].map(design.region_of_area).to_numpy()
        self._inside = places == np.array(self.regions)[:, None]
        payments = factor_payments(activities, design)
        self._factors = list(payments.columns.drop(["id", "sector", "output", "inputs"]))
        self._costs = payments[["output", "inputs", *self._factors]].to_numpy(float)
        self._farms = pd.Index(farms["id"]).get_indexer(payments["id"])
        sectors, names = pd.factorize(payments["sector"], sort=True)
        self._sectors = names.tolist()
        self._cells = sectors * len(self.regions) + self._inside.argmax(axis=0)[self._farms]

    def totals(self, farms: Tally) -> Weights:
        """The matrices of `regional_weights`, with these weights and classes of the farms."""
        members = farms.members()[:, None, :] * self._inside
        counts = members.sum(axis=2)
        if missing := [r for r, n in zip(self.regions, counts.sum(axis=0), strict=True) if not n]:
            raise DataError(
                f"No family farm is sampled in {listing(missing)}. Merge it in survey.regions.",
                "farms",
            )
        owned = farms.classes[self._farms, None] == np.arange(len(farms.households))
        amounts = np.hstack([self._costs, owned * self._costs[:, :1]])
        amounts *= farms.weights[self._farms, None] / self._unit
        shape = (len(self._sectors), len(self.regions))
        sums: Array = np.stack(
            [
                np.bincount(self._cells, one, shape[0] * shape[1]).reshape(shape)
                for one in amounts.T
            ],
            axis=1,
        )
        output, inputs, factors, producers = np.split(sums, [1, 2, 2 + len(self._factors)], axis=1)
        found: Weights = {}

        def enter(matrix: str, accounts: list[str], items: list[str], values: Array) -> None:
            for account, item in np.argwhere(values.any(axis=2)).tolist():
                found[matrix, accounts[account], items[item]] = values[account, item]

        enter("output", self._sectors, ["total"], output)
        enter("inputs", self._sectors, ["total"], inputs)
        enter("factors", self._sectors, self._factors, factors)
        enter("producers", self._sectors, farms.households, producers)
        for matrix, prefix in (("consumption", CONSUMPTION), ("income", INCOME)):
            items, values = farms.amounts[prefix]
            enter(matrix, farms.households, items, (members @ values).swapaxes(1, 2) / self._unit)
        enter("households", farms.households, ["total"], counts[:, None, :])
        return found
