"""A seeded synthetic economy of any size, and the settings of a standard trade model for it."""

import numpy as np
import pandas as pd

from model import Calibration, ModelSettings
from model.cge.calibration import calibrate
from sam_builder import Accounts, Sam, balance

FACTORS = ["f_lab", "f_cap"]
HOUSEHOLDS = [f"hh_{i + 1}" for i in range(5)]
ELASTICITIES = {"top": 0.0, "inputs": 0.0, "factors": 0.8, "imports": 3.0, "exports": 2.0}
_ROLES = {"a": "activity", "c": "commodity", "f": "factor", "hh": "household"}
_OTHERS = {"duty": "import_duty", "gov": "government", "s_i": "saving", "row": "partner"}


def names(prefix: str, sectors: int) -> list[str]:
    """The activities (`a`) or the commodities (`c`)."""
    return [f"{prefix}_{i + 1:03}" for i in range(sectors)]


def synthetic_sam(sectors: int) -> Sam:
    """Each activity makes one commodity and buys them all. Each is imported, exported and taxed."""
    random = np.random.default_rng(sectors)
    activities, goods = names("a", sectors), names("c", sectors)
    accounts = [*activities, *goods, *FACTORS, *HOUSEHOLDS, *_OTHERS]
    output = 100 * random.lognormal(0, 0.7, sectors)
    total, by_good = output.sum(), output[:, None]
    frame = pd.DataFrame(0.0, accounts, accounts)
    frame.loc[activities, goods] = np.diag(output)
    for rows, columns, typical in (
        (goods, activities, 0.5 * by_good * output / total),
        (FACTORS, activities, 0.25 * output),
        (["row"], goods, 0.2 * output),
        (["duty"], goods, 0.03 * output),
        (["gov"], goods, 0.1 * output),
        (goods, HOUSEHOLDS, 0.08 * by_good),
        (goods, ["gov"], 0.11 * by_good),
        (goods, ["s_i"], 0.14 * by_good),
        (goods, ["row"], 0.18 * by_good),
        (HOUSEHOLDS, FACTORS, 0.05 * total),
        (["s_i"], [*HOUSEHOLDS, "gov", "row"], 0.02 * total),
        (["gov"], ["duty"], 0.03 * total),
    ):
        frame.loc[rows, columns] = typical * random.uniform(0.4, 1.6, (len(rows), len(columns)))
    return balance(Sam.from_frame(frame)).sam


def calibrated(sam: Sam, **elasticities: float) -> Calibration:
    """Leontief inputs, CES factors, Armington and CET trade, and Cobb-Douglas final demand."""
    roles = {name: _OTHERS.get(name) or _ROLES[name.partition("_")[0]] for name in sam.accounts}
    chart = pd.DataFrame({"account": list(roles), "role": list(roles.values())})
    chart = chart.assign(groups=np.where(chart["role"].isin(["activity", "commodity"]), "all", ""))
    settings = ModelSettings.model_validate(
        {
            "numeraire": FACTORS[0],
            "cet_exports": [name for name, role in roles.items() if role == "commodity"],
            "closure": {"government": "fixed_saving_rate"},
        }
    )
    table = pd.DataFrame([{"sector": "all", **ELASTICITIES, **elasticities}])
    accounts = Accounts.from_frame(chart.assign(applies_to="", description=""))
    return calibrate(sam, accounts, settings, table)
