"""Social Accounting Matrix in, results out.

`CgeModel.from_sam` is the economy, `HouseholdModel.from_sams` the farm couple, and
`FarmModel.from_maps` the farms of a region. Their settings and shocks may be given as dicts.
"""

from model.cge.calibration import Calibration
from model.cge.equilibrium import Equilibrium
from model.cge.model import CgeModel
from model.cge.response import Response
from model.cge.scenarios import Scenario
from model.cge.settings import ModelSettings
from model.cge.shocks import Shock
from model.farms.history import FarmHistory
from model.farms.policy import FarmPolicy
from model.farms.settings import FarmSettings
from model.farms.simulation import FarmModel
from model.household.outcomes import HouseholdOutcomes
from model.household.settings import HouseholdSettings
from model.household.shocks import HouseholdShock
from model.household.solving import HouseholdModel
from model.workers import Compute

__all__ = [
    "Calibration",
    "CgeModel",
    "Compute",
    "Equilibrium",
    "FarmHistory",
    "FarmModel",
    "FarmPolicy",
    "FarmSettings",
    "HouseholdModel",
    "HouseholdOutcomes",
    "HouseholdSettings",
    "HouseholdShock",
    "ModelSettings",
    "Response",
    "Scenario",
    "Shock",
]
