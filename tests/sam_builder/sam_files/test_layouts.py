"""However a SAM is laid out and saved, it reads like the clean file."""

import csv
import io
import random

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

from sam_builder import Sam, read_sam

NAMES = ["Wheat", "Café", "Labour", "Capital", "Rural poor", "Government", "S-I", "Rest of world"]


def matrix_layout(sam, pick):
    """The rows of a sheet, with a random choice of the things that people put around a SAM."""
    size, values = len(sam.accounts), sam.values
    order = list(range(size))
    if pick.random() < 0.4:
        pick.shuffle(order)
    spell = pick.choice([str, str.upper, lambda name: f" {name}  "])
    before = pick.choice([[], ["index"], ["name"], ["group"], ["index", "name"]])
    above = pick.choice([[], [], ["group"], ["name"], ["index"]])
    after = pick.choice([[], [], ["name"]])
    label = pick.choice(["Total", "TOTAL", "", "Yhteensä", "Total receipts", None, None])
    checks = pick.choice([[], [("Column total", "Diff")], [("", "")]]) if label is not None else []
    zero = pick.choice([0.0, "", "-", ":"])

    def extra(kind, k, place):
        group = f"Part {place // 3}" if place % 3 == 0 else ""
        return {
            "index": place + 1,
            "name": f"Account of {sam.accounts[k].lower()}s",
            "group": group,
        }[kind]

    receipts, payments, pad = values.sum(axis=1), values.sum(axis=0), [""] * len(before + after)
    header = [*pad, pick.choice(["", "Code", "SAM 2019"]), *(spell(sam.accounts[k]) for k in order)]
    header += [] if label is None else [label, *(name for pair in checks for name in pair)]
    rows = [[*pad, "", *(extra(kind, k, i) for i, k in enumerate(order))] for kind in above]
    rows.append(header)
    for i, name in enumerate(sam.accounts):
        row = [
            *(extra(kind, i, i) for kind in before),
            name,
            *(extra(kind, i, i) for kind in after),
        ]
        row += [values[i, k] or zero for k in order]
        row += [] if label is None else [receipts[i]]
        row += [payments[i], round(receipts[i] - payments[i], 6)] * len(checks)
        rows += [row, *[[]] * (pick.random() < 0.05)]
    if label is not None:
        rows.append([*[""] * len(before), label, *[""] * len(after), *payments[order]])
    titles = [["Table 3, the SAM"], ["EUR million", 2019], []] * pick.randrange(2)
    notes = [[], ["Source: our own, 2020"], [sam.accounts[0], "is a sector"]] * pick.randrange(2)
    margin = [""] * pick.randrange(2)
    return [margin + row for row in titles + rows + notes]


def list_layout(sam, pick):
    headings, flipped = pick.choice(
        [
            (["row", "col", "value"], False),
            (["Column", "Row", "EUR m"], True),
            (["from", "to", 2019], True),
            (["Receiver", "Payer", "Amount"], False),
            (["dim1", "dim2", "Val"], False),
            (None, False),
        ]
    )
    year = [2019] if headings and pick.random() < 0.3 else []
    rows = [[*(cell[::-1] if flipped else cell), *year, v] for cell, v in sam.cells().items()]
    rows[-1][0] = rows[-1][0].upper() if pick.random() < 0.5 and not flipped else rows[-1][0]
    if headings:
        rows.insert(0, [*headings[:2], *["year"] * len(year), headings[2]])
    return (
        [["A SAM"], []] * pick.randrange(2) + rows + [[], ["Source: our own"]] * pick.randrange(2)
    )


def save(rows, path, pick):
    """As a workbook, or as text in some country's conventions."""
    if pick.random() < 0.25:
        with xlsxwriter.Workbook(path) as book:
            book.add_worksheet("Notes").write(0, 0, "About this SAM")
            sheet = book.add_worksheet("Data")
            for i, row in enumerate(rows):
                sheet.write_row(i, 0, row)
        return
    delimiter, marks = pick.choice(
        [
            (",", "."),
            (",", ".,"),
            (";", ","),
            (";", ",."),
            ("\t", ",\u00a0"),
            ("\t", "."),
            ("|", "."),
        ]
    )
    table = str.maketrans({".": marks[0], ",": marks[1:]})
    text, width = io.StringIO(), max(map(len, rows)) * pick.randrange(2)
    for row in rows:
        cells = [f"{c:,.2f}".translate(table) if isinstance(c, float) else c for c in row]
        csv.writer(text, delimiter=delimiter).writerow(cells + [""] * (width - len(cells)))
    path.write_bytes(
        text.getvalue().encode(pick.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    )


@pytest.mark.parametrize("seed", range(120))
def test_a_random_layout_reads_like_the_clean_file(random_sam, tmp_path, seed):
    pick = random.Random(seed)
    size = pick.choice([4, 8, 8])
    values = random_sam(seed, size, noise=pick.choice([0, 0.1]), decimals=2).values
    sam = Sam(tuple(NAMES[:size]), values)
    save((matrix_layout if seed % 4 else list_layout)(sam, pick), tmp_path / "sam", pick)
    found = read_sam(tmp_path / "sam")
    assert len(found.accounts) == size
    assert {(i.lower(), j.lower()): v for (i, j), v in found.cells().items()} == {
        (i.lower(), j.lower()): v for (i, j), v in sam.cells().items()
    }


FACTS = [
    *[("zaf_2015_unuwider.xlsx", sheet) for sheet in ("Micro SAM 2015", "Macro SAM 2015 + GDP")],
    ("eth_2022_ifpri_nexus.csv", ""),
    ("ken_2019_ifpri_nexus.csv", ""),
    ("pep_1_1_SAM-V2_0.xls", "SAM"),
    ("psl_open_cge.xlsx", "Sheet1"),
    ("unbalanced_two_header.csv", ""),
    ("nld_2019_macro_long.csv", ""),
]


@pytest.mark.parametrize(("name", "sheet"), FACTS)
def test_real_sams_agree_with_their_published_facts(shared, name, sheet):
    facts = pd.read_csv(shared / "sam/facts.csv", keep_default_na=False)
    facts = facts.set_index(["file", "sheet"]).loc[name, sheet]
    sam = read_sam(shared / "sam" / name, sheet=sheet if "zaf" in name else None)
    gaps = np.abs(sam.values.sum(axis=0) - sam.values.sum(axis=1))
    assert len(sam.accounts) == facts["accounts"]
    assert sam.values.sum() == pytest.approx(facts["grand_total"], abs=5e-4)
    assert gaps.max() == pytest.approx(facts["max_gap"], abs=1e-9)
    assert gaps.max() < 1e-9 or sam.accounts[gaps.argmax()] == facts["max_gap_account"]
    assert (sam.values < 0).sum() == facts["negative_cells"]
    assert len(sam.cells()) == facts["nonzero_cells"]
    assert (~sam.values.any(axis=0) & ~sam.values.any(axis=1)).sum() == facts["empty_accounts"]
    if facts["cells"] != "long":
        assert sam.range == facts["cells"]
        ranged = read_sam(shared / "sam" / name, sheet=sheet, range=sam.range)
        assert (ranged.accounts, ranged.cells()) == (sam.accounts, sam.cells())
