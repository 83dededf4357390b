import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def draw():
    """A seeded stratified cluster sample, with unequal weights and domains that cross both."""

    def records(seed, rows=240):
        random = np.random.default_rng(seed)
        stratum = np.arange(rows) % 4
        area = random.lognormal(3, 0.5, rows)
        return pd.DataFrame(
            {
                "stratum": stratum,
                "village": stratum * 100 + np.arange(rows) // 4 % 9,
                "villages": 12 + 10 * stratum,
                "weight": random.uniform(5, 50, rows),
                "kind": random.choice(["crops", "dairy", "mixed"], rows),
                "organic": random.choice(["no", "yes"], rows),
                "county": random.integers(7, size=rows),
                "area": area,
                "output": area * random.normal(900, 300, rows),
            }
        )

    return records


@pytest.fixture
def margins_near():
    """Margins that the weights would meet if they were off by some factors."""

    def margins(records, factors):
        weights = records["weight"] * factors
        rows = [
            (name, category, total)
            for name in ("kind", "organic")
            for category, total in weights.groupby(records[name]).sum().items()
        ]
        rows.append(("area", None, weights @ records["area"]))
        return pd.DataFrame(rows, columns=["variable", "category", "total"])

    return margins
