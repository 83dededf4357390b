"""Numerical checks, as they appear in checks.csv."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Check:
    """A measured discrepancy, `value`, and the most that it may be, `tolerance`.

    `check` names what is measured, `subject` in what, and `detail` where it is largest.
    """

    check: str
    subject: str
    value: float
    tolerance: float
    detail: str = ""

    @property
    def passed(self) -> bool:
        """Whether the value is within the tolerance. One that is not a number fails."""
        return bool(abs(self.value) <= self.tolerance)

    def __str__(self) -> str:
        where = f" ({self.detail})" if self.detail else ""
        return (
            f"{self.check} of {self.subject} is {self.value:.3g}, "
            f"with a tolerance of {self.tolerance:.3g}{where}"
        )
