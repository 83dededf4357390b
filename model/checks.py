"""What the checks of all three models share."""

from collections.abc import Iterable

from sam_builder.checks import Check
from sam_builder.errors import DataError, bullets

CHECK_TOLERANCE = 1e-8
PRICE_LEVEL = 2.0
"""What every price is multiplied by in the test of homogeneity."""


def require(checks: Iterable[Check]) -> None:
    """Refuse to go on if a check fails."""
    if failed := [str(check) for check in checks if not check.passed]:
        raise DataError(f"The model fails its checks, so it gives no results:{bullets(failed)}")
