"""Tables in, Social Accounting Matrix out."""

from sam_builder.accounts import Account, Accounts
from sam_builder.balancing.balance import Balanced, balance
from sam_builder.balancing.targets import Target
from sam_builder.checks import Check
from sam_builder.errors import AgrisamError, DataError, InputError
from sam_builder.regions import regionalise
from sam_builder.sam import Sam
from sam_builder.survey.weights import expansion_weights

__all__ = [
    "Account",
    "Accounts",
    "AgrisamError",
    "Balanced",
    "Check",
    "DataError",
    "InputError",
    "Sam",
    "Target",
    "balance",
    "expansion_weights",
    "regionalise",
]
