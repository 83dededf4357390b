"""results.xlsx: the output tables, one sheet each."""

import io
from datetime import datetime
from pathlib import Path

import pandas as pd
import xlsxwriter

from assets.outputs.contents import Contents
from model.cge.variables import VARIABLES

_LONGEST_SHEET_NAME = 31
_TEXT_STAYS_TEXT = {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}


def write_workbook(contents: Contents, path: Path) -> None:
    """Write the workbook. Its bytes depend only on its contents."""
    study = contents.study
    about = {
        "study": study.title or study.name,
        "values are in": study.unit,
        "warning": study.warning,
    }
    about |= {name: scenario.description for name, scenario in study.scenarios.items()}
    units = {name: variable.unit for name, variable in VARIABLES.items()}
    sheets = [
        ("about", pd.DataFrame([row for row in about.items() if row[1]], columns=["item", "text"])),
        *((name, r.assign(unit=r["variable"].map(units))) for name, r in contents.results.items()),
        *((f"{level} SAM", frame) for level, frame in contents.sams.items()),
        *([("regions", contents.regions["summary"])] if contents.regions else []),
        ("checks", contents.checks),
        ("inputs", contents.inputs),
    ]
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, _TEXT_STAYS_TEXT) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})
        bold = book.add_format({"bold": True, "bottom": 1})
        plain, small = (
            book.add_format({"num_format": f}) for f in ("#,##0.000;-#,##0.000;0", "0.0E+00")
        )
        taken: set[str] = set()
        for number, (name, frame) in enumerate(sheets, start=1):
            if name.lower() in {*taken, "history"} or len(name) > _LONGEST_SHEET_NAME:
                name = f"{number} {name}"[:_LONGEST_SHEET_NAME]
            taken.add(name.lower())
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 1)
            for place, (header, column) in enumerate(frame.items()):
                sheet.write_string(0, place, header, bold)
                numeric = column.dtype == float
                write = sheet.write_number if numeric else sheet.write_string
                for row, value in enumerate(column.tolist(), start=1):
                    if pd.notna(value) and value != "":
                        write(row, place, value)
                width = max(len(header), 12 if numeric else column.str.len().max())
                style = small if "tolerance" in frame else plain
                sheet.set_column(place, place, min(width + 2, 120), style if numeric else None)
    path.write_bytes(buffer.getvalue())
