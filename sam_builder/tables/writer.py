"""Write tables as CSV."""

import re
from pathlib import Path

import pandas as pd

_FORMULA = re.compile(r"^(?=[=+\-@])")


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """UTF-8 at full precision. Text that a spreadsheet would run as a formula gets a `'`."""
    texts = {
        name: frame[name].str.replace(_FORMULA, "'", regex=True)
        for name in frame.select_dtypes("str")
    }
    frame = frame.assign(**texts).rename(columns=lambda name: _FORMULA.sub("'", name))
    frame.to_csv(path, index=False, lineterminator="\n")
