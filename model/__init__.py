"""Social Accounting Matrix in, results out.

`CgeModel.from_sam` is the economy, `HouseholdModel.from_sams` the farm couple, and
`FarmModel.from_maps` the farms of a region. Their settings and shocks may be given as dicts.
"""

from model.cge.calibration import Calibration, calibrate
from model.cge.equilibrium import Equilibrium
from model.cge.experiments import Experiments
from model.cge.interregional import with_interregional_trade
from model.cge.lever import Sweep
from model.cge.model import CgeModel
from model.cge.response import Response
from model.cge.scenarios import Scenario
from model.cge.settings import ModelSettings
from model.cge.shocks import Shock
from model.farms.history import FarmHistory
from model.farms.policy import FarmPolicy
from model.farms.settings import FarmSettings
from model.farms.simulation import FarmModel
from model.household.from_sams import households_from_sams
from model.household.households import Households
from model.household.outcomes import HouseholdOutcomes
from model.household.settings import HouseholdSettings, HouseholdType
from model.household.shocks import HouseholdShock
from model.household.solving import HouseholdModel
from model.workers import Compute

__all__ = [
    "Calibration",
    "CgeModel",
    "Compute",
    "Equilibrium",
    "Experiments",
    "FarmHistory",
    "FarmModel",
    "FarmPolicy",
    "FarmSettings",
    "HouseholdModel",
    "HouseholdOutcomes",
    "HouseholdSettings",
    "HouseholdShock",
    "HouseholdType",
    "Households",
    "ModelSettings",
    "Response",
    "Scenario",
    "Shock",
    "Sweep",
    "calibrate",
    "households_from_sams",
    "with_interregional_trade",
]
