"""What a scenario changes, in words."""

from assets.outputs.contents import Contents
from model.cge.change import Change
from model.cge.instruments import INSTRUMENTS
from model.cge.shocks import Shock
from model.household.variables import HOURS, WAGE

_SUBJECTS = {
    "import_price": "world price of imports",
    "export_price": "world price of exports",
    "decoupling": "decoupled share",
    "flat_rate": "share paid at a flat rate",
    "land_conversion": "rate of land conversion",
    "set_aside_floor": "set-aside floor",
    "set_aside_payment": "set-aside payment",
    "intervention_limit": "limit on public purchases",
    "government_consumption": "volume of public consumption",
    "investment": "volume of investment",
}
_SELECTORS = {
    "sector": "for",
    "household": "for",
    "account": "for",
    "owner": "for",
    "factor": "on",
    "source": "from",
    "partner": "with",
    "region": "in",
    "tax": "booked to",
    "shared_by": "shared by income from",
}


def scenario_in_words(contents: Contents, name: str) -> list[str]:
    """A sentence for the scenario that it starts from, for its model, and for each shock."""
    own = contents.study.scenarios[name]
    whole, given = contents.study.scenario(name), own.model_fields_set
    sentences = [f"It starts from {contents.title(own.like)}."] if own.like else []
    if contents.study.is_regional and ("sam" in given or not own.like):
        sentences.append(f"It uses the {whole.sam} model.")
    if "merge_households" in given:
        sentences.append(f"Households are {'merged' if own.merge_households else 'kept apart'}.")
    sentences += [shock_in_words(contents, shock) for shock in own.shocks]
    return sentences if whole.shocks else [*sentences, "Nothing is changed."]


def shock_in_words(contents: Contents, shock: Shock) -> str:
    """One shock, as a sentence."""
    change = change_in_words(shock, INSTRUMENTS[shock.change].unit, contents.unit)
    return f"The {instrument_in_words(shock)}{scope_in_words(contents, shock)} {change}."


def instrument_in_words(shock: Shock) -> str:
    """What a shock changes."""
    return _SUBJECTS.get(shock.change, shock.change.replace("_", " "))


def scope_in_words(contents: Contents, shock: Shock) -> str:
    """What a shock selects, in brackets after a space, unless that is everything."""
    scope = "; ".join(
        f"{word} {', '.join(map(contents.label, names))}"
        for selector, word in _SELECTORS.items()
        if (names := getattr(shock, selector))
    )
    return f" ({scope})" if scope else ""


def change_in_words(shock: Change, unit: str, money: str) -> str:
    """What happens to an instrument of some unit, as in `rises by 5%`."""
    if shock.to == 0 or shock.times == 0:
        return "is set to zero"
    if shock.times is not None:
        if not 0 < shock.times < 2:
            return f"is multiplied by {shock.times:g}"
        return f"{'rises' if shock.times > 1 else 'falls'} by {abs(shock.times - 1) * 100:g}%"
    if shock.to is not None:
        return f"is set to {_quantity(shock.to, unit, money)}"
    step = shock.add or 0.0
    return f"{'rises' if step >= 0 else 'falls'} by {_quantity(abs(step), unit, money)}"


def _quantity(number: float, unit: str, money: str) -> str:
    if not unit:
        return f"{number:,.12g}"
    kind, _, whole = unit.partition(" of ")
    if kind in ("a share", "a multiple"):
        return f"{100 * number:g}% of {whole}"
    if unit.startswith("an index"):
        return f"{100 * number:g}% of its base level"
    words = {HOURS: HOURS, WAGE: "an hour"}.get(unit, f"units of {unit}")
    return f"{number:,.12g} {money if unit.startswith('an amount') else words}"
