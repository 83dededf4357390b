"""Tables as text and as JSON."""

import math
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd


def as_records(frame: "pd.DataFrame") -> list[dict[str, Any]]:
    """Rows for JSON, with None for what is missing."""
    rows: list[dict[str, Any]] = frame.astype(object).where(frame.notna(), None).to_dict("records")
    return rows


def as_table(frame: "pd.DataFrame") -> str:
    """Aligned columns, with text to the left and figures to the right."""
    columns = []
    for name, cells in frame.items():
        numeric = cells.dtype.kind in "fi"
        texts = [name, *(figure(cell) if numeric else str(cell) for cell in cells.tolist())]
        width = max(map(len, texts))
        columns.append([text.rjust(width) if numeric else text.ljust(width) for text in texts])
    return "\n".join("  ".join(row).rstrip() for row in zip(*columns, strict=True))


def figure(value: float) -> str:
    """Six significant digits, or every whole one."""
    if math.isnan(value):
        return "n/a"
    return f"{value:,.0f}" if abs(value) >= 1e5 else f"{value + 0:,.6g}"
