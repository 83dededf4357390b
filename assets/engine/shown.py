"""What the Dagster UI shows of a materialisation."""

from base64 import b64encode
from collections.abc import Sequence
from typing import Any

import dagster as dg
import pandas as pd

from assets.engine.step import Plot, Product


def metadata_of(product: Product, notes: Sequence[str], synthetic: bool) -> dict[str, Any]:
    """The table's size, columns and first rows, with the step's notes and what it chose to show."""
    frame = product.frame
    columns = [dg.TableColumn(name, str(kind)) for name, kind in frame.dtypes.items()]
    shown = {**product.metadata, "preview": frame.iloc[:8, :12]}
    return {
        "dagster/row_count": len(frame),
        "dagster/column_schema": dg.TableSchema(columns),
        "synthetic": synthetic,
        **({"notes": "\n".join(notes)} if notes else {}),
        **{name: _value(value) for name, value in shown.items()},
    }


def _value(value: object) -> object:
    if isinstance(value, Plot):
        svg = value.svg if isinstance(value.svg, str) else value.svg()
        image = b64encode(svg.encode()).decode()
        return dg.MetadataValue.md(f"![plot](data:image/svg+xml;base64,{image})")
    return _table(value) if isinstance(value, pd.DataFrame) else value


def _table(frame: pd.DataFrame) -> dg.MetadataValue:
    cells = frame.map(
        lambda x: "" if pd.isna(x) else f"{x:.6g}" if isinstance(x, float) else str(x)
    )
    return dg.MetadataValue.table(
        [dg.TableRecord(row) for row in cells.to_dict("records")],
        dg.TableSchema([dg.TableColumn(name) for name in frame.columns]),
    )
