"""Households that the SAM keeps apart and the model takes as one."""

from collections import defaultdict
from collections.abc import Mapping

from model.cge.benchmark import Benchmark
from model.cge.calibrate_markets import households
from model.cge.settings import ModelSettings
from sam_builder.accounts import code_of, region_of, regional_name
from sam_builder.errors import SETTINGS, InputError
from sam_builder.sam import Sam

_WHERE = "model.households.merge"


def merge_households(
    benchmark: Benchmark, settings: ModelSettings, leisure_shares: Mapping[str, float]
) -> tuple[Benchmark, dict[str, float]]:
    """The benchmark with households merged within each region, and their shares of leisure.

    A merged household has its members' leisure, unless it is given a share of its own.
    """
    accounts, merge = benchmark.accounts, settings.households.merge
    if not merge:
        return benchmark, dict(leisure_shares)
    accounts.require(merge, "household", _WHERE)
    into: dict[str, str] = {}
    for merged, names in merge.items():
        for code in accounts.select(names, ["household"], _WHERE):
            if into.setdefault(code, merged) != merged:
                raise InputError(f"{_WHERE} lists {code!r} twice. Keep it in one.", SETTINGS)

    def renamed(name: str) -> str:
        return regional_name(into.get(code_of(name), code_of(name)), region_of(name))

    leisure: dict[str, float] = defaultdict(float)
    time: dict[str, float] = defaultdict(float)
    for (family, *index), value in households(benchmark, settings, leisure_shares):
        if family in ("base_leisure", "net_labour_income"):
            time[renamed(index[0])] += value
            leisure[renamed(index[0])] += value * (family == "base_leisure")
    unknown = merge.keys() - leisure_shares.keys()
    shares = {name: leisure[name] / time[name] for name in time if code_of(name) in unknown}
    order = dict.fromkeys(name for cell in benchmark.cells for name in cell[:1])
    cells = Sam.from_cells(benchmark.cells, order).aggregate(renamed).cells()
    return Benchmark(cells, accounts), {**leisure_shares, **shares}
