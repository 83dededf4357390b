"""Numerical checks, as they appear in checks.csv."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Check:
    """A measured discrepancy and the most it may be. `detail` says where it is largest."""

    check: str
    subject: str
    value: float
    tolerance: float
    detail: str = ""

    @property
    def passed(self) -> bool:
        """False for a value that is not a number."""
        return bool(abs(self.value) <= self.tolerance)

    def __str__(self) -> str:
        where = f" ({self.detail})" if self.detail else ""
        return (
            f"{self.check} of {self.subject} is {self.value:.3g}, "
            f"with a tolerance of {self.tolerance:.3g}{where}"
        )
