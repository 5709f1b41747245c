"""The rows of a spreadsheet of any length, one at a time: any CSV, or .xlsx."""

from __future__ import annotations

import codecs
import csv
import io
import itertools
import re
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import closing
from datetime import date, time
from pathlib import Path
from typing import Any, NamedTuple

from crosswalk.core import limits
from crosswalk.core.findings import Problem, finding
from crosswalk.core.patterns import regex
from crosswalk.io.decoding import choose_codec, wide_encoding
from crosswalk.io.sheets import csv_rows, filled_down, unguarded
from crosswalk.io.xmlio import too_large

_SEPARATORS = ",;\t|"
_SAMPLE_BYTES = 1 << 20
_SAMPLE_LINES = 200
_DECLARED = regex(r"sep=(.)\s*", re.IGNORECASE)
_UNSEEN = regex("[\u200b\ufeff]")
_ESCAPED = regex("_x(00[01][0-9A-F])_")
_MERGED = regex(rb"""mergeCell\s+ref=["']([A-Z]{1,3})(\d+):[A-Z]+(\d+)["']""")
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"


class Sheet(NamedTuple):
    name: str
    """Empty for a CSV file."""
    rows: Iterator[tuple[int, list[str]]]
    """The rows that are not empty, numbered as a spreadsheet program shows them."""


def sheets(path: Path) -> Iterator[Sheet]:
    """Each sheet of a file. Its rows can be read until the next one is asked for."""
    with path.open("rb") as file:
        start = file.read(4)
        file.seek(0)
        if start == _OLD_WORKBOOK:
            raise Problem(finding("sheet-unreadable", cause=".xls"))
        try:
            if start == b"PK\x03\x04":
                yield from _worksheets(file)
            else:
                yield Sheet("", _filled(_text_rows(file)))
        except (KeyError, ValueError, OSError, SyntaxError, zipfile.BadZipFile) as error:
            raise Problem(finding("sheet-unreadable", cause=error)) from None


def rows(path: Path) -> Iterator[tuple[int, list[str]]]:
    """The rows of a CSV file, or of one sheet after the other."""
    for sheet in sheets(path):
        yield from sheet.rows


def _filled(grid: Iterable[list[str]]) -> Iterator[tuple[int, list[str]]]:
    number = 0
    try:
        for number, row in enumerate(grid, 1):
            if any(cells := [_UNSEEN.sub("", cell).strip() for cell in row]):
                yield number, cells
    except (csv.Error, KeyError, ValueError, SyntaxError, zipfile.BadZipFile) as error:
        raise Problem(finding("sheet-unreadable", line=number + 1, cause=error)) from None


def _worksheets(file: io.BufferedReader) -> Iterator[Sheet]:
    import openpyxl

    with zipfile.ZipFile(file) as archive:
        unpacked = sum(entry.file_size for entry in archive.infolist())
    most = max(limits.INFLATED_BYTES, limits.INFLATION * file.seek(0, io.SEEK_END))
    if unpacked > most:
        raise too_large("unpacked bytes", most)
    with closing(openpyxl.load_workbook(file, read_only=True, data_only=True)) as book:
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some programs state a size that is too small
            grid = ([_text(cell) for cell in row] for row in sheet.iter_rows())
            yield Sheet(sheet.title, _filled(filled_down(grid, _merged(sheet))))


def _merged(sheet: Any) -> dict[tuple[int, int], int]:
    """The last row of each merged cell, by its first row and column. They follow the rows."""
    from openpyxl.utils import column_index_from_string

    found, before = {}, b""
    with sheet._get_source() as xml:
        while chunk := xml.read(_SAMPLE_BYTES):
            for column, first, last in _MERGED.findall(before + chunk):
                found[int(first), column_index_from_string(column.decode()) - 1] = int(last)
            before = chunk[-100:]
    return found


def _text(cell: Any) -> str:
    """A workbook's cell as it is shown, with a date in the form of ISO 8601."""
    value = cell.value
    if isinstance(value, date | time):
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, int) and re.fullmatch("0+", cell.number_format):
        return str(value).zfill(len(cell.number_format))
    return "" if value is None else _ESCAPED.sub(lambda code: chr(int(code[1], 16)), str(value))


def _text_rows(file: io.BufferedReader) -> Iterator[list[str]]:
    """A quote that is never closed would swallow the rows after it, so it is an error."""
    csv.field_size_limit(limits.METADATA_BYTES)
    lines = _lines(file)
    first = list(itertools.islice(lines, _SAMPLE_LINES))
    declared = _DECLARED.fullmatch(first[0]) if first else None
    ended = False

    def all_lines() -> Iterator[str]:
        nonlocal ended
        yield from itertools.chain(first[bool(declared) :], lines)
        ended = True

    for row in csv_rows(all_lines(), declared[1] if declared else _separator(first)):
        if ended:
            raise csv.Error('a " is never closed')
        yield [unguarded(cell) for cell in row]


def _lines(file: io.BufferedReader) -> Iterator[str]:
    codec = _codec(file)
    file.seek(0)
    text = io.TextIOWrapper(file, codec, "surrogateescape", newline="")
    for number in itertools.count(1):
        if not (line := text.readline(limits.METADATA_BYTES)):
            return
        if len(line) == limits.METADATA_BYTES:
            raise too_large("characters in one line", limits.METADATA_BYTES)
        if wrong := re.search("[\udc80-\udcff]+", line):
            shown = wrong[0].encode("ascii", "surrogateescape").hex(" ")
            raise Problem(finding("encoding-unreadable", line=number, codec=codec, bytes=shown))
        yield line.lstrip("\ufeff").rstrip("\x1a\0")


def _codec(file: io.BufferedReader) -> str:
    """The first lines that are not ASCII decide, however late they come."""
    start = file.read(4)
    if marked := wide_encoding(start) or ("utf-8" if start.startswith(codecs.BOM_UTF8) else None):
        return marked
    file.seek(0)
    while sample := file.read(_SAMPLE_BYTES) + file.readline(_SAMPLE_BYTES):
        if not sample.isascii():
            return choose_codec(sample, "cp949")
    return "utf-8"


def _separator(lines: list[str]) -> str:
    """The one that cuts the most lines into the same number of cells, and then into the most."""

    def evenness(mark: str) -> tuple[int, int]:
        widths = Counter(len(row) for row in csv.reader(lines, delimiter=mark) if len(row) > 1)
        return max(((count, width) for width, count in widths.items()), default=(0, 0))

    return max(_SEPARATORS, key=evenness)
