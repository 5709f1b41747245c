"""Copies the built-in tables for a user to edit in Excel."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterator
from pathlib import Path

from crosswalk.core.resources import DATA, TABLE_SUFFIXES
from crosswalk.io.sheets import EXCEL_ENCODING
from crosswalk.io.workbooks import write_workbook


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
    write_workbook(data := io.BytesIO(), rows[0], rows[1:])
    return data.getvalue()
