"""Social Accounting Matrix in, results out."""

from model.cge.calibration import Calibration, calibrate
from model.cge.equilibrium import CgeModel, Equilibrium
from model.cge.interregional import with_interregional_trade
from model.cge.scenarios import Scenario
from model.cge.settings import ModelSettings
from model.cge.shocks import Shock

__all__ = [
    "Calibration",
    "CgeModel",
    "Equilibrium",
    "ModelSettings",
    "Scenario",
    "Shock",
    "calibrate",
    "with_interregional_trade",
]
