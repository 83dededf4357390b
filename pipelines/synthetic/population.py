"""A population of farms and households that agrees with the published tables."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pipelines.examples import example_folder
from sam_builder.prior.tables import NationalTables
from sam_builder.sam import Array
from sam_builder.survey.design import CONSUMPTION, INCOME, SurveyDesign

HERE = Path(__file__).parent
FARMS, HOUSEHOLDS = 2_000_000, 18_000_000
AREAS = {"north_west": 0.12, "north_east": 0.19, "centre": 0.17, "south": 0.35, "islands": 0.17}
UDE_EUROS, UDE_LIMITS = 1200, (16, 40)
NON_FAMILY_CHANCE = {"1": 0.02, "2": 0.06, "3": 0.15}
OCCUPATIONS = ("farming", "off_farm", "retired")
OCCUPATION_CHANCES = {"1": (0.50, 0.44, 0.06), "2": (0.80, 0.18, 0.02), "3": (0.92, 0.07, 0.01)}
OFF_FARM_INCOME = {"farming": 34_000, "off_farm": 48_000, "retired": 36_000}
INCOME_SOURCES = ("hired_labour", "capital", "pensions", "interest")
INCOME_MIX = {
    "farming": (0.35, 0.30, 0.28, 0.07),
    "off_farm": (0.52, 0.28, 0.14, 0.06),
    "retired": (0.10, 0.22, 0.60, 0.08),
    "scattered": (0.38, 0.28, 0.28, 0.06),
    "urban": (0.38, 0.36, 0.20, 0.06),
}
RURAL_SHARE, URBAN_INCOME, RURAL_INCOME = 0.014, 51_000, 42_000


@dataclass(frozen=True, eq=False)
class Simulator:
    """Draws `size` records of each kind, which stand for the whole country in equal parts."""

    design: SurveyDesign
    tables: NationalTables
    production: pd.DataFrame
    size: int
    random: np.random.Generator

    def farms(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Farms without their consumption and leisure, and their activities."""
        types = pd.read_csv(HERE / "farm_types.csv", dtype={"ote": str})
        shares = pd.read_csv(
            example_folder("italy-2003") / "published/output_shares.csv", index_col=0
        )
        shares = shares.div(shares.sum(axis=1), axis=0)
        main = types["main_sectors"].str.get_dummies("|")[shares.index].to_numpy()
        regions = pd.Series(self.design.region_of_area)[list(AREAS)]
        suitability = (shares / pd.Series(AREAS).groupby(regions).sum())[regions].to_numpy().T

        kind = self.random.choice(len(types), self.size, p=types["farms_percent"] / 100)
        area = self._choose((main @ suitability.T * list(AREAS.values()))[kind])
        chance = np.where(main, 1.6 / main.sum(axis=1, keepdims=True), 0.02)[kind]
        chance = chance * np.sqrt(suitability[area])
        grown = self.random.random(chance.shape) < chance
        grown[np.arange(self.size), self._choose(chance * main[kind])] = True
        effort = grown * np.where(main, 1.0, 0.15)[kind] * self._noise(0.5, grown.shape)
        scale = types["size"].to_numpy()[kind] * self._noise(1.0, self.size)
        output = effort / effort.sum(axis=1, keepdims=True) * scale[:, None]

        farm, sector = np.nonzero(output)
        activities = pd.DataFrame({"id": farm, "sector": shares.index[sector]})
        cell = pd.MultiIndex.from_arrays([activities["sector"], regions.to_numpy()[area[farm]]])
        totals = shares.mul(self.tables.output, axis=0).stack().reindex(cell).to_numpy()
        activities["output"] = self._scaled(
            output[farm, sector], cell.factorize()[0], totals, FARMS
        )
        activities = self._with_costs(activities)
        farms = pd.DataFrame(
            {
                "id": np.arange(self.size),
                "region": regions.index[area],
                "ote": types["ote"].to_numpy()[kind],
            }
        )
        return self._with_households(
            farms, activities.groupby("id").sum(numeric_only=True)
        ), activities

    def households(self) -> pd.DataFrame:
        """Non-farm households without their consumption and leisure."""
        rural = self.random.random(self.size) < RURAL_SHARE
        location = np.where(rural, "scattered", "urban")
        income = np.where(rural, RURAL_INCOME, URBAN_INCOME) * self._noise(0.3, self.size)
        frame = pd.DataFrame({"id": np.arange(self.size), "location": location})
        return frame.join(self._incomes(income, location))

    def spending(self, records: pd.DataFrame, stands_for: int) -> pd.DataFrame:
        """Consumption and leisure for classified records, adding up to Tables B9 and B10."""
        published = self.tables.by_sector("consumption")
        classes = records["household"]
        groups = classes.factorize()[0]
        budget = records["income"] ** 0.6 * self._noise(0.25, len(records))
        columns = {}
        for good, by_class in published[published.sum(axis=1) > 0].iterrows():
            draws = budget.to_numpy() * self._noise(0.35, len(records))
            totals = classes.map(by_class).to_numpy(float)
            columns[f"{CONSUMPTION}{good}"] = self._scaled(draws, groups, totals, stands_for)
        leisure = pd.read_csv(HERE / "leisure_shares.csv", index_col=0)["leisure_share"]
        spread = pd.Series(self.random.uniform(-0.12, 0.12, len(records)), index=records.index)
        mean = classes.map(leisure) - spread.groupby(classes).transform("mean")
        return pd.DataFrame({"leisure_share": mean + spread, **columns}, index=records.index)

    def _with_costs(self, activities: pd.DataFrame) -> pd.DataFrame:
        """Inputs and factor payments. Large farms hire more, and rely less on the family."""
        accounts, sectors = self.design.accounts, activities["sector"]
        cells = self.production.pivot_table("value", "row", "column", "sum", 0.0)
        largeness = activities["output"].groupby(activities["id"]).transform("sum")
        costs = {}
        for name in ("inputs", *self.design.settings.farm_factors):
            rows = (
                accounts.of("sector")
                if name == "inputs"
                else accounts.select([name], ["factor"], "")
            )
            tilt = {"hired_labour": 0.25, "family_labour": -0.15}.get(name, 0.0)
            draws = activities["output"] * largeness**tilt * self._noise(0.3, len(activities))
            totals = sectors.map(cells.loc[rows].sum()).to_numpy()
            costs[name] = self._scaled(draws.to_numpy(), sectors.factorize()[0], totals, FARMS)
        return activities.assign(**costs)

    def _with_households(self, farms: pd.DataFrame, totals: pd.DataFrame) -> pd.DataFrame:
        margin = totals["output"] * 0.7 * self._noise(0.25, self.size) / UDE_EUROS
        ude = pd.Series(np.digitize(margin, UDE_LIMITS) + 1).astype(str)
        family = self.random.random(self.size) >= ude.map(NON_FAMILY_CHANCE)
        occupation = np.array(OCCUPATIONS)[
            self._choose(np.array([OCCUPATION_CHANCES[u] for u in ude]))
        ]
        # The smaller the farm, the more its household lives on other income.
        need = (totals["output"] / totals["output"].median()).clip(0.25, 4) ** -0.3
        income = pd.Series(occupation).map(OFF_FARM_INCOME) * need * self._noise(0.55, self.size)
        wealth = 20 * totals[["farm_capital", "land", "herd"]].sum(axis=1)
        household = pd.DataFrame(
            {"occupation": occupation, "assets": wealth * self._noise(0.5, self.size)}
        ).join(self._incomes(income.to_numpy(), occupation))
        farms = farms.assign(ude=ude, family=np.where(family, "yes", "no"))
        return farms.join(household[family])

    def _incomes(self, totals: Array, kinds: NDArray[np.str_]) -> pd.DataFrame:
        draws = self.random.gamma(3 * np.array([INCOME_MIX[kind] for kind in kinds]))
        parts = draws / draws.sum(axis=1, keepdims=True) * totals[:, None]
        return pd.DataFrame(parts, columns=[INCOME + source for source in INCOME_SOURCES])

    def _scaled(
        self, draws: Array, groups: NDArray[np.intp], totals: Array, stands_for: int
    ) -> Array:
        """Draws in euros, scaled so that each group expands to its total in the SAM's unit."""
        unit = self.design.settings.money_unit * self.size / stands_for
        scaled: Array = draws / np.bincount(groups, draws)[groups] * totals * unit
        return scaled

    def _noise(self, sigma: float, shape: int | tuple[int, ...]) -> Array:
        """Lognormal, with a mean of 1."""
        return self.random.lognormal(-(sigma**2) / 2, sigma, shape)

    def _choose(self, chances: Array) -> NDArray[np.intp]:
        """One column for each row, in proportion to the row's values."""
        cumulative = chances.cumsum(axis=1)
        draws = self.random.random(len(chances)) * cumulative[:, -1]
        chosen: NDArray[np.intp] = (cumulative <= draws[:, None]).sum(axis=1)
        return chosen
