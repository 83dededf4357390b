"""From the bytes of a CSV or TSV file to rows of text."""

import codecs
import csv
import io
import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice

from sam_builder.errors import InputError

DELIMITERS = ",;\t|"
HEADER_SEARCH_ROWS = 50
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
_BINARY = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1", b"\x1f\x8b", b"%PDF")


@dataclass(frozen=True)
class Grid:
    """The header and the rows below it that are not empty, by line number."""

    header: list[str]
    header_line: int
    rows: dict[int, list[str]]
    delimiter: str


def decode(data: bytes, encoding: str | None) -> tuple[str, str | None]:
    """The file's text, and a note if its encoding had to be assumed.

    Text that is not UTF-8 is taken for Windows-1252 only if it looks Western: a few accented
    letters, none of them in UTF-8.
    """
    if data.startswith(_BINARY):
        raise InputError("This is not a text file. Save the table as CSV.")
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
        note = f"line {line} is not UTF-8: read as Windows-1252. If it is not, set `encoding`."
        return data.decode("cp1252"), note
    remedy = "" if encoding == "utf-8" else ", or set the table's `encoding`"
    raise InputError(f"line {line} is not valid {chosen or 'UTF-8'}. Save it as UTF-8{remedy}.")


def split(text: str, header_score: Callable[[list[str]], int]) -> Grid:
    """Split with the delimiter, and from the row, that give the best-scoring header."""
    text = re.sub(r"\r+\n|\r", "\n", text).rstrip("\x1a\0")
    best, delimiter, header_line = 0, ",", 0
    for candidate in DELIMITERS:
        reader = csv.reader(io.StringIO(text), delimiter=candidate, skipinitialspace=True)
        start = 1
        try:
            for row in islice(reader, HEADER_SEARCH_ROWS):
                if (score := header_score(row)) > best:
                    best, delimiter, header_line = score, candidate, start
                start = reader.line_num + 1
        except csv.Error:
            continue
    rows = _rows(text, delimiter, header_line or 1)
    if not rows:
        raise InputError("The file is empty. Put the table in it, with a header row.")
    first = min(rows)
    return Grid(rows.pop(first), first, rows, delimiter)


def _rows(text: str, delimiter: str, first: int) -> dict[int, list[str]]:
    body = text.split("\n", first - 1)[-1]
    reader = csv.reader(io.StringIO(body), delimiter=delimiter, skipinitialspace=True)
    rows, line = {}, first
    try:
        for row in reader:
            if any(cell.strip() for cell in row):
                rows[line] = row
            last, line = line, first + reader.line_num
            if line - last > 1 and any(c.count(delimiter) >= len(row) > 1 for c in row):
                raise csv.Error("a quote is not closed")
    except csv.Error as error:
        raise InputError(
            f"The row at line {line if line in rows or not rows else max(rows)} cannot be split "
            f"({error}). Look there for a stray quote."
        ) from None
    return rows
