"""The recorded runs of colli-esini beside Tables 2 to 7 of the RegMAS paper."""

from pathlib import Path
from typing import Any

import pandas as pd

from assets.outputs.farm_findings import seeds_disagree
from model.farms.figures import FIGURES, KEY
from pipelines.validation.comparison import Comparison, markdown, paper_table

RECORD = Path(__file__).parent / "runs" / "colli_esini.csv"
_CHANGES = {
    "dec_change": "dec since 2008, %",
    "hc_change": "hc since 2008, %",
    "difference": "hc over dec, %",
}


def recorded() -> pd.DataFrame:
    """The figures by extent, scenario, variable and account."""
    table = pd.read_csv(RECORD).fillna({"account": ""})
    return table.set_index(["extent", "scenario", *KEY]).sort_index()


def figures() -> dict[str, Any]:
    """What the template needs."""
    runs = recorded()
    dec, hc = (runs.loc["full", name] for name in ("dec", "hc"))
    paper = paper_table("regmas/t2_5_results").reset_index().fillna({"account": ""}).set_index(KEY)
    ours = pd.DataFrame(
        {
            "dec": dec["last"],
            "hc": hc["last"],
            "dec_change": _percent(dec["last"], dec["base"]),
            "hc_change": _percent(hc["last"], hc["base"]),
            "difference": _percent(hc["last"], dec["last"]),
        }
    ).loc[paper.index]
    unsure = hc.loc[paper.index].apply(seeds_disagree, axis=1)
    exits, idle = (hc["last"][name] for name in ("farms_quit", "abandoned_plots"))
    whole = paper.index.get_level_values("account") == ""

    def signs(rows: Any, columns: list[str]) -> str:
        return Comparison.between(paper.loc[rows, columns], ours.loc[rows, columns]).agreement(0)

    return {
        "dec": dec,
        "hc": hc,
        "tables": {
            account: _side_by_side(*(t.xs(account, level=1) for t in (paper, ours, unsure)))
            for account in paper.index.unique("account")
        },
        "no_successor": 100 * exits["no_successor"] / exits[""],
        "grassland": 100 * idle["grassland"] / idle[idle.index.str.endswith("_m")].sum(),
        "trends": signs(whole, ["dec_change", "hc_change"]),
        "effects": signs(whole, ["difference"]),
        "effects_by_size": signs(~whole, ["difference"]),
        "reliability": _reliability(runs),
        "abandonment": _abandonment(dec, hc),
        "crops": _crops(dec.loc["level", "first"]),
    }


def _percent(value: pd.Series, base: pd.Series) -> pd.Series:
    return 100 * (value / base.where(base != 0) - 1)


def _pair(paper: float, ours: float, digits: int, signed: bool = False) -> str:
    if paper != paper:
        return ""
    text = " / ".join(f"{value:{'+' * signed}z,.{digits}f}" for value in (paper, ours))
    return f"**{text}**" if paper * ours < 0 else text


def _digits(variable: str) -> int:
    return 2 if FIGURES[variable].decimals == 2 else 0


def _side_by_side(paper: pd.DataFrame, ours: pd.DataFrame, unsure: pd.Series) -> str:
    rows = {}
    for name in paper.index:
        row = {
            f"{s} 2015": _pair(paper.at[name, s], ours.at[name, s], _digits(name))
            for s in ("dec", "hc")
        }
        row |= {h: _pair(paper.at[name, c], ours.at[name, c], 1, True) for c, h in _CHANGES.items()}
        row[_CHANGES["difference"]] += " ~" * bool(unsure[name] and row[_CHANGES["difference"]])
        rows[FIGURES[name].label] = row
    return markdown(pd.DataFrame(rows).T)


def _reliability(runs: pd.DataFrame) -> str:
    rows: dict[str, dict[str, str]] = {}
    for name, paper in paper_table("regmas/t6_reliability").iterrows():
        row = rows[FIGURES[name].label] = {}
        for extent, words in (("full", "Region"), ("window", "Sub-region")):
            mean, spread = runs.loc[(extent, "hc", name, ""), ["last", "sd"]]
            row[f"{words}, mean"] = _pair(paper[f"{extent}_mean"], mean, _digits(name))
            row[f"{words}, CV %"] = _pair(100 * paper[f"{extent}_cv"], 100 * spread / mean, 1)
    return markdown(pd.DataFrame(rows).T)


def _abandonment(dec: pd.DataFrame, hc: pd.DataFrame) -> str:
    rows = {}
    for name, paper in paper_table("regmas/t7_abandonment").iterrows():
        row, plots = {}, hc.loc["abandoned_plots", name]
        for scenario, ours in (("dec", dec["last"]), ("hc", hc["last"])):
            row[f"{scenario}, plots"] = _pair(
                paper[f"{scenario}_plots"], ours["abandoned_plots", name], 0
            )
            row[f"{scenario}, %"] = _pair(paper[f"{scenario}_pct"], ours["abandoned_pct", name], 1)
        change = 100 * (plots["last"] / dec["last"]["abandoned_plots", name] - 1)
        row["hc over dec, %"] = _pair(paper["difference"], change, 1, True) + " ~" * seeds_disagree(
            plots
        )
        row["CV %"] = _pair(100 * paper["cv"], 100 * plots["sd"] / plots["last"], 1)
        rows[name.replace("_", " ").capitalize()] = row
    return markdown(pd.DataFrame(rows).T.rename_axis("Altitude"))


def _crops(levels: pd.Series) -> str:
    paper = paper_table("regmas/agripolis_f8_crops")
    ours = paper["activities"].map(lambda names: levels[names.split("|")].sum())
    shares = pd.DataFrame({"Figure 8, %": paper["share_pct"], "Ours in 2001, %": ours})
    return markdown((100 * shares / shares.sum()).map("{:.1f}".format).rename_axis("Crop"))
