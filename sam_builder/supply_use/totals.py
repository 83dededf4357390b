"""The totals that the tables publish, as sums of a SAM's cells."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from sam_builder.balancing.targets import Target
from sam_builder.checks import Check
from sam_builder.sam import Sam
from sam_builder.supply_use.chart import ACTIVITY, COMMODITY, FARM_FACTORS
from sam_builder.supply_use.classification import FARMING, TOTAL
from sam_builder.supply_use.tables import SupplyUse


def published_totals(tables: SupplyUse) -> dict[str, float]:
    """Those that the tables have."""
    supply, use = tables.supply.loc[TOTAL], tables.use
    totals = {
        "output": supply[TOTAL],
        "value added": use.loc["B1G", TOTAL],
        "compensation of employees": use.loc["D1", TOTAL],
        "net product taxes": supply["D21X31"],
        "imports": supply["P7"],
        "exports": use.loc[TOTAL, "P6"],
        "output of agriculture": supply.get(FARMING, np.nan),
    }
    return {name: float(value) for name, value in totals.items() if pd.notna(value) and value}


def total_targets(sam: Sam, totals: dict[str, float], farms: Sequence[str]) -> list[Target]:
    """A target for each total. `farms` are the activities of agriculture."""
    activities, goods = (
        [name for name in sam.accounts if name.startswith(kind)] for kind in (ACTIVITY, COMMODITY)
    )
    blocks = {
        "output": (activities, goods),
        "value added": (["labour", "capital", *FARM_FACTORS, "production_tax"], activities),
        "compensation of employees": (["labour"], activities),
        "net product taxes": (["product_tax"], goods),
        "imports": (["eu", "row"], goods),
        "exports": (goods, ["eu", "row"]),
        "output of agriculture": (list(farms), goods),
    }
    targets = []
    for name, value in totals.items():
        rows, columns = ([n for n in side if n in sam.position] for side in blocks[name])
        targets.append(Target.block(name, rows, columns, value))
    return targets


def check_totals(name: str, sam: Sam, targets: Sequence[Target], tolerance: float) -> list[Check]:
    """How far the SAM is from each total, as a share of it."""
    return [
        Check(
            name,
            target.name,
            abs(float(target.measure(sam)) / target.value - 1),
            tolerance,
            f"{target.measure(sam):,.1f} against {target.value:,.1f}",
        )
        for target in targets
    ]
