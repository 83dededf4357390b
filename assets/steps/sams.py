"""Assets for the prior, national and regional SAMs."""

from collections.abc import Mapping, Sequence

import pandas as pd

from assets.engine.step import Plot, Product, Run, long_schema, step
from assets.plots.charts import bars, heat_map
from assets.steps.moves import Balancings, moves_step
from assets.study.inputs import national_tables, read_plain_sam, survey_design
from sam_builder import Accounts, Balanced, Check, DataError, Sam, balance
from sam_builder.balancing.targets import targets_from_frame, targets_to_frame
from sam_builder.diagnosis.closing import ready_to_balance
from sam_builder.errors import listing
from sam_builder.prior import build
from sam_builder.prior.blocks import cells_to_sam, fixed_cells
from sam_builder.prior.tables import TABLE_NAMES
from sam_builder.prior.value_added import check_factor_prices
from sam_builder.regions.split import check_adds_up, regionalise
from sam_builder.sam import as_sam
from sam_builder.tables.schema import Field

UNSURE = "Unsure:"
"""What begins the description of an account whose proposed role nobody has confirmed."""

_CELLS = long_schema(
    ["block", "row", "column"], Field("value"), Field("sources", "text"), Field("method", "text")
)


def square(
    sam: Sam, checks: Sequence[Check], metadata: Mapping[str, float | str | pd.DataFrame | Plot]
) -> Product:
    """A SAM in its stored form."""
    frame = sam.to_frame()
    size = {"accounts": len(sam.accounts), "total": float(sam.values.sum())}
    return Product(
        frame.reset_index(),
        long_schema(["account"], *map(Field, sam.accounts)),
        checks,
        {**size, **metadata, "heat map": Plot(lambda: heat_map(frame))},
    )


def fitted(result: Balanced) -> dict[str, float]:
    """What to show of a solution by cross-entropy."""
    refined = {} if result.conic_error is None else {"error before refining": result.conic_error}
    return {"cross-entropy": result.entropy, "Newton steps": result.newton_steps, **refined}


def _balanced(result: Balanced) -> Product:
    metadata = {
        "largest moves": result.moves().head(10),
        "dearest constraints": result.costs().head(10),
    }
    return square(result.sam, result.checks("national"), {**fitted(result), **metadata})


def _blocks(cells: pd.DataFrame) -> pd.DataFrame:
    return cells.groupby(["block", "sources", "method"], sort=False)["value"].sum().reset_index()


@step(
    "sam",
    settings=("prior",),
    checks=("table_totals", "factor_price_scale", "factor_mix"),
    also=TABLE_NAMES,
)
def production_accounts(run: Run, accounts: Accounts, **frames: pd.DataFrame) -> Product:
    """The cells that need no survey: production, trade, taxes and subsidies."""
    tables = national_tables(run.study, accounts, **frames)
    cells = build.production_cells(tables)
    checks = [*tables.checks(), *check_factor_prices(tables, cells)]
    return Product(cells, _CELLS, checks, {"blocks": _blocks(cells)})


@step("sam", settings=("prior",), also=TABLE_NAMES)
def prior_sam(
    run: Run,
    accounts: Accounts,
    production_accounts: pd.DataFrame,
    distribution_vectors: pd.DataFrame,
    **frames: pd.DataFrame,
) -> Product:
    """Every cell before balancing, with its block, its sources and its method."""
    tables = national_tables(run.study, accounts, **frames)
    cells = build.prior_cells(tables, production_accounts, distribution_vectors)
    gaps = cells_to_sam(cells, accounts).gaps().sort_values(key=abs, ascending=False)
    largest = gaps.head(10).rename_axis("account").rename("relative gap").reset_index()
    plot = Plot(bars(100 * gaps.head(15), "Receipts less payments", "% of the larger"))
    shown = {"blocks": _blocks(cells), "largest gaps": largest, "plot of gaps": plot}
    return Product(cells, _CELLS, metadata=shown)


@step("sam", settings=("prior",), also=TABLE_NAMES)
def balancing_targets(
    run: Run, accounts: Accounts, prior_sam: pd.DataFrame, **frames: pd.DataFrame
) -> Product:
    """The published totals that the balanced SAM must meet, with their tolerances."""
    tables = national_tables(run.study, accounts, **frames)
    targets = build.published_targets(tables, cells_to_sam(prior_sam, accounts))
    values = (Field("weight"), Field("value"), Field("tolerance", minimum=0))
    schema = long_schema(["target", "row", "column"], *values)
    return Product(targets_to_frame(targets), schema, metadata={"targets": len(targets)})


@step("sam", checks=("sam_balance", "entropy_optimum", "targets_met"))
def national_sam(
    run: Run, accounts: Accounts, prior_sam: pd.DataFrame, balancing_targets: pd.DataFrame
) -> Product:
    """The SAM balanced by cross-entropy: solved in CVXPY, then refined and certified."""
    prior = cells_to_sam(prior_sam, accounts)
    targets = targets_from_frame(balancing_targets)
    return _balanced(balance(prior, targets, fixed=fixed_cells(prior_sam), conic=True))


def _survey_balancing(
    run: Run, accounts: Accounts, prior_sam: pd.DataFrame, national_sam: pd.DataFrame
) -> Balancings:
    return {"national_sam": (cells_to_sam(prior_sam, accounts), as_sam(national_sam))}


balancing_moves = moves_step(_survey_balancing, ("accounts", "prior_sam", "national_sam"))


@step("sam", checks=("sam_balance", "entropy_optimum"))
def own_sam(run: Run, accounts: Accounts, sam: pd.DataFrame) -> Product:
    """The study's own SAM, with any gaps of rounding closed by cross-entropy."""
    if unsure := [one.code for one in accounts.members if one.description.startswith(UNSURE)]:
        run.notes.append(
            f"The roles of {listing(unsure, 12)} are marked {UNSURE!r} in the accounts table. "
            "Check them, and delete the marks."
        )
    given, gaps = as_sam(sam), list[str]()
    try:
        prior = ready_to_balance(given, gaps.append)
    except DataError:
        # Only the file knows its cells' addresses and its totals, which sharpen the diagnosis.
        ready_to_balance(read_plain_sam(run.study, "sam"))
        raise
    run.notes.extend(f"{text} It has been balanced by cross-entropy." for text in gaps)
    return _balanced(balance(Sam.from_cells(prior.cells(), accounts.codes)))


@step("sam", settings=("survey",), checks=("sam_balance", "regions_add_up"))
def regional_sam(
    run: Run, accounts: Accounts, national_sam: pd.DataFrame, regional_weights: pd.DataFrame
) -> Product:
    """The SAM with agriculture, farm factors and farm households by region."""
    design, national = survey_design(run.study, accounts), as_sam(national_sam)
    sam = regionalise(
        national, accounts, regional_weights, list(design.settings.regions), design.own_factors
    )
    return square(sam, [sam.check_balance("regional"), check_adds_up(sam, national)], {})
