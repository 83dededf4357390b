"""Shocks that can be solved, but are unlikely to be what was meant."""

from collections.abc import Iterator

from model.cge.calibration import Calibration
from model.cge.scenarios import Scenario, effects
from sam_builder.accounts import code_of
from sam_builder.errors import listing
from sam_builder.roles import SUBSIDIES, TAXES


def slips(scenario: Scenario, calibration: Calibration, name: str) -> Iterator[str]:
    """Each shock that ends what does not exist, or takes more off a tax than there is."""
    applied = effects(scenario, calibration, name)
    for shock, (where, before, after) in zip(scenario.shocks, applied, strict=True):
        if shock.to == 0 and not any(before[k] or calibration.parameters[k] for k in before):
            yield (
                f"{where} does nothing, since every {shock.change} that it selects is zero "
                f"already.{_fiscal_roles(calibration) * (shock.change in (*TAXES, *SUBSIDIES))}"
            )
        turned = {code_of(k[1]): None for k in before if k[1:] and after[k] < 0 <= before[k]}
        if turned and shock.add and shock.change in TAXES:
            yield (
                f"{where} turns the {shock.change} of {listing(turned)} into a subsidy. `add` is "
                "in points. To cut a rate by a share, use `times`."
            )


def _fiscal_roles(calibration: Calibration) -> str:
    accounts = calibration.accounts
    roles = [f"{code} ({accounts.role(code)})" for code in accounts.of(*TAXES, *SUBSIDIES)]
    return f" Check the roles of the taxes and subsidies: {listing(roles, 12) or 'there are none'}."
