"""From the bytes of a CSV or TSV file to its cells."""

import codecs
import csv
import re
from array import array
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import islice

import numpy as np
import pyarrow as pa

from sam_builder.errors import InputError, option
from sam_builder.tables.grid import HEADER_SEARCH_ROWS, TEXT, Grid, check_size, is_filled, trimmed

DELIMITERS = "\t;,|"
_BATCH = 500_000
_NUMBER_LIKE = re.compile(r"[-+\d.,eE ]*")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_WESTERN = re.compile(
    rb"[\x81\x8d\x8f\x90\x9d]|[\x80-\xff]{4}|[\xc2-\xc5][\x80-\xbf]|\x83.\x83"
)


def decode(data: bytes, encoding: str | None) -> tuple[str, str | None]:
    """The file's text, and a note if its encoding had to be assumed.

    Text that is not UTF-8 is taken for Windows-1252 only if it looks Western: a few accented
    letters, none of them in UTF-8.
    """
    if data.startswith((b"\x1f\x8b", b"%PDF")):
        raise InputError("This is not a text file. Unpack it, or save the table as CSV.")
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if marked is None and data[:64].count(0) > len(data[:64]) / 4:
        marked = "utf-16-le" if data[1:64:2].count(0) > data[:64:2].count(0) else "utf-16-be"
    chosen = marked or encoding
    try:
        return data.decode(chosen or "utf-8"), None
    except LookupError:
        raise InputError(f"{chosen!r} is not an encoding. Try 'utf-8' or 'cp1252'.") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
    if chosen is None and not _NOT_WESTERN.search(data):
        note = f"line {line} is not UTF-8: read as Windows-1252."
        return data.decode("cp1252"), f"{note} If it is not, give {option('encoding')}."
    remedy = "" if encoding == "utf-8" else f", or give {option('encoding')}"
    raise InputError(f"line {line} is not valid {chosen or 'UTF-8'}. Save it as UTF-8{remedy}.")


def split(text: str, score: Callable[[Grid], int]) -> Grid:
    """Split with the delimiter whose first rows score best, or else hold the most numbers."""
    text = re.sub(r"\r+\n|\r", "\n", text).rstrip("\x1a\0")
    head = list(islice(_lines(text), 2 * HEADER_SEARCH_ROWS))
    merits = {}
    candidates = [d for d in DELIMITERS if any(d in line for line in head)]
    for delimiter in candidates:
        with suppress(csv.Error, InputError):
            rows = list(csv.reader(head, delimiter=delimiter, skipinitialspace=True))
            cells = [cell for row in rows if len(row) > 1 for cell in row]
            plain = sum(bool(_NUMBER_LIKE.fullmatch(c)) - ("\t" in c or ";" in c) for c in cells)
            points = score(_grid(enumerate(rows, 1), delimiter)) if len(candidates) > 1 else 0
            merits[delimiter] = (points, plain)
    delimiter = max(merits, key=merits.__getitem__, default=",")
    check_size(text.count("\n"), 1)
    return _grid(_rows(text, delimiter), delimiter)


def _lines(text: str) -> Iterator[str]:
    return (line[0] for line in re.finditer(r".*\n|.+", text))


def _rows(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            if reader.line_num > line and any(c.count(delimiter) >= len(row) > 1 for c in row):
                raise csv.Error("a quote is not closed")
            yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"The row at line {line} cannot be split ({error}). Look there for a stray quote."
        ) from None


def _grid(rows: Iterable[tuple[int, list[str]]], delimiter: str) -> Grid:
    """Python's strings take five times the room of Arrow's, so they are handed over in batches."""
    lines, counts, batches, batch = array("q"), array("q"), [], []
    for line, row in rows:
        lines.append(line)
        counts.append(len(row))
        batch += row
        if len(batch) > _BATCH:
            check_size(len(lines), len(row))
            batches.append(trimmed(batch))
            batch = []
    flat = pa.concat_arrays([*batches, trimmed([*batch, ""])])
    del batches
    widths = np.array(counts, dtype=np.intp)
    check_size(len(widths), widths.max(initial=0))
    starts = np.cumsum(widths) - widths
    columns = [
        flat.take(np.where(widths > place, starts + place, len(flat) - 1))
        for place in range(widths.max(initial=0))
    ]
    kinds = np.array([is_filled(column) for column in columns], dtype=np.int8) * TEXT
    kinds = kinds.reshape(len(columns), len(widths)).T
    return Grid(columns, kinds, np.array(lines), "line", delimiter=delimiter, widths=widths)
