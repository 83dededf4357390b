"""A scenario's results in a few sentences."""

from collections.abc import Iterator

import pandas as pd

from sam_builder.errors import listing

NOTICEABLE = 0.005
"""The smallest percent change that a finding mentions."""
_UNCOUNTED = {"investment": "Investment", "government_consumption": "Public consumption"}


def national(results: pd.DataFrame, variable: str) -> pd.DataFrame:
    """A variable's rows for the whole country."""
    return results[(results["variable"] == variable) & (results["region"] == "")]


def amount(value: float, unit: str = "") -> str:
    """A signed amount with one decimal, or with two significant digits if it is below 1."""
    return f"{value:{'+z,.1f' if abs(value) >= 1 or abs(value) < 1e-9 else '+.2g'}} {unit}".strip()


def corners(results: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The rows of output that stop or start, by region where a sector has regions."""
    output = results[results["variable"] == "output"]
    regional = output.loc[output["region"] != "", "account"]
    output = output[(output["region"] != "") | ~output["account"].isin(regional)]
    before, after = output["base"] > 0, output["value"] > 0
    return {"stops": output[before & ~after], "starts": output[after & ~before]}


def findings(results: pd.DataFrame, unit: str) -> list[str]:
    """Welfare, who gains and loses most, what stops, starts or changes most, and the closure."""
    welfare, output = national(results, "equivalent_variation"), national(results, "output")
    sentences = [f"Households' equivalent variation is {amount(welfare['value'].sum(), unit)}."]
    for word, rows in (
        ("gain", welfare.nlargest(1, "change_pct")),
        ("loss", welfare.nsmallest(1, "change_pct")),
    ):
        change, name = rows.iloc[0][["change_pct", "account"]]
        if change * (1 if word == "gain" else -1) >= NOTICEABLE:
            sentences.append(
                f"The largest {word} is {abs(change):.2f}% of full income, for {name}."
            )
    for verb, rows in corners(results).items():
        if len(rows):
            places = (
                f"{r.account} in {r.region}" if r.region else r.account for r in rows.itertuples()
            )
            sentences.append(f"Production {verb}: {listing(places)}.")
    change, name = output.loc[output["change_pct"].abs().idxmax(), ["change_pct", "account"]]
    if abs(change) >= NOTICEABLE:
        sentences.append(f"Output changes most in {name}: {change:+.2f}%.")
    if abs(change := national(results, "gdp")["change_pct"].item()) >= NOTICEABLE:
        sentences.append(f"Real GDP changes by {change:+.2f}%.")
    return [*sentences, *_what_adjusts(results, unit)]


def _what_adjusts(results: pd.DataFrame, unit: str) -> Iterator[str]:
    """What the closure lets move, without which the change in welfare would mislead."""
    for variable, subject in _UNCOUNTED.items():
        rows = national(results, variable)
        if abs(change := (rows["value"] - rows["base"]).sum()) > 1e-9 * rows["base"].abs().sum():
            yield f"{subject}, which welfare does not count, changes by {amount(change, unit)}."
    lent, rates = national(results, "foreign_saving"), national(results, "exchange_rate")
    change = (lent["value"] / rates["value"].to_numpy() - lent["base"]).sum()
    if abs(change) > 1e-9 * national(results, "gdp")["base"].item():
        more = amount(change, unit)
        yield f"Borrowing from abroad, which welfare takes as free, changes by {more}."
    for row in national(results, "replacement_tax").itertuples():
        yield f"The replacement tax changes by {100 * row.value:+z.2f} percentage points."
    for row in national(results, "unemployment").itertuples():
        yield f"Unemployment of {row.account} goes from {row.base:.1%} to {row.value:.1%}."
