"""A scenario's results in a few sentences."""

import pandas as pd

NOTICEABLE = 0.005
"""The smallest percent change that a finding mentions."""


def national(results: pd.DataFrame, variable: str) -> pd.DataFrame:
    """A variable's rows for the whole country."""
    return results[(results["variable"] == variable) & (results["region"] == "")]


def findings(results: pd.DataFrame, unit: str) -> list[str]:
    """Welfare, who gains and loses most, the largest change in output, and investment."""
    welfare, output = national(results, "equivalent_variation"), national(results, "output")
    total = f"{welfare['value'].sum():+,.1f} {unit}".strip()
    sentences = [f"Households' equivalent variation is {total}."]
    for word, rows in (
        ("gain", welfare.nlargest(1, "change_pct")),
        ("loss", welfare.nsmallest(1, "change_pct")),
    ):
        change, name = rows.iloc[0][["change_pct", "account"]]
        if change * (1 if word == "gain" else -1) >= NOTICEABLE:
            sentences.append(
                f"The largest {word} is {abs(change):.2f}% of full income, for {name}."
            )
    change, name = output.loc[output["change_pct"].abs().idxmax(), ["change_pct", "account"]]
    if abs(change) >= NOTICEABLE:
        sentences.append(f"Output changes most in {name}: {change:+.2f}%.")
    base, value = national(results, "investment").iloc[0][["base", "value"]]
    investment = f"{value - base:+,.1f} {unit}".strip()
    return [*sentences, f"Investment, which welfare does not count, changes by {investment}."]
