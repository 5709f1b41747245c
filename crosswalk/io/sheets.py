"""Tables as spreadsheet programs save them (any CSV, or .xlsx), and cells that are safe in one."""

from __future__ import annotations

import csv
import io
import itertools
import re
import zipfile
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

from crosswalk.core.findings import Problem, UsageError, finding
from crosswalk.core.patterns import regex
from crosswalk.io.decoding import decode

Cells = dict[str, str]

EXCEL_ENCODING = "utf-8-sig"
"""Without a byte-order mark, Korean Excel reads a CSV file as CP949."""

_UNSEEN = regex("[\x00-\x08\x0b\x0c\x0e-\x1f\u200b\ufeff]")
_MONTH = r"(?:jan|feb|ma[ry]|apr|ju[nl]|aug|sep|oct|nov|dec)(?:[a-z]*(?:ary|ber)|ch|il|e|y|ust|t)?"
_CHANGED = (
    r"0\d+(?:\.\d*)?|\d{12,}|\d*\.?\d+e[-+]?\d+|\d+\.(?:\d*0)?|\.\d+",  # zeros lost, or rounded
    r"\([\d,.]+\)",  # a negative number
    r"(?!\d{4}-\d\d-\d\d\s*\Z)\d{1,4}(?: ?[-/] ?\d{1,4}){1,2}",  # a date, though not written as one
    r"(?:\d+년 ?)?\d+월 ?\d+일|\d+년 ?\d+월",
    rf"{_MONTH}[-/ ]?\d{{1,4}}|\d{{1,2}}[-/ ]?{_MONTH}(?:[-/ ]?\d{{2,4}})?",
    r"\d+ \d+/\d+|\d+(?::\d+){1,2}",  # a fraction, a time
)
_NOT_AS_TEXT = regex(rf"'*(?:[\t\r\n]|\s*[=+\-@＝＋－＠]| *(?:{'|'.join(_CHANGED)}) *\Z)", re.I)


def guarded(cell: str) -> str:
    """A CSV cell that a spreadsheet program never runs as a formula, nor makes a date or number of.

    Dates such as 2019-03-04 and plain numbers stay bare, since they are shown as they are written.
    """
    return "'" + cell if _NOT_AS_TEXT.match(cell) else cell


def unguarded(cell: str) -> str:
    """The text that `guarded` was given."""
    return cell[1:] if cell.startswith("'") and _NOT_AS_TEXT.match(cell) else cell


def as_typed(cell: str, known: Collection[str]) -> str:
    """Excel saves `01` as `1` and `true` as `TRUE`. The `known` spellings say what was meant."""
    meant = {one for one in known if _as_saved(one) == cell}
    return meant.pop() if len(meant) == 1 and cell not in known else cell


def _as_saved(cell: str) -> str:
    if re.fullmatch(r"[0-9]+(\.0+)?", cell):
        return cell.partition(".")[0].lstrip("0") or "0"
    return cell.upper() if cell in ("true", "false") else cell


def csv_rows(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    """A cell that was typed as `"가람" 정비` keeps its quotation marks, which `csv` would drop."""
    mark = re.escape(separator)
    cell = re.compile(rf'{mark}("(?:[^"]|"")*+"([^{mark}]*)|[^{mark}]*)')
    parsed, written = itertools.tee(lines)
    reader, done = csv.reader(parsed, delimiter=separator), 0
    for row in reader:
        text, done = "".join(itertools.islice(written, reader.line_num - done)), reader.line_num
        if '"' in text:
            cells = cell.findall(separator + text.rstrip("\r\n"))
            row = [t if rest.strip() else one for one, (t, rest) in zip(row, cells, strict=False)]
        yield row


def read_sheet(path: Path, columns: Collection[str]) -> list[tuple[int, Cells]]:
    """The rows below the header that names `columns`, numbered as the spreadsheet shows them."""
    try:
        grids = _workbook(path) if zipfile.is_zipfile(path) else _dialects(path)
        for grid in grids:
            if (rows := _below_header(grid, columns)) is not None:
                return rows
    except Problem as problem:
        raise UsageError(replace(problem.finding, file=str(path))) from None
    except (OSError, csv.Error, KeyError, ValueError, SyntaxError, zipfile.BadZipFile) as error:
        raise UsageError(finding("table-unreadable", file=path, cause=error)) from None
    raise UsageError(finding("table-header-missing", file=path, columns=", ".join(columns)))


def _dialects(path: Path) -> Iterable[Iterable[list[str]]]:
    text = decode(path.read_bytes(), "cp949")[0].rstrip("\x1a\0")
    return (csv_rows(io.StringIO(text, newline=""), mark) for mark in ",;\t|")


def _workbook(path: Path) -> Iterable[Iterable[list[str]]]:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(path.read_bytes()))
    for sheet in book.worksheets:
        merged = {(one.min_row, one.min_col - 1): one.max_row for one in sheet.merged_cells.ranges}
        yield filled_down((list(map(_shown, row)) for row in sheet.iter_rows()), merged)


def filled_down(
    grid: Iterable[list[str]], merged: dict[tuple[int, int], int]
) -> Iterator[list[str]]:
    """A cell that is merged over several rows holds for each of them, whatever it hides.

    `merged` has each one's last row, by its first row (from 1) and its column (from 0).
    """
    held: dict[int, tuple[int, str]] = {}
    for number, row in enumerate(grid, 1):
        for column, (last, text) in held.items() if any(row) else ():
            if number <= last:
                row += [""] * (column + 1 - len(row))
                row[column] = text
        for column, text in enumerate(row) if merged else ():
            if (number, column) in merged:
                held[column] = merged[number, column], text
        yield row


def _shown(cell: Any) -> str:
    """A workbook's cell as it was typed, as far as Excel has kept that."""
    value = cell.value
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, datetime):
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, str) and cell.quotePrefix and value.count("'") % 2:
        return "'" + value  # Excel hides a quote that begins a cell
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, int) and re.fullmatch("0+", cell.number_format):
        return str(value).zfill(len(cell.number_format))
    return "" if value is None else str(value)


def _below_header(
    grid: Iterable[list[str]], columns: Collection[str]
) -> list[tuple[int, Cells]] | None:
    header: list[str] | None = None
    rows = []
    for number, row in enumerate(grid, 1):
        cells = [_UNSEEN.sub("", cell).strip() for cell in row]
        names = [cell.lower() for cell in cells]
        if header is None:
            header = names if all(column in names for column in columns) else None
        elif any(cells) and names != header:
            padded = cells + [""] * (len(header) - len(cells))
            rows.append((number, dict(zip(header, padded, strict=False))))
    return None if header is None else rows
