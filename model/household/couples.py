"""A SAM for each surveyed couple, and for any group of them."""

import numpy as np
import pandas as pd

from model.household import ledger
from model.household.books import EARNINGS, OTHER_INCOME, WAGE_KEPT, Books, Page
from model.household.households import Households, first_reason
from model.household.ledger import NONLABOUR_INCOME, PAYMENTS, SPOUSES, TAXES, TIME_USES, family
from model.household.settings import Group
from model.mcp.problem import Key
from sam_builder.checks import Check
from sam_builder.errors import SETTINGS, InputError, listing
from sam_builder.sam import Array
from sam_builder.survey.classes import Condition, meet, require_comparable
from sam_builder.tables.schema import Field, TableSchema

HOURS = {use: f"{use.removesuffix('_work')}_hours" for use in TIME_USES}
"""The end of the heading of each use of time."""
_LEEWAY = 1.05
"""How far wages times hours may exceed the recorded earnings, since all three are rounded."""

COUPLES_SCHEMA = TableSchema(
    (
        Field("id", "code"),
        Field("members", minimum=1, blank="keep"),
        Field("husband_share", minimum=0, maximum=1, blank="keep"),
        *(
            Field(
                f"{spouse}_{name}",
                minimum=0,
                blank="zero" if name.endswith("farm_hours") else "keep",
                required=name != "shadow_wage",
            )
            for spouse in SPOUSES
            for name in ("wage", "shadow_wage", *HOURS.values())
        ),
    ),
    ("id",),
)


def couple_sams(books: Books, couples: pd.DataFrame, page: Page) -> tuple[Households, pd.Series]:
    """Each farm's household, and why any cannot be calibrated. `page` is the books in the base.

    Time is valued at the shadow wage after tax, and profit is what is left of the farm's income.
    What the family earns beyond the couple's wages counts as non-labour income. Each spouse spends
    all of his or her income, in the proportions of the household's record: saving is taken as later
    consumption at the same prices.
    """
    ids = pd.Index(books.farms["id"].tolist())
    if strays := couples.loc[~couples["id"].isin(ids[books.is_family]), "id"].tolist():
        message = f"Farms {listing(strays)} are no family farms of the farm file. Mend the ids."
        raise InputError(message, "couples")
    rows = couples.set_index("id").reindex(ids, columns=COUPLES_SCHEMA.names[1:])
    amounts: dict[Key, Array] = {
        key: values
        for key, values in page.items()
        if key[0] in ("input", "output", PAYMENTS, TAXES)
    }
    for spouse in SPOUSES:
        wage = rows[f"{spouse}_wage"]
        amounts["wage", spouse] = wage.to_numpy() * page[WAGE_KEPT]
        shadow = rows[f"{spouse}_shadow_wage"].fillna(wage).to_numpy() * page[WAGE_KEPT]
        amounts["shadow_wage", spouse] = shadow
        for use, hours in HOURS.items():
            amounts[use, spouse] = shadow * rows[f"{spouse}_{hours}"].to_numpy()
    earned = sum(family(amounts, "off_farm_work").values())
    amounts[NONLABOUR_INCOME,] = page[OTHER_INCOME] + page[EARNINGS] - earned
    amounts["profit_share",] = amounts["income_share",] = rows["husband_share"].to_numpy()
    spending = family(page, "consumption")
    with np.errstate(all="ignore"):
        for spouse in SPOUSES:
            scale = ledger.cash_income(amounts, spouse) / sum(spending.values())
            amounts |= {("consumption", spouse, good): scale * v for good, v in spending.items()}

    needed = [name for name in rows.columns[1:] if not name.endswith("shadow_wage")]
    reasons = [
        ("it is not a family farm", ~books.is_family),
        ("the table of couples has no row for it", ~ids.isin(couples["id"])),
        *((f"its {name} is empty", rows[name].isna().to_numpy()) for name in needed),
        ("it records no consumption", sum(spending.values()) <= 0),
        ("the couple's wages exceed the household's earnings", earned > _LEEWAY * page[EARNINGS]),
    ]
    own = first_reason(ids, reasons)
    usable = {key: np.where(own == "", values, np.nan) for key, values in amounts.items()}
    households = Households(ids, usable)
    return households, own.mask(own == "", households.faults)


def check_time_scale(households: Households) -> Check:
    """The median couple's time against its income, either way up. It catches a wrong unit."""
    usable = households.chosen(households.usable).amounts
    time, income = (
        sum(f(usable, one) for one in SPOUSES) for f in (ledger.time_value, ledger.cash_income)
    )
    ratio = float(np.median(time / income))
    detail = (
        f"a couple's time is worth {ratio:.2g} times its income: give hours for the survey's "
        "period, and wages in its money"
    )
    return Check("time_scale", "couples", max(ratio, 1 / ratio), 6.0, detail)


def group_weights(books: Books) -> pd.DataFrame:
    """A column for each group, with the weights of its members. By default the farm classes."""
    farms, accounts = books.farms.assign(region=books.regions), books.design.accounts
    classes = books.design.settings.farm_classes.households
    reference, columns = farms[books.is_family].drop(columns="weight"), {}
    for name, group in (
        books.link.groups or {one: Group(households=(one,)) for one in classes}
    ).items():
        where = f"household.survey.groups.{name}"
        conditions = [Condition.parse(text) for text in group.when]
        require_comparable(conditions, farms, f"{where}: the farms table")
        members = accounts.select(group.households, ["household"], where) or classes
        inside = farms["household"].isin(members) & meet(group.when, farms, reference)
        if not inside.any():
            codes = [c.column for c in conditions if isinstance(c.value, str)]
            known = (
                f" Here {c} is one of: {listing(sorted({*reference[c]} - {''}), 12) or 'nothing'}."
                for c in codes
            )
            message = f"{where}: no family farm is in it. Loosen its conditions.{''.join(known)}"
            raise InputError(message, SETTINGS)
        columns[name] = farms["weight"].where(inside, 0.0)
    return pd.DataFrame(columns)
