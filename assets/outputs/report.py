"""report.html: one page that opens offline."""

from collections import Counter
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from assets.outputs.closure import closure_in_words
from assets.outputs.contents import Contents
from assets.outputs.findings import NOTICEABLE, amount, findings, national
from assets.sams import UNSURE
from sam_builder import Accounts

_MOST_ROWS = 10
_CONSTRAINTS = {
    "set_aside_cost": "Set-aside floor",
    "public_stock": "Intervention price",
    "quota_excess": "Quota",
}


def write_report(contents: Contents, path: Path) -> None:
    """Render the page. Users' text is escaped."""
    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    environment = jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined
    )
    environment.filters["percent"] = lambda value: f"{value:+z.{2 if abs(value) >= 0.1 else 3}f}%"
    page = environment.get_template("report.html").render(
        study=contents.study,
        contents=contents,
        closure=closure_in_words(contents.study.model) if contents.study.model else [],
        scenarios=[_scenario(contents, name, rows) for name, rows in contents.results.items()],
    )
    path.write_text(page, encoding="utf-8", newline="\n")


def _labels(accounts: Accounts) -> dict[str, str]:
    """Each account's description if that tells it from the others, or else its code."""
    counts = Counter(account.description for account in accounts.members)
    telling = {
        text for text, n in counts.items() if text and n == 1 and not text.startswith(UNSURE)
    }
    return {a.code: a.description if a.description in telling else a.code for a in accounts.members}


def _scenario(contents: Contents, name: str, results: pd.DataFrame) -> dict[str, Any]:
    labels = _labels(contents.accounts)

    def chart(rows: pd.DataFrame, largest: bool = True) -> list[dict[str, Any]]:
        size = rows["change_pct"].abs()
        if largest:
            rows = rows.loc[size[size >= NOTICEABLE].nlargest(_MOST_ROWS).index]
        return [
            {
                "label": labels[row.account],
                "place": row.partner or row.region,
                "amount": amount(row.value - row.base),
                "change": row.change_pct,
                "width": 50 * abs(row.change_pct) / max(size.max(), NOTICEABLE),
            }
            for row in rows.itertuples()
        ]

    def regional(variable: str) -> pd.DataFrame:
        return results[(results["variable"] == variable) & (results["region"] != "")]

    welfare, balances = regional("equivalent_variation"), regional("interregional_balance")
    moves = (balances["value"] - balances["base"]).abs()
    charts = {
        "Welfare: equivalent variation, in percent of base full income": chart(
            national(results, "equivalent_variation"), largest=False
        ),
        "Welfare by region" + (", largest changes" if len(welfare) > _MOST_ROWS else ""): chart(
            welfare, largest=len(welfare) > _MOST_ROWS
        ),
        "Largest changes in output": chart(national(results, "output")),
        "Largest changes in output by region": chart(regional("output")),
        "Largest changes in net sales to other regions": chart(
            balances.loc[moves[(moves > 0) & (balances["base"] != 0)].nlargest(_MOST_ROWS).index],
            largest=False,
        ),
        "Largest changes in imports": chart(national(results, "imports")),
        "Largest changes in exports": chart(national(results, "exports")),
    }
    binding = {
        label: [labels[code] for code in rows.loc[rows["value"] > 1e-9, "account"]]
        for variable, label in _CONSTRAINTS.items()
        if len(rows := national(results, variable))
    }
    return {
        "name": name,
        "description": contents.study.scenarios[name].description,
        "findings": findings(results, contents.study.unit),
        "charts": {title: rows for title, rows in charts.items() if rows},
        "binding": binding,
    }
