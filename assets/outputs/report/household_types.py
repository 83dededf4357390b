"""The report's sections on types of farm household."""

from collections.abc import Iterator

import pandas as pd

from assets.outputs.contents import Contents, by_scenario, told_apart
from assets.outputs.households import household_types, type_findings
from assets.outputs.report.basis import scenarios_table
from assets.outputs.report.blocks import Block, Column, Points, Table, Value, texts
from assets.outputs.shock_words import change_in_words
from assets.study.households import shocks_of
from model import HouseholdShock
from model.household import ledger
from model.household.ledger import SPOUSES
from model.household.outcomes import by_spouse
from model.household.shocks import INSTRUMENTS
from model.household.variables import REGIMES

REGIMES_NOTE = (
    "In the benchmark regime both spouses work off the farm, in the single corner one does, and in "
    "the double corner neither. A household is separable if each spouse's time is worth just the "
    "market wage. Its farm then does not depend on its tastes or other income."
)
SPOUSE_WELFARE_NOTE = (
    "A spouse's welfare is the equivalent variation: the change in full income that is as good "
    "as the scenario, at the prices and shadow wages of the base. Full income is the value of "
    "all a spouse's time, plus his or her share of profit and other income."
)
_DIRECT = (
    "The couple's figure values the base's sales and purchases at the new prices. It needs no "
    "estimate, and is the surest one for a small change in prices or income."
)
_OMITTED = (
    " The paper's cost function has the spouses' hours in it, but not their wages. When time "
    "gets dearer, the farm makes the same output with fewer hours and at lower cost, which no "
    "real farm could. The cost that it leaves out goes into profit, and so into the spouses' "
    "welfare."
)
_FARM = {
    "total_cost": "Total cost",
    "input_demand": "Use of {}",
    "profit": "Profit",
    "domestic_good_price": "Price of the domestic good",
}
_SPOUSE = {
    "market_wage": "Market wage",
    "shadow_wage": "Shadow wage",
    "sharing_rule": "Share of profit",
    "full_income": "Full income",
    "demand": "Demand for {}",
    "farm_work": "Hours on the farm",
    "domestic_work": "Hours of domestic work",
    "off_farm_work": "Hours off the farm",
}
_COST_FUNCTIONS = {
    "priced": "Family labour is priced: the farm minimises cost at the spouses' shadow wages.",
    "quasi_fixed": "Family labour is quasi-fixed, as in the paper: the farm's cost depends on the "
    "spouses' hours, and not directly on their wages.",
}


def household_rules(contents: Contents) -> list[str]:
    """What the model of the household assumes."""
    assert contents.study.household is not None
    slopes = "The slopes are those of the table slopes, the same for every household."
    return [
        "Farm output is given. Inputs, hours, consumption and the spouses' shares adjust.",
        _COST_FUNCTIONS[contents.study.household.family_labour],
        slopes if "slopes" in contents.study.tables else "Technology and tastes are Cobb-Douglas.",
        "A spouse can work any number of hours off the farm at the market wage.",
    ]


def findings(contents: Contents) -> Iterator[Block]:
    """Each spouse's welfare and each household's regime, in a table and in words."""
    if not (results := _results(contents)):
        yield "This study has SAMs of farm households, but no scenarios, and so no effects."
        return
    yield (
        "Each scenario is compared with the base: the household as its social accounting matrix "
        "(SAM) records it. The couple runs a farm and a home, shares its income by a rule, and "
        "takes market prices as given. The figures are not forecasts."
    )
    pairs = [(scenario, name) for scenario in results for name in _titles(contents)]
    rows = {scenario: by_spouse(table) for scenario, table in results.items()}

    def figures(variable: str, column: str = "value", spouse: str = "") -> list[float]:
        return [rows[s].loc[(variable, n, spouse, ""), column] for s, n in pairs]

    labels = [(contents.title(s), _titles(contents)[n]) for s, n in pairs]
    columns = texts(("Scenario", "Household"), labels)
    money = contents.unit
    columns.append(
        Column(
            "Change", figures("direct_gain"), "change", money, "Couple, with no change in behaviour"
        )
    )
    for spouse in SPOUSES:
        for column, unit in (("change_pct", "% of full income"), ("value", money)):
            values = figures("equivalent_variation", column, spouse)
            columns.append(Column("Change", values, "change", unit, spouse.capitalize()))
    if any(omitted := figures("omitted_cost")):
        columns.append(Column("Change", omitted, "change", money, "Farm cost left out"))
    note = f"{_DIRECT} {SPOUSE_WELFARE_NOTE}{_OMITTED * any(omitted)}"
    yield Table("Welfare", "Change in each spouse's welfare", columns, note)
    regimes = [
        Column(heading, [REGIMES[int(code)].capitalize() for code in figures("regime", column)])
        for heading, column in (("In the base", "base"), ("In the scenario", "value"))
    ]
    separable = Column("Separable", ["yes" if code else "no" for code in figures("separable")])
    yield Table(
        "Regimes",
        "Labour regime and separability",
        [*columns[:2], *regimes, separable],
        REGIMES_NOTE,
    )
    for scenario, table in results.items():
        sentences = [
            f"{title}: {' '.join(type_findings(table, name, contents.unit))}"
            for name, title in _titles(contents).items()
        ]
        lead = contents.study.scenarios[scenario].description or _in_words(contents, scenario)
        yield Points(contents.title(scenario), sentences, lead)


def details(contents: Contents) -> Iterator[Block]:
    """For each type, the farm and each spouse, as in the paper's Tables 5 to 7."""
    results = {contents.title(name): by_spouse(t) for name, t in _results(contents).items()}
    for name, title in _titles(contents).items() if results else ():
        own = {scenario: table.xs(name, level=1) for scenario, table in results.items()}
        first = next(iter(own.values()))
        keys = [
            key
            for spouse, labels in (("", _FARM), *((one, _SPOUSE) for one in SPOUSES))
            for variable in labels
            for key in first.index
            if key[:2] == (variable, spouse)
        ]
        words = [
            (
                spouse.capitalize() or "Couple",
                (_FARM | _SPOUSE)[variable].format(item.replace("_", " ")),
            )
            for variable, spouse, item in keys
        ]
        columns = [
            *texts(("Whose", "Item"), words),
            Column("In the base", first.loc[keys, "base"].tolist(), "level", decimals=2),
        ]
        for scenario, table in own.items():
            changes: list[Value] = [
                row.change_pct if row.base else f"from 0 to {row.value:,.3g}" if row.value else 0.0
                for row in table.loc[keys].itertuples()
            ]
            columns.append(Column("Change", changes, "change", "%", scenario, decimals=2))
        note = (
            f"Money and quantities are in {contents.unit}, hours are for the same period, and "
            "wages are per hour. A smaller loss counts as a rise in profit."
        )
        yield Table(title, f"{title}: the farm and the spouses", columns, note)


def matrices(contents: Contents) -> Iterator[Block]:
    """The households' SAMs in brief: where full income comes from, and where it goes."""
    if (types := household_types(contents)) is None:
        return
    rows: dict[str, list[Value]] = {}
    for place in range(len(types)):
        amounts = {key: float(each[place]) for key, each in types.amounts.items()}
        for spouse in SPOUSES:
            profit, other = ledger.shared_out(amounts, spouse)
            spent = ledger.budget(amounts, spouse)
            items = {
                f"Value of {use.replace('off_', 'off-')}": amounts[use, spouse]
                for use in ledger.TIME_USES
            }
            items |= {
                "Profit": profit,
                "Non-labour income": other,
                "Full income": sum(spent.values()),
            }
            for label, value in (items | {f"Spent on {g}": v for g, v in spent.items()}).items():
                rows.setdefault(label, []).append(value)
    heads = [
        (_titles(contents).get(name, name.replace("_", " ").capitalize()), one)
        for name in types.names
        for one in SPOUSES
    ]
    columns = [
        Column(spouse.capitalize(), [values[place] for values in rows.values()], "level", "", title)
        for place, (title, spouse) in enumerate(heads)
    ]
    unit = contents.unit if contents.study.household_types else "the survey's money"
    yield Table(
        "Household SAMs",
        f"Each spouse's income and spending in the base, in {unit}",
        [Column("Item", [label.replace("_", " ") for label in rows]), *columns],
        "Time is valued at the shadow wage. The whole SAMs are in the folder sam/households.",
    )


def rules(contents: Contents) -> Iterator[Block]:
    """What the model assumes, and exactly what each scenario changes."""
    lead = "The model is the collective household of Matteazzi, Menon and Perali (2011)."
    yield Points("What adjusts", household_rules(contents), lead)
    changes = {name: _in_words(contents, name) for name in _results(contents)}
    yield scenarios_table(contents, changes)


def _results(contents: Contents) -> dict[str, pd.DataFrame]:
    return by_scenario(contents.frames.get("household_results"))


def _titles(contents: Contents) -> dict[str, str]:
    """Each type in words that tell it from the others."""
    titles = {name: one.title or name for name, one in contents.study.household_types.items()}
    return told_apart(titles)


def _in_words(contents: Contents, scenario: str) -> str:
    def sentence(shock: HouseholdShock) -> str:
        scope = "; ".join(filter(None, map(", ".join, (shock.household, shock.spouse, shock.item))))
        subject = shock.change.replace("_", " ") + f" ({scope})" * bool(scope)
        change = change_in_words(shock, INSTRUMENTS[shock.change].unit, contents.unit)
        return f"The variable {subject} {change}."

    return " ".join(map(sentence, shocks_of(contents.study, scenario))) or "Nothing is changed."
