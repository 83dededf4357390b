"""Calibration of what a region could do but does not: new crops, and new uses of land."""

from collections.abc import Iterator

from model.cge.benchmark import Benchmark, Parameters
from model.cge.parameters.production import factors_in_use
from model.cge.settings import ModelSettings, NewActivitySettings
from sam_builder.accounts import code_of, region_of, regional_name
from sam_builder.errors import SETTINGS, InputError, nearest
from sam_builder.roles import COSTS, GOODS, SUBSIDIES
from sam_builder.sam import Cell

_UNMODELLED = ("set_aside_payment", "quota_levy")
"""A new activity has no set-aside and no quota."""


def technologies(benchmark: Benchmark, settings: ModelSettings) -> dict[Cell, float]:
    """The columns that the new activities would have in the SAM. A national SAM has none."""
    cells: dict[Cell, float] = {}
    for where, activity, entry in _entries(benchmark, settings):
        if activity in benchmark.activities or any(payer == activity for _, payer in cells):
            message = f"{where}: {activity!r} is in the SAM or listed twice. Remove this entry."
            raise InputError(message, SETTINGS)
        for code, value in _costs(benchmark, entry, where).items():
            own = regional_name(code, entry.region)
            receiver = own if own in benchmark.names("factor") else code
            if benchmark.accounts.role(code) == "factor" and not benchmark.users(receiver):
                message = f"{where}: {entry.region} has no {code!r}. Give `costs` without it."
                raise InputError(message, SETTINGS)
            cells[receiver, activity] = value
    return cells


def new_activities(benchmark: Benchmark, settings: ModelSettings) -> Parameters:
    """Each new activity's technology and cost gap (MEG-R, equation 1)."""
    yield from ((("technology", *cell), value) for cell, value in benchmark.unused.items())
    for _, activity, entry in _entries(benchmark, settings):
        yield ("cost_gap", activity), entry.cost_gap


def land_conversion(benchmark: Benchmark, settings: ModelSettings) -> Parameters:
    """How much of one factor a unit of another gives, in each region that has both."""
    if (options := settings.land_conversion) is None:
        return
    benchmark.accounts.require([options.source, options.into], "factor", "model.land_conversion")
    factors = benchmark.names("factor")
    for source in (name for name in factors if code_of(name) == options.source):
        into = regional_name(options.into, region_of(source))
        if into == source:
            raise InputError("model.land_conversion: name two different factors.", SETTINGS)
        if into in factors:
            yield ("land_conversion", source, into), 1 / (1 + options.cost_gap)


def _entries(
    benchmark: Benchmark, settings: ModelSettings
) -> Iterator[tuple[str, str, NewActivitySettings]]:
    regions = sorted({region_of(name) for name in benchmark.names("sector")} - {""})
    for number, entry in enumerate(settings.new_activities if regions else (), start=1):
        where = f"model.new_activities[{number}]"
        benchmark.accounts.require([entry.sector], "sector", where)
        for region in filter(None, (entry.region, entry.like)):
            if region not in regions:
                message = (
                    f"{where}: the SAM has no sector in {region!r}. {nearest(region, regions)}"
                )
                raise InputError(message, SETTINGS)
        yield where, regional_name(entry.sector, entry.region), entry


def _costs(benchmark: Benchmark, entry: NewActivitySettings, where: str) -> dict[str, float]:
    """By national account, at the mean size of the sector in the regions that have it."""
    accounts = benchmark.accounts
    outputs = benchmark.cells.items()
    sizes = [v for (name, good), v in outputs if good == code_of(name) == entry.sector != name]
    if not sizes:
        message = f"{where}: no region has {entry.sector!r}. Name a sector that one has."
        raise InputError(message, SETTINGS)
    if entry.like:
        model = regional_name(entry.sector, entry.like)
        if model not in benchmark.activities:
            message = f"{where}: {entry.like} has no {entry.sector!r}. Name a region that has."
            raise InputError(message, SETTINGS)
        paid = benchmark.paid(model, *COSTS) | factors_in_use(benchmark, model)
        costs = {code_of(n): v for n, v in paid.items() if accounts.role(n) not in _UNMODELLED}
    else:
        allowed = [c for c in accounts.of(*COSTS) if accounts.role(c) not in _UNMODELLED]
        allowed = [
            code
            for code in allowed
            if accounts.role(code) not in GOODS or benchmark.purchases(code)
        ]
        for code in entry.costs.keys() - set(allowed):
            raise InputError(
                f"{where}: {code!r} cannot be a cost. Name a good that is in use, a factor, or a "
                "tax or subsidy on production.",
                SETTINGS,
            )
        costs = {c: -v if accounts.role(c) in SUBSIDIES else v for c, v in entry.costs.items()}
        if abs(sum(costs.values()) - 1) > 0.01:
            message = f"{where}: costs less subsidies are {sum(costs.values()):g}. Make them 1."
            raise InputError(message, SETTINGS)
    scale = sum(sizes) / len(sizes) / sum(costs.values())
    return {code: value * scale for code, value in costs.items()}
