import numpy as np
import pytest

from sam_builder import Sam


@pytest.fixture(scope="session")
def random_sam():
    """A sparse SAM with widely spread cells and two negative ones. Without noise it balances."""

    def make(seed, size=12, spread=2.0, noise=0.1, decimals=None):
        random = np.random.default_rng(seed)
        values = np.zeros((size, size))
        for length in [size, *random.integers(2, min(size, 5) + 1, 2 * size)]:
            cycle, flow = random.permutation(size)[:length], random.lognormal(0, spread)
            values[cycle, np.roll(cycle, 1)] += (
                flow if decimals is None else 3 * round(20 * flow + 1, decimals)
            )
        for row, column in np.argwhere((values > 0) & (values.T == 0))[:2]:
            flow = values[row, column]
            values[column, row], values[row, column] = -flow / 3, flow * 2 / 3
        values *= random.lognormal(0, noise, values.shape)
        values = values if decimals is None else values.round(decimals)
        return Sam(tuple(f"a{i}" for i in range(size)), values)

    return make
