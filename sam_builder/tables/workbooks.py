"""The sheets of xlsx, xls and ods files.

An error such as #REF!, and a formula that was saved without its result, are read as text. The
faster calamine reads them as blanks, which pass for zeros, and does not say which cells are shown
as percentages.
"""

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from functools import cache, partial
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from sam_builder.tables.grid import NUMBER, PERCENT, TEXT, check_size

Cells = Iterator[tuple[int, int, str, int]]
"""The row, column, text and kind of each filled cell."""
Sheets = dict[str, Callable[[], Cells]]

_OFFICE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "table", "text")
)
_ODS_KINDS = {"float": NUMBER, "currency": NUMBER, "percentage": PERCENT}


@cache
def _kind_shown_as(number_format: str) -> int:
    """A quoted or escaped percent sign does not scale the number."""
    return PERCENT if "%" in re.sub(r'"[^"]*"|[\\_*].', "", number_format) else NUMBER


def xlsx_sheets(path: Path) -> Sheets:
    """A way to read each sheet, by its name."""
    import openpyxl

    @cache
    def book(results: bool) -> Any:
        data = io.BytesIO(path.read_bytes())
        return openpyxl.load_workbook(data, read_only=True, data_only=results, keep_links=False)

    def stored(name: str, results: bool) -> Iterator[tuple[int, int, Any]]:
        book(results)[name].reset_dimensions()  # Some programs record too small an extent.
        for i, row in enumerate(book(results)[name].iter_rows()):
            yield from ((i, j, cell) for j, cell in enumerate(row))

    def read(cell: Any) -> tuple[str, int]:
        kind = _kind_shown_as(cell.number_format) if cell.data_type == "n" else TEXT
        return str(cell.value), kind

    def cells(name: str) -> Cells:
        formulas = {}
        for i, j, cell in stored(name, results=False):
            if cell.data_type == "f":
                formulas[i, j] = str(getattr(cell.value, "text", cell.value))
            elif cell.value is not None:
                yield i, j, *read(cell)
        again = stored(name, results=True) if formulas else ()
        saved = {(i, j): cell for i, j, cell in again if (i, j) in formulas}
        # XlsxWriter, and so pandas, saves 0 for every formula and asks for them to be worked out.
        pending = (
            saved and all(cell.value == 0 for cell in saved.values()) and _to_recalculate(path)
        )
        for (i, j), cell in saved.items():
            if pending or (cell.value is None and cell.data_type == "n"):
                yield i, j, formulas[i, j], TEXT
            elif cell.value is not None:
                yield i, j, *read(cell)

    return {sheet.title: partial(cells, sheet.title) for sheet in book(False).worksheets}


def _to_recalculate(path: Path) -> bool:
    with zipfile.ZipFile(path) as archive:
        books = [name for name in archive.namelist() if name.endswith("/workbook.xml")]
        return any(b'fullCalcOnLoad="1"' in archive.read(name) for name in books)


def xls_sheets(path: Path) -> Sheets:
    """A way to read each sheet, by its name."""
    import xlrd

    book = xlrd.open_workbook(
        file_contents=path.read_bytes(), formatting_info=True, logfile=io.StringIO()
    )

    def read(cell: Any) -> tuple[str, int]:
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            shown = book.format_map.get(book.xf_list[cell.xf_index].format_key)
            return repr(cell.value), _kind_shown_as(shown.format_str if shown else "")
        if cell.ctype == xlrd.XL_CELL_DATE:
            return str(xlrd.xldate_as_datetime(cell.value, book.datemode)), TEXT
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value], TEXT
        return str(bool(cell.value)) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value, TEXT

    def cells(sheet: Any) -> Cells:
        for i, row in enumerate(sheet.get_rows()):
            yield from ((i, j, *read(cell)) for j, cell in enumerate(row) if cell.value != "")

    return {sheet.name: partial(cells, sheet) for sheet in book.sheets()}


def ods_sheets(path: Path) -> Sheets:
    """A way to read each sheet, by its name."""
    sheets: Sheets = {}
    cells: list[tuple[int, int, str, int]] = []
    row = 0
    with zipfile.ZipFile(path) as archive, archive.open("content.xml") as content:
        for _, element in ElementTree.iterparse(content):
            if element.tag == f"{_TABLE}table-row":
                repeats = int(element.get(f"{_TABLE}number-rows-repeated", 1))
                if filled := list(_ods_row(element)):
                    check_size(row + repeats, len(filled))
                    cells += [(row + i, *cell) for i in range(repeats) for cell in filled]
                row += repeats
                element.clear()
            elif element.tag == f"{_TABLE}table":
                sheets[element.get(f"{_TABLE}name", "")] = cells.__iter__
                cells, row = [], 0
    return sheets


def _ods_row(row: ElementTree.Element) -> Iterator[tuple[int, str, int]]:
    column = 0
    for cell in row:
        repeats = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
        for space in cell.iter(f"{_TEXT}s"):
            space.text = " "
        text = " ".join("".join(line.itertext()) for line in cell.findall(f"{_TEXT}p"))
        stored_as = cell.get(f"{_OFFICE}value-type")
        kind = TEXT if text.startswith(("#", "Err:")) else _ODS_KINDS.get(stored_as or "", TEXT)
        if kind != TEXT:
            text = cell.get(f"{_OFFICE}value", "")
        elif stored_as == "boolean":
            text = cell.get(f"{_OFFICE}boolean-value", text)
        elif stored_as is None and not len(cell):
            text = cell.get(f"{_TABLE}formula", "").removeprefix("of:")
        if text and cell.tag == f"{_TABLE}table-cell":
            check_size(1, column + repeats)
            yield from ((column + j, text, kind) for j in range(repeats))
        column += repeats
