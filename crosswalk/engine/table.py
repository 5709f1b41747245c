"""Reads a mapping table into rows, with the rows that it includes in their places."""

from __future__ import annotations

import difflib
import re
from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from crosswalk.core.findings import UsageError, finding
from crosswalk.core.resources import Library
from crosswalk.io.sheets import Cells, as_typed, read_sheet

COLUMNS = ("target", "source", "via", "default", "basis")
_CALL = re.compile(r"([\w/.-]+)\s*(?:\((.*)\))?", re.DOTALL)
_PIECE = re.compile(r"""'[^']*'|"[^"]*"|.""", re.DOTALL)

Place = tuple[Path, int]
"""A row's file and number."""


class Call(NamedTuple):
    """One step of a `via` cell: `join(', ')` has the name `join` and the arguments `', '`."""

    name: str
    arguments: str


@dataclass(frozen=True)
class Row:
    file: Path
    number: int
    target: str
    """From the root element, whose own row reads `/Name`."""
    source: str
    via: tuple[Call, ...]
    default: str
    basis: str

    @cached_property
    def place(self) -> str:
        return f"{self.file.name} row {self.number}"

    @cached_property
    def computed_default(self) -> str | None:
        """The expression of a default written `xpath(...)`. Excel would take `=` for a formula."""
        call = re.fullmatch(r"xpath\s*\((.*)\)", self.default, re.DOTALL)
        return call[1] if call else None

    def refuse(self, code: str, **details: Any) -> UsageError:
        return UsageError(finding(code, file=self.file, row=self.number, **details))

    def unknown(self, code: str, name: str, known: Iterable[str], **details: Any) -> UsageError:
        """Refuse a name, suggesting the nearest known ones."""
        spelt = {one.lower(): one for one in sorted(known)}
        near = difflib.get_close_matches(name.lower(), spelt, n=3, cutoff=0.6) or list(spelt)[:8]
        nearest = ", ".join(spelt[one] for one in near) or "-"
        return self.refuse(code, name=name, nearest=nearest, **details)


def read_table(library: Library, path: Path, skip: Container[Place] = ()) -> list[Row]:
    """`skip` names rows to leave out, so that a check can go on after a wrong one."""
    return list(_rows(library, path, "", [], (), skip))


def _rows(
    library: Library,
    path: Path,
    under: str,
    arguments: list[str],
    including: tuple[Path, ...],
    skip: Container[Place],
) -> Iterator[Row]:
    for number, cells in _cells(library, path):
        if (path, number) in skip:
            continue
        row = _row(path, number, _filled(cells, arguments), under)
        includes = [call for call in row.via if call.name.startswith("rows/")]
        if cells["target"]:
            yield row
        elif row.source or row.default or len(includes) < len(row.via):
            raise row.refuse("row-no-target")
        for call in includes:
            shared = library.table(call.name) if ".." not in call.name else None
            if shared is None:
                raise row.unknown("row-via-unknown", call.name, library.tables("rows"))
            if shared in (*including, path):
                raise row.refuse("row-circular", name=call.name)
            below = "" if row.target.startswith("/") else row.target
            given = [part.strip() for part in call.arguments.split(",")]
            yield from _rows(library, shared, below, given, (*including, path), skip)


def _cells(library: Library, path: Path) -> list[tuple[int, Cells]]:
    """A default that Excel took for a number, such as `0000000`, gets its built-in spelling."""
    rows, original = read_sheet(path, COLUMNS[:2]), library.original(path)
    header = list(rows[0][1] if rows else COLUMNS)
    for name in COLUMNS[2:4]:  # a misspelt column would be passed over in silence
        if name not in header and difflib.get_close_matches(name, header):
            raise UsageError(finding("table-header-missing", file=path, columns=name))
    known = [cells for _, cells in read_sheet(original, COLUMNS)] if original else []
    for _, cells in rows if known else ():
        defaults = [one["default"] for one in known if one["target"] == cells["target"]]
        cells["default"] = as_typed(cells.get("default", ""), defaults)
    return rows


def _filled(cells: Cells, arguments: list[str]) -> Cells:
    """In shared rows, `{1}` stands for the first argument of `rows/NAME(...)`."""
    for place, argument in enumerate(arguments, 1):
        cells = {name: text.replace(f"{{{place}}}", argument) for name, text in cells.items()}
    return cells


def _row(path: Path, number: int, cells: Cells, under: str) -> Row:
    target = "/".join(filter(None, (under, re.sub(r"\s", "", cells["target"]).removeprefix("./"))))
    calls = []
    for step in _split(cells.get("via", "")):
        if not (call := _CALL.fullmatch(step)):
            raise UsageError(finding("row-xpath", file=path, row=number, cause=step))
        calls.append(Call(call[1], call[2] or ""))
    default, basis = cells.get("default", ""), cells.get("basis", "")
    return Row(path, number, target, cells["source"], tuple(calls), default, basis)


def _split(via: str) -> list[str]:
    """The steps between the bars that stand outside brackets and quotes."""
    steps, depth = [""], 0
    for piece in _PIECE.findall(via):
        depth += (piece == "(") - (piece == ")")
        if piece == "|" and not depth:
            steps.append("")
        else:
            steps[-1] += piece
    return [step.strip() for step in steps if step.strip()]
