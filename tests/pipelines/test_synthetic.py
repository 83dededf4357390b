import numpy as np
import pandas as pd
import pytest

from pipelines.synthetic.population import FARMS, HERE, HOUSEHOLDS
from pipelines.synthetic.sampling import Population


@pytest.fixture(scope="module")
def population(study):
    return Population.simulate(study)


def test_the_example_holds_what_the_generator_writes(population, study):
    for name, frame in population.sample().items():
        assert frame.to_csv(index=False, lineterminator="\n") == study.path_of(name).read_text(), (
            "Run `make synthetic`."
        )


def test_the_sample_has_the_papers_design(italy):
    farms = italy.asset("farm_types")
    assert len(farms) == 1777
    assert farms[["ote", "ude", "region", "household"]].nunique().tolist() == [17, 3, 5, 8]
    assert len(farms.groupby(["ote", "ude"])) == 51
    assert farms["sales"].skew() > 3


def test_the_population_agrees_with_the_published_tables(population, tables):
    parts = [(population.farms, FARMS), (population.households, HOUSEHOLDS)]
    spent = pd.concat(
        [
            r.filter(like="consumption_").groupby(r["household"]).sum() * n / len(r) / 1e6
            for r, n in parts
        ]
    )
    published = tables.by_sector("consumption").rename(lambda good: f"consumption_{good}")
    assert spent.to_numpy() == pytest.approx(published.loc[spent.columns, spent.index].T.to_numpy())

    output = (
        population.activities.groupby("sector")["output"].sum()
        * FARMS
        / len(population.farms)
        / 1e6
    )
    assert output.to_dict() == pytest.approx(tables.output[tables.factor_use["sector"]].to_dict())

    leisure = pd.concat([r.groupby("household")["leisure_share"].mean() for r, _ in parts])
    assert leisure.to_dict() == pytest.approx(
        pd.read_csv(HERE / "leisure_shares.csv", index_col=0)["leisure_share"].to_dict()
    )


def test_samples_are_noisy_and_unbiased(population, tables):
    estimates = []
    for seed in range(12):
        files = population.sample(seed)
        farms = files["farms"].merge(files["census"])
        weight = farms["population"] / farms.groupby(["ote", "ude"])["id"].transform("size")
        estimates.append((weight * farms["consumption_meat"]).sum() / 1e6)
    truth = tables.by_sector("consumption").loc["meat", "limited_resource":"very_large_farm"].sum()
    spread = np.std(estimates, ddof=1)
    assert 0.005 < spread / truth < 0.05
    assert abs(np.mean(estimates) - truth) < 3 * spread / np.sqrt(len(estimates))
