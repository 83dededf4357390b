import numpy as np
import pandas as pd
import pytest

from sam_builder import InputError
from sam_builder.survey.matching import match_surveys

DONORS = pd.DataFrame(
    [("North", 2, 30.0, 1), ("North", 4, 40.0, 3), ("South", 2, 50.0, 1), ("South", 7, 60.0, 1)],
    columns=["area", "members", "leisure", "w"],
    index=pd.RangeIndex(2, 6, name="line"),
)


def households(*rows):
    return pd.DataFrame(rows, columns=["area", "members"])


def leisure(recipients, donors=DONORS, **options):
    return match_surveys(recipients, donors, "leisure", **options).records["leisure"]


def test_a_donor_is_of_the_same_class_whatever_its_spelling():
    recipients = households(("south", "07"), ("NORTH ", "2.0"), ("South", "2"))
    matched = match_surveys(recipients, DONORS, "leisure", classes=["area", "members"])
    assert matched.records[["leisure", "donor"]].to_numpy().tolist() == [[60, 5], [30, 2], [50, 4]]
    assert matched.comparison.iloc[0, 1:].tolist() == pytest.approx(
        [45, np.std([30, 40, 50, 60]), 140 / 3, np.std([60, 30, 50])]
    )


@pytest.mark.parametrize("seed", range(3))
def test_the_nearest_donor_is_that_of_a_full_search(draw, seed):
    recipients, donors = draw(seed), draw(seed + 10)
    shared = ["area", "output"]
    matched = match_surveys(
        recipients, donors.assign(x=1), "x", classes="kind", nearest=shared
    ).records
    gaps = recipients[shared].to_numpy()[:, None] - donors[shared].to_numpy()
    distances = ((gaps / donors[shared].std().to_numpy()) ** 2).sum(axis=2)
    distances[recipients["kind"].to_numpy()[:, None] != donors["kind"].to_numpy()] = np.inf
    assert matched["donor"].tolist() == distances.argmin(axis=1).tolist()


@pytest.mark.parametrize("nearest", [(), "members"])
def test_donors_that_are_equally_near_serve_in_proportion_to_their_weights(nearest):
    recipients = households(*[("North", 3)] * 400)
    matched = match_surveys(
        recipients, DONORS, "leisure", classes="area", nearest=nearest, donor_weights="w"
    )
    assert matched.uses.to_dict() == pytest.approx({3: 300, 2: 100}, abs=1)


def test_each_recipient_has_the_same_chances_whatever_its_weight():
    recipients = households(("North", 1), ("North", 2)).assign(w=[1, 9])
    options = {"classes": "area", "weights": "w", "donor_weights": "w"}
    draws = [leisure(recipients, seed=seed, **options) == 40 for seed in range(200)]
    assert np.mean(draws, axis=0) == pytest.approx([0.75, 0.75], abs=0.08)


def test_the_match_depends_on_the_seed_but_not_on_order_or_units(draw):
    def donated(recipients, donors, seed):
        options = {"classes": "kind", "nearest": "county", "donor_weights": "weight"}
        return leisure(recipients, donors, weights="weight", seed=seed, **options).sort_index()

    surveys = [draw(1), draw(2).query("county != 3").rename(columns={"output": "leisure"})]
    others = [
        frame.assign(county=frame["county"] * 0.1, weight=frame["weight"] * 7).sample(
            frac=1, random_state=0
        )
        for frame in surveys
    ]
    assert donated(*surveys, 1).equals(donated(*others, 1))
    assert not donated(*surveys, 1).equals(donated(*surveys, 2))


def test_a_class_without_a_donor_is_refused_or_widened():
    recipients = households(("North", 7), ("South", 7), ("Islands", 7))
    options = {"classes": ["area", "members"], "nearest": "members"}
    with pytest.raises(InputError, match=r"(?s)widen.*area North members 7 \(1 to match\)"):
        leisure(recipients, **options)
    matched = match_surveys(recipients, DONORS, "leisure", empty_classes="widen", **options)
    assert matched.records["leisure"].tolist() == [40, 60, 60]
    assert matched.notes[0].startswith("2 recipients are matched in a wider class")


def test_a_donor_without_a_value_or_a_weight_gives_nothing():
    donors = DONORS.assign(leisure=[None, 40, 50, 60], w=[1, 1, 0, 1])
    recipients = households(("North", 2), ("South", 2))
    matched = match_surveys(
        recipients, donors, "leisure", classes="area", nearest="members", donor_weights="w"
    )
    assert matched.records["leisure"].tolist() == [40, 60]
    assert matched.notes[0].endswith("lines 2, 4.")


@pytest.mark.parametrize(
    ("recipients", "options", "message"),
    [
        (households((None, 2)), {"classes": "area"}, "column 'area' is empty"),
        (households(("North", None)), {"nearest": "members"}, "column 'members' is empty"),
        (DONORS, {"classes": "area"}, "needs the names 'leisure'"),
        (households(("North", 2)), {}, "those to match on"),
    ],
)
def test_a_fault_is_named(recipients, options, message):
    with pytest.raises(InputError, match=message):
        leisure(recipients, **options)
