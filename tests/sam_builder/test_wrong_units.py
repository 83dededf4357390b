"""A column of the example in another unit fails a check that it passes as it is."""

from dataclasses import replace

import pandas as pd
import pytest

from sam_builder import InputError
from sam_builder.prior.tables import prior_schemas
from sam_builder.prior.value_added import check_factor_prices
from sam_builder.survey.distribution import check_spending
from sam_builder.tables.reader import read_frame


def scaled(frame, prefix, factor):
    return frame.assign(**{n: frame[n] * factor for n in frame if n.startswith(prefix)})


@pytest.mark.parametrize("factor", [1, 1 / 12, 1 / 52, 1000])
def test_spending_for_another_period(farms, factor):
    assert check_spending(scaled(farms, "consumption_", factor)).passed == (factor == 1)


@pytest.mark.parametrize("column", ["", "land_ha", "hired_hours", "family_hours", "capital_meur"])
def test_a_factor_in_thousands(italy, tables, column):
    use = scaled(tables.factor_use, column, 1e-3) if column else tables.factor_use
    _, mix = check_factor_prices(
        replace(tables, factor_use=use), italy.asset("production_accounts")
    )
    assert mix.passed == (not column)


def test_subsidies_as_shares_get_a_note(tables):
    schema, notes = prior_schemas(tables.accounts, tables.settings)["sectors"], []
    read_frame(tables.sectors, schema, "sectors", notes.append)
    assert notes == []
    read_frame(scaled(tables.sectors, "area_payment", 0.01), schema, "sectors", notes.append)
    assert "'area_payment' is read as percentages" in "".join(notes)


def test_the_consumption_of_a_class_with_no_account_is_not_dropped(tables):
    schema = prior_schemas(tables.accounts, tables.settings)["consumption"]
    extra = pd.DataFrame({"Total": 1.0, "note": "as printed"}, tables.consumption.index)
    assert len(read_frame(tables.consumption.join(extra), schema, "x")) == len(extra)
    with pytest.raises(InputError, match="'students' is not known"):
        read_frame(tables.consumption.assign(students=5.0), schema, "x")
