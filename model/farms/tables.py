"""The tables of a farm model. Later ones may only name what earlier ones have."""

from collections.abc import Mapping

import pandas as pd

from sam_builder.errors import InputError, listing
from sam_builder.tables.codes import code_key
from sam_builder.tables.schema import Field, TableSchema, amount

RESOURCE_KINDS = ("soil", "labour", "capacity", "planting", "quota", "balance")
ACTIVITY_KINDS = ("crop", "livestock", "service", "hired_labour", "off_farm")
PRODUCING = ("crop", "livestock")
ENDOWED = ("soil", "capacity", "planting", "quota")
"""The kinds of resource that have a column in the table of farms."""
MARGINS = ("revenue", "cost", "premium")
RENTED = "rented_"
PRICES = "prices"
"""What begins the name of a table of general equilibrium results."""
_OWN_COLUMNS = ("farm", "type", "farms", "area", "family_hours", "liquidity", "weight")

NEEDED = ("resources", "activities", "requirements", "land_classes", "farms", "census")
OPTIONAL = ("records", "limits", "diets", "investments", "profiles")
READ_AFTER = {
    "resources": (),
    "activities": ("resources",),
    "requirements": ("resources", "activities"),
    "records": ("activities",),
    "limits": (),
    "diets": ("activities",),
    "investments": ("resources",),
    "profiles": ("resources",),
    "land_classes": ("resources",),
    "farms": ("resources",),
    "census": ("resources",),
}
"""Each table, and those that its schema depends on."""


def of_kind(table: pd.DataFrame, *kinds: str) -> tuple[str, ...]:
    """The names of the resources or activities of some kinds."""
    name = "activity" if "activity" in table else "resource"
    return tuple(table.loc[table["kind"].isin(kinds), name])


def schema_of(table: str, earlier: Mapping[str, pd.DataFrame]) -> TableSchema:
    """A table's schema, given the tables that it is read after."""

    def one_of(name: str, source: str, *kinds: str) -> Field:
        return Field(name, "code", of_kind(earlier[source], *kinds))

    def schema(*fields: Field, key: int = 1, reserved: tuple[str, ...] = ()) -> TableSchema:
        return TableSchema(fields, tuple(field.name for field in fields[:key]), reserved)

    match table:
        case "resources":
            kind = Field("kind", "code", RESOURCE_KINDS)
            return schema(_label("resource"), kind, *map(_maybe, ("rent", "value")), _DESCRIPTION)
        case "activities":
            plantings = of_kind(earlier["resources"], "planting")
            return schema(
                _label("activity"),
                Field("kind", "code", ACTIVITY_KINDS),
                *(Field(name, "text", blank="keep", required=False) for name in _ACTIVITY_TEXTS),
                Field("planting", "code", plantings, blank="keep", required=False),
                *map(_maybe, (*MARGINS, "yield", "feed_value", "feed_need", "livestock_units")),
                _DESCRIPTION,
            )
        case "requirements":
            return schema(
                one_of("activity", "activities", *ACTIVITY_KINDS),
                one_of("resource", "resources", "labour", "capacity", "quota", "balance"),
                Field("amount"),
                key=2,
            )
        case "records":
            activity = one_of("activity", "activities", *PRODUCING)
            money = (Field("revenue", minimum=0), Field("cost", minimum=0), amount("premium"))
            level = Field("level", minimum=0)
            return schema(_label("farm"), activity, level, *money, _maybe("output"), key=2)
        case "limits":
            bound = Field("bound", "code", ("at_most", "at_least"))
            sides = (Field("activities", "text"), Field("of", "text"))
            return schema(_label("limit"), bound, Field("ratio", minimum=0), *sides, _DESCRIPTION)
        case "diets":
            animal = one_of("animal", "activities", "livestock")
            return schema(animal, one_of("crop", "activities", "crop"), _share("share"), key=2)
        case "investments":
            return schema(
                _label("investment"),
                one_of("resource", "resources", "capacity", "planting"),
                Field("cost", minimum=0),
                Field("life", minimum=1, maximum=200),
                *map(_maybe, ("size", "labour")),
                _maybe("maintenance", 1),
                _maybe("clusters", 12),
                *(_maybe(name, 2) for name in ("cost_scale", "labour_scale")),
                _DESCRIPTION,
            )
        case "profiles":
            shares = (Field(name, minimum=0, maximum=10) for name in ("yield_share", "cost_share"))
            planting = one_of("planting", "resources", "planting")
            return schema(planting, Field("age", minimum=1), *shares, key=2)
        case "land_classes":
            soil = one_of("soil", "resources", "soil")
            return schema(Field("code"), soil, Field("weight", minimum=0), _DESCRIPTION, key=2)
        case "farms":
            soils = of_kind(earlier["resources"], "soil")
            return schema(
                _label("farm"),
                Field("type", "label", blank="keep", required=False),
                Field("family_hours", minimum=0),
                Field("liquidity"),
                *map(amount, of_kind(earlier["resources"], *ENDOWED)),
                *(Field(RENTED + soil, minimum=0, blank="zero", required=False) for soil in soils),
                reserved=(RENTED,),
            )
    variables = ("farms", "area", "family_hours", *of_kind(earlier["resources"], *ENDOWED))
    return schema(
        Field("variable", "code", variables),
        Field("type", "label", blank="keep", required=False),
        *map(_maybe, ("above", "up_to")),
        Field("total", minimum=0),
        _DESCRIPTION,
        key=0,
    )


def completed(tables: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """The tables with all their columns, and empty text for none. Optional ones may be empty."""
    found = dict(tables)
    for table, earlier in READ_AFTER.items():
        if table in found or (table in OPTIONAL and found.keys() >= set(earlier)):
            schema = schema_of(table, found)
            frame = found.get(table, pd.DataFrame()).reindex(columns=schema.names)
            found[table] = pd.DataFrame({f.name: _filled(frame[f.name], f) for f in schema.fields})
    return found


def _filled(column: pd.Series, field: Field) -> pd.Series:
    column = column.reset_index(drop=True)
    if field.kind != "number":
        return column.astype("str").fillna("")
    return (column.fillna(0) if field.blank == "zero" else column).astype(float)


def check_resources(resources: pd.DataFrame) -> None:
    """The rules that span the rows of the table of resources."""
    names = resources["resource"]
    if taken := [n for n in names if code_key(n) in _OWN_COLUMNS or n.startswith(RENTED)]:
        raise InputError(
            f"The table of farms needs {listing(taken)} itself. Rename it.", "resources"
        )
    prices = resources.reindex(columns=["rent", "value"])
    if len(dear := names[(prices["rent"] > prices["value"]) & (prices["value"] > 0)]):
        raise InputError(f"{dear.iloc[0]} has a rent above its value. Correct one.", "resources")
    if len(of_kind(resources, "labour")) != 1 or not of_kind(resources, "soil"):
        raise InputError(
            "It needs one resource of the kind labour, and at least one soil. Add or merge rows.",
            "resources",
        )


_ACTIVITY_TEXTS = ("groups", "soils", "product")
_DESCRIPTION = Field("description", "text", blank="keep", required=False)


def _label(name: str) -> Field:
    return Field(name, "label")


def _share(name: str) -> Field:
    return Field(name, minimum=0, maximum=1)


def _maybe(name: str, maximum: float | None = None) -> Field:
    return Field(name, minimum=0, maximum=maximum, blank="keep", required=False)
