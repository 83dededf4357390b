"""The report's sections on what a farm model is made of."""

from collections.abc import Iterator

from assets.outputs.contents import Contents
from assets.outputs.farms import activity_labels
from assets.outputs.report.basis import scenarios_table, settings_table
from assets.outputs.report.blocks import Block, Column, Points, Table
from assets.outputs.shock_words import change_in_words
from assets.study.farms import FarmScenario, farm_settings, policy_of
from model.farms.policy import Premium
from model.farms.tables import MARGINS, PRODUCING


def region(contents: Contents) -> Iterator[Block]:
    """The upscaling with its deviations, and the coefficients."""
    frames, money = contents.frames, contents.study.unit
    fit, weights = frames["virtual_region"], frames["upscaled_farms"]["weight"]
    yield (
        f"The region starts with {weights.sum():,.0f} farms. They are copies of "
        f"{(weights > 0).sum():,} of the {len(weights):,} sampled farms, in numbers that come "
        "close to the census."
    )
    window = " The census is scaled to the window's share of the farmland."
    deviation = fit["deviation_pct"].round(6).tolist()
    yield Table(
        "Upscaling",
        "The virtual region against the census",
        [
            Column("Characteristic", fit["characteristic"].tolist()),
            Column("Census", fit["census"].tolist(), "level", decimals=1),
            Column("Whole farms", fit["upscaled"].tolist(), "level", decimals=1),
            Column("Deviation", deviation, "change", "%", bars=deviation, decimals=1),
            Column(
                "With fractions",
                fit["exact_deviation_pct"].round(2).tolist(),
                "change",
                "%",
                decimals=1,
            ),
            Column("On the map", fit["placed"].tolist(), "level", decimals=1),
        ],
        "On the map is what the first seed's farms hold before the first auction. It leaves out "
        "plots that no farm within reach lacked."
        + window
        * (farm_settings(contents.study).extent == "window"),
    )
    labels = activity_labels(contents, *PRODUCING)
    margins = frames["activity_margins"].set_index("activity").loc[list(labels)]
    columns = [
        Column(n.capitalize(), margins[n].tolist(), "level", money, decimals=0) for n in MARGINS
    ]
    yield Table(
        "Margins",
        "Amounts per hectare or head",
        [
            Column("Activity", list(labels.values())),
            *columns,
            Column("Records", margins["records"].tolist(), "count"),
        ],
        "Before any policy. They are the records' averages, unless the table of activities gives "
        "them.",
        folded=True,
    )
    sizes = frames["investment_sizes"]
    headings = {
        "size": "Size",
        "cost": "Cost",
        "life": "Life",
        "maintenance": "Upkeep",
        "labour": "Extra hours",
    }
    columns = [
        Column(h, sizes[n].tolist(), "level", decimals=int(n == "size"))
        for n, h in headings.items()
    ]
    yield Table(
        "Investments",
        "Investments on offer",
        [Column("Investment", sizes["investment"].tolist()), *columns],
        "A planting is priced by the hectare, and bought by the plot.",
        folded=True,
    )


def rules(contents: Contents) -> Iterator[Block]:
    """Exactly what each scenario does, and what the model assumes."""
    settings = farm_settings(contents.study)
    market = settings.market
    yield Points(
        "How farms behave",
        [
            "Each year a farm picks the crops, herds, work and investments that give its household "
            "the most income. It expects this year's prices and premiums to last.",
            f"A free plot is auctioned among its last tenant and the {market.bidders} nearest "
            "farms. Each bids "
            f"{market.bid_share:.0%} of what the plot would add, and the winner pays the "
            f"{market.price} price. Land is never sold.",
            "A farm quits if its capital is gone, its debt passes the limit, or its hours, money "
            "and land would earn more elsewhere. A successor asks for more. No new farm starts.",
            "The single payment belongs to the farmer, needs no land, and ends with the farm. "
            "Modulation is taken after the farm has planned.",
            "Prices and wages are given. What farms produce does not move them.",
        ],
    )
    nothing = "Nothing: every premium stays coupled."
    changes = {
        name: " ".join(_in_words(policy_of(contents.study, name))) or nothing
        for name in contents.study.scenarios
    }
    yield scenarios_table(contents, changes)
    yield settings_table(settings)


def _in_words(policy: FarmScenario) -> Iterator[str]:
    for name, premium in policy.premiums.items():
        yield f"Premium {name}: {', '.join(_terms(premium))}."
    if policy.regional_from:
        yield f"From {policy.regional_from} the single payment is regional."
    for year, modulation in sorted(policy.modulation.items()):
        cuts = [f"{100 * share:g}% above {amount:,.0f}" for amount, share in modulation.bands]
        cuts += [f"all of a total under {modulation.floor:,.0f}"] * (modulation.floor > 0)
        yield f"From {year} modulation takes {', '.join(cuts) or 'nothing'}."
    if prices := policy.prices:
        place = prices.region and f" for {prices.region}"
        yield f"From {prices.year} revenues follow real prices{place} in the table {prices.table}."
    for shock in policy.shocks:
        subject = (
            shock.limit or f"{shock.resource or shock.change} of {', '.join(shock.activities)}"
        )
        change = change_in_words(shock, "", "")
        yield f"From {shock.year} the {'limit ' * bool(shock.limit)}{subject} {change}."


def _terms(premium: Premium) -> Iterator[str]:
    rate = "their own rate" if premium.rate is None else f"{premium.rate:,g} a unit"
    yield f"{' and '.join(premium.activities)} get {rate}"
    if premium.first_year:
        yield f"from {premium.first_year}"
    if premium.last_year:
        yield f"until {premium.last_year}"
    if premium.decoupled_from:
        years = ", ".join(map(str, premium.reference))
        share = f"{100 * premium.decoupled_share:g}%"
        yield f"{share} decoupled from {premium.decoupled_from} on the basis of {years}"
