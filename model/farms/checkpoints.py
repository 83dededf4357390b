"""Finished years on disk, each under a digest of all that it follows from.

A killed run therefore resumes, and scenarios share their years until they differ.
"""

import hashlib
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd

from model.farms.closing import YearEnd
from model.farms.state import State
from model.farms.year import Season
from model.workers import Arrays

_BOOKS = "books_"


def fingerprint(*parts: object) -> str:
    """A digest of arrays, tables, dataclasses of them, and anything that `repr` shows whole."""
    digest = hashlib.sha256(_code())
    for piece in _pieces(parts):
        digest.update(len(piece).to_bytes(8) + piece)
    return digest.hexdigest()[:32]


def _pieces(value: object) -> Iterator[bytes]:
    if isinstance(value, tuple):
        for part in value:
            yield from _pieces(part)
    elif is_dataclass(value):
        yield from _pieces(tuple(getattr(value, field.name) for field in fields(value)))
    elif isinstance(value, pd.DataFrame):
        yield value.to_csv().encode()
    else:
        yield value.tobytes() if isinstance(value, np.ndarray) else repr(value).encode()


@cache
def _code() -> bytes:
    source = (path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))
    libraries = repr([version(name) for name in ("highspy", "numpy", "scipy")]).encode()
    return hashlib.sha256(b"".join([libraries, *source])).digest()


def run_season(season: Season) -> Arrays:
    """The workers' job: a year's outcome, in the form in which it is kept."""
    outcome = season.run()
    arrays = {_BOOKS + name: v for name, v in outcome.books.items()} | vars(outcome.after)
    return arrays | {name: v for name, v in vars(outcome).items() if isinstance(v, np.ndarray)}


def outcome_of(kept: Arrays) -> YearEnd:
    """The outcome that `run_season` took apart."""
    books = {name.removeprefix(_BOOKS): v for name, v in kept.items() if name.startswith(_BOOKS)}
    arrays = {name: v for name, v in kept.items() if not name.startswith(_BOOKS)}
    after = State(*(arrays.pop(field.name) for field in fields(State)))
    return YearEnd(books=books, after=after, **arrays)
