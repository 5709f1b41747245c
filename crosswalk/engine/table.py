"""Reads a mapping table into rows, with the rows that it includes in their places."""

from __future__ import annotations

import difflib
import re
from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from crosswalk.core.findings import UsageError, finding
from crosswalk.core.patterns import regex
from crosswalk.core.resources import Library
from crosswalk.engine.names import USE, Expansion, Name, UnknownNameError, filled, read_names
from crosswalk.io.sheets import Cells, as_typed, read_sheet

COLUMNS = ("target", "source", "via", "default", "basis", "note")
_CALL = regex(r"([\w/.-]+)\s*(?:\((.*)\))?", re.DOTALL)
_SUPPLIED = regex(r"supply\((.*)\)", re.DOTALL)
_SHORT = regex(r"(?:…|\.\.\.)/(.+)", re.DOTALL)
_COMMA = regex(r",(?![^{}]*\)\})")  # but none inside {name(a, b)}
_IN_EXPRESSIONS = ("row-source-", "row-function-")
_PIECE = regex(r"""'[^']*'|"[^"]*"|.""", re.DOTALL)

Place = tuple[Path, int]
"""A row's file and number."""


@dataclass(frozen=True)
class Table:
    """A mapping table with the two ends that it joins."""

    path: Path
    source_schema: str
    target_schema: str
    target_format: str
    spent: tuple[str, ...] = ()
    """Children of the target's root that are never put back, such as old signatures."""
    own_source: bool = False
    """The source is a user's, so the root row names its record, and the rest is completed."""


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
    note: str = field(default="", compare=False)
    written: Cells = field(default_factory=dict, compare=False)
    """The cells as the reader sees them, with their names."""
    names: tuple[Name, ...] = field(default=(), compare=False)
    """The names that the cells used, whose expressions now stand in their place."""

    @cached_property
    def place(self) -> str:
        return f"{self.file.name} row {self.number}"

    @property
    def files(self) -> set[Path]:
        return {self.file, *(name.file for name in self.names)}

    @cached_property
    def computed_default(self) -> str | None:
        """The expression of a default written `xpath(...)`. Excel would take `=` for a formula."""
        call = re.fullmatch(r"xpath\s*\((.*)\)", self.default, re.DOTALL)
        return call[1] if call else None

    def refuse(self, code: str, **details: Any) -> UsageError:
        """A fault may lie in a name that the row uses, so the message says where that stands."""
        wrong = details.get("name") if code.startswith(_IN_EXPRESSIONS) else None
        if key := "name" if wrong else "cause" if code == "row-xpath" else None:
            suspects = (one for one in self.names if not wrong or wrong in one.expression)
            places = (f" [{{{one.name}}}: {one.file.name} row {one.number}]" for one in suspects)
            details[key] = f"{details[key]}{''.join(places)}"
        return UsageError(finding(code, file=self.file, row=self.number, **details))

    def unknown(self, code: str, name: str, known: Iterable[str], **details: Any) -> UsageError:
        """Refuse a name, suggesting the nearest known ones."""
        spelt = {one.lower(): one for one in sorted(known)}
        near = difflib.get_close_matches(name.lower(), spelt, n=3, cutoff=0.6) or list(spelt)[:8]
        nearest = ", ".join(spelt[one] for one in near) or "-"
        return self.refuse(code, name=name, nearest=nearest, **details)


class _Inclusion(NamedTuple):
    """What a row hands to the rows that it includes."""

    under: str = ""
    arguments: tuple[str, ...] = ()
    names: tuple[Name, ...] = ()
    """The arguments may use them."""
    files: tuple[Path, ...] = ()


def read_table(library: Library, path: Path, skip: Container[Place] = ()) -> list[Row]:
    """`skip` names rows to leave out, so that a check can go on after a wrong one."""
    return list(_rows(library, path, _Inclusion(), skip))


def _rows(library: Library, path: Path, by: _Inclusion, skip: Container[Place]) -> Iterator[Row]:
    written = [
        _row(path, number, {name: filled(text, by.arguments) for name, text in cells.items()}, by)
        for number, cells in _spelt_out(_cells(library, path))
        if (path, number) not in skip
    ]
    known = {one.name: one for one in by.names}
    for row in written:
        for call in _shared(row, "names"):
            known |= read_names(library, _file(library, row, call))
    for row in (_expanded(row, known) for row in written):
        includes = _shared(row, "rows")
        if row.written["target"]:
            yield row
        elif row.source or row.default or len(includes) < len(row.via):
            raise row.refuse("row-no-target")
        for call in includes:
            if (shared := _file(library, row, call)) in (*by.files, path):
                raise row.refuse("row-circular", name=call.name)
            below = "" if row.target.startswith("/") else row.target
            given = tuple(part.strip() for part in _COMMA.split(call.arguments))
            inclusion = _Inclusion(below, given, row.names, (*by.files, path))
            yield from _rows(library, shared, inclusion, skip)


def _spelt_out(rows: list[tuple[int, Cells]]) -> Iterator[tuple[int, Cells]]:
    """`…/Name` stands below the last target that was written in full."""
    full = ""
    for number, cells in rows:
        if short := _SHORT.fullmatch(target := cells["target"]):
            target = f"{full}/{short[1]}".lstrip("/")
        elif target:
            full = "" if target.startswith("/") else target
        yield number, {**cells, "target": target}


def _shared(row: Row, folder: str) -> list[Call]:
    return [call for call in row.via if call.name.startswith(f"{folder}/")]


def _file(library: Library, row: Row, call: Call) -> Path:
    path = library.table(call.name) if ".." not in call.name else None
    if path is None:
        raise row.unknown("row-via-unknown", call.name, library.tables(call.name.partition("/")[0]))
    return path


def _expanded(row: Row, known: dict[str, Name]) -> Row:
    """The row in plain XPath. Where no names are declared, a default in braces is text."""
    expand, default = Expansion(known), row.default
    if supplied := _SUPPLIED.fullmatch(default):
        default = f"xpath({literal(supplied[1].strip())})"
    elif known and USE.fullmatch(default):
        default = f"xpath({default})"
    try:
        source = expand(row.source)
        if computed := replace(row, default=default).computed_default:
            default = f"xpath({expand(computed)})"
        via = [Call(call.name, expand(call.arguments)) for call in row.via]
    except UnknownNameError as error:
        raise row.unknown("row-name-unknown", error.args[0], known) from None
    calls = (
        call if call.name.startswith("rows/") else meant  # the included rows expand these
        for call, meant in zip(row.via, via, strict=True)
        if not call.name.startswith("names/")
    )
    names = tuple(dict.fromkeys(expand.used))
    return replace(row, source=source, via=tuple(calls), default=default, names=names)


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def _cells(library: Library, path: Path) -> list[tuple[int, Cells]]:
    """A default that Excel took for a number, such as `0000000`, gets its built-in spelling."""
    rows, original = read_sheet(path, COLUMNS[:2]), library.original(path)
    header = list(rows[0][1] if rows else COLUMNS)
    for name in COLUMNS[2:4]:  # a misspelt column would be passed over in silence
        if name not in header and difflib.get_close_matches(name, header):
            raise UsageError(finding("table-header-missing", file=path, columns=name))
    known = [cells for _, cells in read_sheet(original, COLUMNS[:4])] if original else []
    for _, cells in rows if known else ():
        defaults = [one["default"] for one in known if one["target"] == cells["target"]]
        cells["default"] = as_typed(cells.get("default", ""), defaults)
    return rows


def _row(path: Path, number: int, cells: Cells, by: _Inclusion) -> Row:
    own = re.sub(r"\s", "", cells["target"]).removeprefix("./")
    target = "/".join(filter(None, (by.under, own)))
    calls = []
    for step in _split(cells.get("via", "")):
        if not (call := _CALL.fullmatch(f"xpath({step})" if USE.fullmatch(step) else step)):
            raise UsageError(finding("row-xpath", file=path, row=number, cause=step))
        calls.append(Call(call[1], call[2] or ""))
    default, basis, note = (cells.get(name, "") for name in COLUMNS[3:])
    return Row(path, number, target, cells["source"], tuple(calls), default, basis, note, cells)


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
