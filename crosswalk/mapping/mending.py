"""Compiles a table past its wrong rows, so that all of them can be reported at once."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path

from crosswalk.core.findings import Finding, UsageError
from crosswalk.core.resources import Library
from crosswalk.engine.compiler import compile_rows
from crosswalk.engine.own import rows_of
from crosswalk.engine.saxon import Stylesheet
from crosswalk.engine.table import Place, Row, Table
from crosswalk.engine.transform import stylesheet_of

_ANYTHING = "$settings('')"
"""A source that gives nothing, and to whose type Saxon has no objection wherever it is used."""


@dataclass
class Draft:
    rows: list[Row] = field(default_factory=list)
    """The rows, with the wrong ones mended or left out."""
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
        _read(draft, library, table)
        _compile(draft, library, table)
    except UsageError as error:
        draft.faults.append(error.finding)
    return draft


def _read(draft: Draft, library: Library, table: Table) -> None:
    skipped: set[Place] = set()
    while True:
        try:
            draft.rows = rows_of(library, table, skipped)
            return
        except UsageError as error:
            if (place := _place_of(error.finding)) is None or place in skipped:
                raise
            skipped.add(place)
            draft.faults.append(error.finding)


def _compile(draft: Draft, library: Library, table: Table) -> None:
    """A wrong row is mended, so that the rows below keep their place. Failing that, it goes."""
    mended: dict[Place | None, Row] = {}
    while draft.stylesheet is None:
        try:
            program = compile_rows(library, table, draft.rows)
            draft.stylesheet = Stylesheet(program, {})
        except UsageError as error:
            fault, place = error.finding, _place_of(error.finding)
            wrong = [row for row in draft.rows if (row.file, row.number) == place]
            if not wrong:
                raise
            if place not in mended and not _follows(fault, wrong[0], mended.values()):
                draft.faults.append(fault)
            if place not in mended:
                draft.rows = [_mended(row, fault) if row in wrong else row for row in draft.rows]
            elif wrong[0].target.startswith("/") or fault.code == "row-no-root":
                return
            else:
                draft.rows = [row for row in draft.rows if row not in wrong]
            mended[place] = wrong[0]


def _follows(fault: Finding, row: Row, wrong: Iterable[Row]) -> bool:
    """Whether a container is empty only because the wrong rows below it were left out."""
    above = "" if row.target.startswith("/") else row.target + "/"
    below = any(one.target.startswith(above) for one in wrong)
    return below and fault.code == "row-not-text" and not row.default


def _mended(row: Row, fault: Finding) -> Row:
    """A misspelt target takes its likely name. Any other row keeps nothing but its shape."""
    if fault.code == "row-target-unknown":
        name = fault.details["name"]
        likely = difflib.get_close_matches(name, fault.details["nearest"].split(", "), n=1)
        steps = (
            likely[0] if likely and step == name else step
            for step in re.split("([/@])", row.target)
        )
        return replace(row, target="".join(steps))
    shaping = [call for call in row.via if call.name in ("copy", "carry", "group", "adjacent")]
    via = tuple(call._replace(arguments=".") for call in shaping)
    return replace(row, source=_ANYTHING, via=via, default="")


def _place_of(one: Finding) -> Place | None:
    return (Path(one.file), int(one.details["row"])) if "row" in one.details else None
