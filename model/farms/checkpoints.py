"""Finished years on disk, each under a digest of all that it follows from.

A killed run therefore resumes, and scenarios share their years until they differ.
"""

import hashlib
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, fields, is_dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from zipfile import BadZipFile

import numpy as np
import pandas as pd

from model.farms.closing import Outcome
from model.farms.state import State
from sam_builder.tables.writer import write_whole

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


@dataclass(frozen=True)
class Checkpoints:
    """A folder of years. Without one, nothing is kept."""

    folder: Path | None

    def save(self, key: str, outcome: Outcome) -> None:
        """Write a year, whole or not at all."""
        if self.folder:
            arrays = {_BOOKS + name: v for name, v in outcome.books.items()} | vars(outcome.after)
            arrays |= {name: v for name, v in vars(outcome).items() if isinstance(v, np.ndarray)}
            write_whole(
                self.folder / f"{key}.npz", lambda draft: np.savez_compressed(draft, **arrays)
            )

    def load(self, key: str) -> Outcome | None:
        """A year, unless it is missing or damaged."""
        if not self.folder:
            return None
        try:
            with (self.folder / f"{key}.npz").open("rb") as file, np.load(file) as stored:
                arrays = dict(stored)
            names = [name for name in arrays if name.startswith(_BOOKS)]
            books = {name.removeprefix(_BOOKS): arrays.pop(name) for name in names}
            after = State(*(arrays.pop(field.name) for field in fields(State)))
            return Outcome(books=books, after=after, **arrays)
        except (OSError, ValueError, KeyError, TypeError, EOFError, BadZipFile, zlib.error):
            return None
