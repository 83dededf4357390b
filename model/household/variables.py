"""The variables that a household's results report."""

from model.cge.variables import MONEY, PRICE, QUANTITY, SHARE, Variable

WAGE, HOURS, CODE = "money per hour", "hours", "code"
NOMINAL = (MONEY, PRICE, WAGE)
REGIMES = ("benchmark", "single corner", "double corner")
"""By the number of spouses who do not work off the farm."""

VARIABLES = {
    "total_cost": Variable(MONEY, "The farm's market inputs and family labour"),
    "input_demand": Variable(QUANTITY, "What the farm uses of the input in `partner`"),
    "input_share": Variable(SHARE, "That input's share of total cost"),
    "profit": Variable(MONEY, "Sales and payments, less taxes and total cost"),
    "domestic_good_price": Variable(PRICE, "The implicit price of the domestic good"),
    "market_wage": Variable(WAGE, "What a spouse earns, or could earn, off the farm"),
    "shadow_wage": Variable(WAGE, "The value of a spouse's time: its marginal product"),
    "sharing_rule": Variable(SHARE, "A spouse's share of profit"),
    "full_income": Variable(MONEY, "The value of all time, with profit and non-labour income"),
    "real_income": Variable(QUANTITY, "Income to spend on market goods, over their prices"),
    "demand": Variable(QUANTITY, "What a spouse consumes of the good in `partner`"),
    "budget_share": Variable(SHARE, "That good's share of the spouse's full income"),
    "farm_work": Variable(HOURS, "Work on the farm"),
    "off_farm_work": Variable(HOURS, "Work for a wage"),
    "domestic_work": Variable(HOURS, "Work in the home"),
    "leisure_time": Variable(HOURS, "Leisure"),
    "equivalent_variation": Variable(QUANTITY, "Welfare change; in percent of base full income"),
    "omitted_cost": Variable(QUANTITY, "What the farm's cost lacks if family labour is not priced"),
    "direct_gain": Variable(QUANTITY, "The gain in real income if no quantity were to change"),
    "regime": Variable(CODE, "How many spouses do not work off the farm: 0, 1 or 2"),
    "separable": Variable(CODE, "1 if both shadow wages are the market's, and else 0"),
    "solutions": Variable(CODE, "How many were found. The nearest stable one is reported"),
}
GAINS = ("equivalent_variation", "omitted_cost", "direct_gain")
"""The variables that are zero in the base, and are measured against full income."""

Row = tuple[str, str, str]
"""A variable, a spouse and an item. The last two are empty where they do not apply."""
