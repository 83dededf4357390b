"""Supply and use tables of a made-up country, and Eurostat's ways of writing them."""

import csv
import gzip
import io

import numpy as np
import pandas as pd

from sam_builder.supply_use.classification import ITEMS, units

CODES = ["A01", "C10-12", "C19", "C20", "G46", "L68B", "L68A"]
MAKE = [
    [900, 0, 0, 0, 20, 0, 0],
    [100, 2000, 0, 0, 50, 0, 0],
    [0, 0, 700, 30, 0, 0, 0],
    [0, 10, 60, 800, 0, 0, 0],
    [0, 40, 0, 0, 1500, 0, 0],
    [0, 0, 0, 0, 30, 600, 0],
    [0, 0, 0, 0, 0, 0, 500],
]
INPUTS = [
    [120, 600, 0, 10, 10, 0, 0],
    [100, 300, 0, 20, 40, 0, 0],
    [60, 40, 300, 130, 110, 10, 0],
    [80, 50, 90, 250, 20, 10, 10],
    [20, 110, 30, 40, 200, 20, 10],
    [20, 50, 20, 30, 170, 60, 30],
    [0, 0, 0, 0, 0, 0, 0],
]


def made_up():
    """Output is 7,340, value added 4,170, net product taxes 580 and imports 1,400."""
    supply = pd.DataFrame(MAKE, CODES, CODES, dtype=float)
    supply = supply.assign(
        TOTAL=supply.sum(axis=1),
        P7_B0=[150, 250, 100, 300, 10, 0, 0],
        P7_D0=[50, 50, 400, 90, 0, 0, 0],
        P7=lambda t: t.P7_B0 + t.P7_D0,
        OTTM=[200, 500, 100, 100, -900, 0, 0],
        D21X31=[-10, 200, 300, 50, 10, 30, 0],
        TS_PP=lambda t: t.TOTAL + t.P7 + t.OTTM + t.D21X31,
    )
    use = pd.DataFrame(INPUTS, CODES, CODES, dtype=float)
    use = use.assign(
        TOTAL=use.sum(axis=1),
        P3_S13=[0, 0, 0, 100, 100, 100, 0],
        P3_S15=[0, 20, 0, 0, 0, 0, 0],
        P51G=[20, 0, 0, 200, 40, 60, 0],
        P52=[10, -30, 10, 0, 0, 0, 0],
        P53=0.0,
        P6_B0=[80, 400, 100, 200, 20, 0, 0],
        P6_D0=[20, 200, 100, 150, 0, 0, 0],
        P6=lambda t: t.P6_B0 + t.P6_D0,
        TU=supply.TS_PP,
        P3_S14=lambda t: t.TU - t.TOTAL - t.P3_S13 - t.P3_S15 - t.P51G - t.P52 - t.P6,
    )
    supply, use = supply.astype(float), use.astype(float)
    for table in (supply, use):
        table.loc["TOTAL"] = table.sum()
    added = supply.loc["TOTAL", CODES] - use.loc["TOTAL", CODES]
    rows = {"D1": [150, 500, 100, 200, 600, 50, 0], "D29X39": [-80, 20, 10, 10, 30, 40, 20]}
    rows |= {"B2A3G": added - rows["D1"] - rows["D29X39"], "B1G": added}
    for name, values in rows.items():
        use.loc[name, [*CODES, "TOTAL"]] = [*values, sum(values)]
    supply.loc["OP_RES", ["P7", "P7_B0", "P7_D0"]] = [50, 30, 20]
    use.loc["OP_NRES", ["P6", "P6_B0", "P6_D0"]] = [90, 80, 10]
    return supply, use


def cells(table):
    """A table as `read_eurostat` gives it."""
    return table.stack().dropna().rename_axis(["product", "item"]).rename("value").reset_index()


def label(code, kind):
    return getattr(units()[code], kind) if code in units() else ITEMS[code].split("|")[0]


def write_sdmx(
    path, table, labels="id", version=1, old=False, others=False, geo=("MT", "Malta"), year=2019
):
    """`labels` is id, both, name (in columns of their own) or label_only."""
    is_supply = "P7" in table
    flow = f"ESTAT:NAIO_10_CP{15 if is_supply else 16}(1.0)"
    axes = ["ind_impv", "prd_amo"] if is_supply else ["ind_use", "prd_ava"]
    names = ["freq", "unit", "stk_flow", *(["induse", "prod_na"] if old else axes), "geo"]

    def shown(code, text):
        joined = f"{code}:{text}" if version == 1 else f"{code}: {text}"
        return {"id": [code], "both": [joined], "name": [code, text], "label_only": [text]}[labels]

    start = ["dataflow", flow] if version == 2 else [flow, "22/03/26 23:00:00"]
    header = ["STRUCTURE", "STRUCTURE_ID"] if version == 2 else ["DATAFLOW", "LAST UPDATE"]
    for name in (*names, "TIME_PERIOD", "OBS_VALUE"):
        text = {"geo": "Geopolitical entity (reporting)", "TIME_PERIOD": "Time"}.get(name, "Label")
        header += shown(name, text) if version == 2 and labels != "label_only" else [name]
    rows = [[*header, "OBS_FLAG", "CONF_STATUS"]]
    euro, own = ("MIO_EUR", "Million euro"), ("MIO_NAC", "Million units of national currency")
    slices = [(geo, year, euro, 1)]
    if others:
        slices += [(("MT", "Malta"), 2018, euro, 2), (("MT", "Malta"), 2019, own, 3)]
        slices += [(("EL", "Greece"), 2019, euro, 4)]
    for (product, item), value in table.stack().items():
        code = f"CPA_{product}" if product in units() or product == "TOTAL" else product
        for country, time, unit, times in slices:
            pairs = [("A", "Annual"), unit, ("TOTAL", "Total"), (item, label(item, "industry"))]
            pairs += [(code, label(product, "product")), country]
            figures = [time, "" if np.isnan(value) else f"{value * times:.10g}"]
            row = [*start, *(text for pair in pairs for text in shown(*pair))]
            row += [x for figure in figures for x in [figure, ""][: 1 + (labels == "name")]]
            rows.append([*row, "", "C" if np.isnan(value) else ""])
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    data = text.getvalue().encode()
    path.write_bytes(gzip.compress(data) if path.suffix == ".gz" else data)
    return path


def write_workbook(path, table):
    """A sheet a year, with labels only. The supply table has its industries in rows."""
    labelled = table.rename(
        index=lambda code: label(code, "product"), columns=lambda code: label(code, "industry")
    )
    labelled = labelled.T if "P7" in table else labelled
    with pd.ExcelWriter(path) as book:
        for year, times in ((2018, 2), (2019, 1), (2020, np.nan)):
            about = [["UNIT", "Million euro"], ["GEO", "Malta"], ["TIME", year]]
            sheet = {"excel_writer": book, "sheet_name": f"Data{year}"}
            pd.DataFrame(about).to_excel(**sheet, header=False, index=False)
            (labelled * times).to_excel(
                **sheet, startrow=4, na_rep=":", index_label="INDUSE/PROD_NA"
            )
    return path
