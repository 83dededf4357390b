"""The files and sheets of splits and sweeps."""

from collections.abc import Iterator

import pandas as pd

from assets.engine.step import argument_name
from assets.outputs.contents import Contents, by_scenario
from assets.study.sweeps import asset_name
from model.cge.response import Response
from model.cge.solves import KEY
from model.cge.variables import USES, VARIABLES


def splits(contents: Contents) -> dict[str, pd.DataFrame]:
    """The parts of each scenario that is split."""
    return by_scenario(contents.frames.get("split"))


def responses(contents: Contents) -> dict[str, Response]:
    """The outcome of each sweep."""
    frames = {name: argument_name(asset_name(name)) for name in contents.study.sweeps}
    return {
        n: Response(contents.frames[key]) for n, key in frames.items() if key in contents.frames
    }


def experiment_files(contents: Contents) -> dict[str, pd.DataFrame]:
    """By their paths in the output folder."""
    files = {f"splits/{name}.csv": parts for name, parts in splits(contents).items()}
    for name, response in responses(contents).items():
        for table in ("results", "regime_changes", "not_solved"):
            files[f"sweeps/{name}/{table}.csv"] = getattr(response, table)
    return files


def split_sheets(contents: Contents) -> Iterator[tuple[str, pd.DataFrame, str]]:
    """For each split, the rows of its scenario's sheet, with the parts side by side."""
    for name, parts in splits(contents).items():
        rows = parts[~parts["variable"].isin(USES)].groupby("part", sort=False)
        each = {part: own.reset_index(drop=True) for part, own in rows}
        first = next(iter(each.values()))
        sheet = first[KEY].assign(unit=first["variable"].map(lambda v: VARIABLES[v].unit))
        sheet["base"] = first["base"]
        for column in ("change", "change_pct"):
            columns = {f"{column}: {part}": own[column] for part, own in each.items()}
            sheet = sheet.assign(**{column: sum(columns.values())}, **columns)
        yield f"split {name}", sheet, f"Every result of {name}, split among its parts"
