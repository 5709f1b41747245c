"""Checks tables against their schemas, with no record at hand."""

from __future__ import annotations

import contextlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from crosswalk.access import release
from crosswalk.core.findings import Finding, UsageError, finding
from crosswalk.core.patterns import regex
from crosswalk.core.resources import Library
from crosswalk.engine.codes import code_table
from crosswalk.engine.model import LABEL, Model
from crosswalk.engine.own import rows_of
from crosswalk.engine.plan import Node, arrange
from crosswalk.engine.schema import load_schema
from crosswalk.engine.table import Row
from crosswalk.io.names import composed
from crosswalk.mapping.inventory import Use, ignored, is_edited, uses
from crosswalk.mapping.mending import draft_of
from crosswalk.mapping.places import Place, path_to
from crosswalk.mapping.survey import Survey, misplaced
from crosswalk.mapping.unread import unread

_NAMED_IN_BRIEF = 6
_SPELT_APART = regex("(?:[\u1100-\u1112][\u1161-\u1175][\u11a8-\u11c2]?)+")
"""Hangul letter by letter (NFD), as macOS has it. It looks like whole syllables."""


def check(library: Library, named: Sequence[Use] = ()) -> list[Finding]:
    """Wrong rows, required targets with no row, and source elements that no row reads.

    Unread elements are many, so they are listed only for a table that is named or edited.
    """
    found = [*ignored(library), *_wrong_other_tables(library)]
    drafts = {use: draft_of(library, use.table) for use in named or uses(library)}
    files = {file for draft in drafts.values() for row in draft.rows for file in row.files}
    edited = {file for file in files if is_edited(library, file)}
    surveys, brief = [], defaultdict[Path, list[str]](list)
    for use, draft in drafts.items():
        found += [*draft.faults, *_decomposed(draft.rows)]
        if draft.stylesheet is None:
            continue
        roots = arrange(draft.rows, load_schema(library, use.target.schema).model)
        surveys.append(survey := Survey(load_schema(library, use.source.schema).model, roots))
        found += [one for root in roots for one in _rowless(use, root, "")]
        if not survey.model.roots:  # a source without a schema
            continue
        if named or any(row.files & edited for row in draft.rows):
            found += _unread(use, survey.model, unread(survey, draft.stylesheet))
        elif not edited:
            brief[use.table.path] += [one[-1].name for one in unread(survey, draft.stylesheet)]
    found += [_in_brief(path, names) for path, names in brief.items() if names]
    if suspects := {Path(one.file) for one in misplaced(surveys)}:
        others = [use for use in uses(library) if use not in drafts]
        surveys += _other_surveys(library, others, suspects)
        found += [one for one in misplaced(surveys) if Path(one.file) in suspects]
    return list({_gist(one): one for one in found}.values())


def _gist(one: Finding) -> tuple[str, ...]:
    """A shared row is found wrong by each table that uses it, with suggestions of its own."""
    return one.file, one.code, *(text for name, text in one.details.items() if name != "nearest")


def _decomposed(rows: Iterable[Row]) -> Iterator[Finding]:
    """The text is left as it is, since the records may be written that way too."""
    for row in rows:
        cells = row.source, row.default, *(call.arguments for call in row.via)
        if word := _SPELT_APART.search(" ".join(cells)):
            yield finding("text-decomposed", file=row.file, row=row.number, name=composed(word[0]))


def _wrong_other_tables(library: Library) -> Iterator[Finding]:
    """No row reaches the policy's table, nor the code tables that only rules use."""
    try:
        release.table(library)
    except UsageError as error:
        yield error.finding
    for name in library.tables("codes") if library.mappings else ():
        try:
            code_table(library, name.removeprefix("codes/"), "code", "code")
        except UsageError as error:
            yield error.finding


def _other_surveys(library: Library, others: list[Use], files: set[Path]) -> Iterator[Survey]:
    """A shared row that finds nothing in the chosen tables may be meant for another."""
    for use in others:
        with contextlib.suppress(UsageError):
            rows = rows_of(library, use.table)
            if any(row.file in files for row in rows):
                roots = arrange(rows, load_schema(library, use.target.schema).model)
                yield Survey(load_schema(library, use.source.schema).model, roots)


def _rowless(use: Use, node: Node, above: str) -> Iterator[Finding]:
    path, content = f"{above}/{node.decl.name}", node.decl.content
    if node.kind in ("copy", "carry"):
        return
    written = {child.decl.tag for child in node.of("element", "attribute")}
    for decl in (*content.attributes.values(), *content.children.values()):
        if decl.required and decl.tag not in written and not (decl.name == LABEL and node.label):
            name = "@" * (decl.tag in content.attributes) + decl.title
            yield finding("target-without-row", file=use.table.path, name=name, parent=path)
    for child in node.of("element"):
        yield from _rowless(use, child, path)


def _unread(use: Use, model: Model, places: list[Place]) -> Iterator[Finding]:
    for place in places:
        label = f" ({place[-1].label})" if place[-1].label else ""
        yield finding("source-unread", file=use.table.path, name=f"/{path_to(model, place)}{label}")


def _in_brief(path: Path, names: list[str]) -> Finding:
    distinct = list(dict.fromkeys(names))
    some = ", ".join(distinct[:_NAMED_IN_BRIEF])
    return finding("sources-unread", file=path, count=len(distinct), names=some, table=path.stem)
