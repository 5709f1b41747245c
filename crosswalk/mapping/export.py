"""Copies the built-in tables for a user to edit in Excel."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterator
from pathlib import Path

from crosswalk.core.resources import DATA, TABLE_SUFFIXES
from crosswalk.io.sheets import EXCEL_ENCODING

_WIDEST = 70


def export(folder: Path, *, workbooks: bool = False) -> Iterator[tuple[Path, bool]]:
    """Each table's file, and whether it was written. One that is there already is never touched."""
    built_in = DATA / "mappings"
    for source in sorted(built_in.rglob("*.csv")):
        path = folder / source.relative_to(built_in).with_suffix(".xlsx" if workbooks else ".csv")
        if there := next(filter(Path.exists, map(path.with_suffix, TABLE_SUFFIXES)), None):
            yield there, False
            continue
        with source.open(encoding="utf-8", newline="") as file:
            rows = list(csv.reader(file))
        data = _workbook(rows) if workbooks else _csv(rows)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
        yield path, True


def _csv(rows: list[list[str]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue().encode(EXCEL_ENCODING)


def _workbook(rows: list[list[str]]) -> bytes:
    """Every column has the format Text, so that Excel leaves codes, dates and paths as typed."""
    import openpyxl
    from openpyxl.styles import Font

    book = openpyxl.Workbook()
    sheet = book.worksheets[0]
    for row in rows:
        sheet.append([cell or None for cell in row])
    for cells in sheet.columns:
        column = sheet.column_dimensions[cells[0].coordinate.removesuffix("1")]
        column.width = min(max(len(str(cell.value)) for cell in cells) + 6, _WIDEST)
        column.number_format = "@"
        cells[0].font = Font(bold=True)
        for cell in cells:
            cell.number_format = "@"
    sheet.freeze_panes = "A2"
    book.save(data := io.BytesIO())
    return data.getvalue()
