"""Compiles a table past its wrong rows, so that all of them can be reported at once."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from pathlib import Path

from crosswalk.engine.compiler import compile_rows
from crosswalk.engine.saxon import Stylesheet
from crosswalk.engine.table import Place, Row, read_table
from crosswalk.engine.transform import Table, stylesheet_of
from crosswalk.findings import Finding, UsageError
from crosswalk.resources import Library

_ANYTHING = "$settings('')"
"""A source that gives nothing, and to whose type Saxon has no objection wherever it is used."""


@dataclass
class Draft:
    rows: list[Row] = field(default_factory=list)
    """The rows, with the wrong ones disarmed or left out."""
    stylesheet: Stylesheet | None = None
    """None if a fault lies in no single row."""
    faults: list[Finding] = field(default_factory=list)


def draft_of(library: Library, table: Table) -> Draft:
    try:
        stylesheet = stylesheet_of(library, table, {})
        return Draft(stylesheet.program.rows, stylesheet)
    except UsageError:
        draft = Draft()
    try:
        _read(draft, library, table.path)
        _compile(draft, library, table)
    except UsageError as error:
        draft.faults.append(error.finding)
    return draft


def _read(draft: Draft, library: Library, path: Path) -> None:
    skipped: set[Place] = set()
    while True:
        try:
            draft.rows = read_table(library, path, skipped)
            return
        except UsageError as error:
            if (place := _place_of(error.finding)) is None or place in skipped:
                raise
            skipped.add(place)
            draft.faults.append(error.finding)


def _compile(draft: Draft, library: Library, table: Table) -> None:
    """A wrong row is disarmed, which keeps its target. If it is still wrong, it is left out."""
    disarmed: dict[Place | None, Row] = {}
    while draft.stylesheet is None:
        try:
            schemas = table.source_schema, table.target_schema
            draft.stylesheet = Stylesheet(
                compile_rows(library, table.path, draft.rows, *schemas), {}
            )
        except UsageError as error:
            place = _place_of(error.finding)
            wrong = [row for row in draft.rows if (row.file, row.number) == place]
            if not wrong or (
                wrong[0].target.startswith("/") and not _follows(error, wrong[0], disarmed)
            ):
                raise
            if place not in disarmed and not _follows(error, wrong[0], disarmed):
                draft.faults.append(error.finding)
            kept = [row for row in draft.rows if row not in wrong or place not in disarmed]
            draft.rows = [_disarmed(row) if row in wrong else row for row in kept]
            disarmed[place] = wrong[0]
            if not draft.rows:
                return


def _follows(error: UsageError, row: Row, disarmed: dict[Place | None, Row]) -> bool:
    """Whether a container is empty only because the wrong rows below it were left out."""
    above = "" if row.target.startswith("/") else row.target + "/"
    below = any(one.target.startswith(above) for one in disarmed.values())
    return below and error.finding.code == "row-not-text" and not row.default


def _disarmed(row: Row) -> Row:
    via = tuple(call for call in row.via if call.name in ("copy", "carry"))
    grouped = [
        call._replace(arguments=".") for call in row.via if call.name in ("group", "adjacent")
    ]
    return replace(row, source=_ANYTHING, via=(*via, *grouped), default="")


def _place_of(one: Finding) -> Place | None:
    return (Path(one.file), int(one.details["row"])) if "row" in one.details else None
