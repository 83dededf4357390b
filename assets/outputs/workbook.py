"""results.xlsx: the output tables, one sheet each."""

from pathlib import Path

import pandas as pd

from assets.outputs.contents import Contents
from model.cge.variables import VARIABLES
from sam_builder.tables.writer import write_sheets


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
        *([] if contents.uses is None else [("uses", contents.uses)]),
        *((f"{level} SAM", frame) for level, frame in contents.sams.items()),
        *([("regions", contents.regions["summary"])] if contents.regions else []),
        *([] if contents.chart is None else [("accounts", contents.chart)]),
        ("checks", contents.checks),
        ("inputs", contents.inputs),
    ]
    write_sheets(sheets, path)
