"""Reads a changes sheet: its rows by the identifier that they name."""

from __future__ import annotations

import functools
import itertools
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from crosswalk.core.findings import Finding, Problem, UsageError, finding
from crosswalk.engine.codes import key
from crosswalk.io.names import extended, readable
from crosswalk.io.rows import Sheet, sheets

_COLUMNS = {"identifier": "식별자", "element": "항목", "value": "값", "reason": "사유"}
_HEADINGS = {spelling: name for name, label in _COLUMNS.items() for spelling in (name, label)}
_NO_RESULT = "#VALUE!"


@dataclass(frozen=True)
class Row:
    file: str
    sheet: str
    number: int
    identifier: str
    element: str
    value: str
    reason: str
    surplus: str
    """What a CSV file has beyond its last heading, as after a comma that was not quoted."""

    def finding(self, code: str, /, **details: object) -> Finding:
        facts = {"row": self.number, "identifier": self.identifier, "element": self.element}
        return finding(code, file=self.file, line=self.number, path=self.sheet, **facts | details)


class Changes(NamedTuple):
    rows: dict[str, list[Row]]
    """By the identifier that they name."""
    passed_over: list[Finding]
    """A warning for each worksheet that has rows, but no header."""


def changes_in(path: Path) -> Changes:
    """Read once in each process, however many packages there are."""
    name = readable(str(path))
    try:
        status = extended(path).stat()
        return _read(extended(path), name, (status.st_size, status.st_mtime_ns, status.st_ctime_ns))
    except OSError as error:
        cause = error.strerror or error
        raise UsageError(finding("sheet-unreadable", file=name, cause=cause)) from None
    except Problem as problem:
        raise UsageError(replace(problem.finding, file=name)) from None


def forget() -> None:
    """A sheet can be saved again within one tick of the clock."""
    _read.cache_clear()


@functools.lru_cache(maxsize=1)
def _read(path: Path, name: str, stamp: object) -> Changes:
    found = Changes({}, [])
    for sheet in sheets(path):
        for row in _rows(_as_shown(sheet, path) if sheet.name else sheet, name, found.passed_over):
            found.rows.setdefault(row.identifier, []).append(row)
    if not found.rows:
        raise Problem(finding("changes-missing"))
    return found


def _as_shown(sheet: Sheet, path: Path) -> Sheet:
    """An empty value removes an element, so a workbook's cell must not merely seem empty.

    A formula without a result stands as an error, in each row that it is merged over.
    """
    import openpyxl

    with path.open("rb") as file:
        written = openpyxl.load_workbook(file)[sheet.name]
    grid = {(n, place): text for n, row in sheet.rows for place, text in enumerate(row, 1) if text}
    numbers = {number for number, _ in grid}
    columns = range(1, max((place for _, place in grid), default=0) + 1)
    for number, place in itertools.product(numbers, columns):
        if (number, place) not in grid and written.cell(number, place).data_type == "f":
            grid[number, place] = _NO_RESULT
    for merged in written.merged_cells.ranges:
        text = grid.get((merged.min_row, merged.min_col), "")
        below = numbers.intersection(range(merged.min_row, merged.max_row + 1))
        grid.update({(number, merged.min_col): text for number in below})
    rows = ((n, [grid.get((n, place), "") for place in columns]) for n in sorted(numbers))
    return Sheet(sheet.name, rows)


def _rows(sheet: Sheet, file: str, passed_over: list[Finding]) -> Iterator[Row]:
    """Those below the header. A title may stand above it, and other columns beside these."""
    header: list[str] = []
    number = 0
    for number, row in sheet.rows:
        cells = [unicodedata.normalize("NFC", re.sub("\r\n?", "\n", cell)) for cell in row]
        if set(names := list(map(_heading, cells))) >= _COLUMNS.keys():
            header = names[: max(place for place, cell in enumerate(cells, 1) if cell)]
            if twice := [name for name in _COLUMNS if header.count(name) > 1]:
                raise Problem(finding("changes-column-repeated", line=number, name=twice[0]))
        elif header:
            named = dict(zip(header, cells, strict=False))
            if any(values := [named.get(name, "") for name in _COLUMNS]):
                identifier, element, value, reason = values
                surplus = "" if sheet.name else ", ".join(filter(None, cells[len(header) :]))
                reason = "" if reason == _NO_RESULT else reason
                yield Row(file, sheet.name, number, identifier, element, value, reason, surplus)
        elif len(_COLUMNS.keys() & names) > 2:
            (absent,) = _COLUMNS.keys() - names
            label = f"{absent} ({_COLUMNS[absent]})"
            raise Problem(finding("changes-column-missing", line=number, name=label))
    if number and not header:
        columns = f"{', '.join(_COLUMNS)} ({', '.join(_COLUMNS.values())})"
        passed_over.append(finding("sheet-unheaded", file=file, name=sheet.name, columns=columns))


def _heading(cell: str) -> str:
    """`식별자 (identifier)` and `값*` are headings too."""
    return _HEADINGS.get(key(cell).partition("(")[0].rstrip("*"), "")
