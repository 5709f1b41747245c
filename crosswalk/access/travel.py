"""Restrictions travel: a result is made as closed as its source, whatever the tables do."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from datetime import date

from crosswalk.core.findings import Problem, finding
from crosswalk.core.item import Context, Item
from crosswalk.engine.anchors import Anchors
from crosswalk.engine.ledger import CARRIED, Leg
from crosswalk.engine.schema import load_schema
from crosswalk.formats import built_in
from crosswalk.formats import restrictions as r
from crosswalk.formats.base import Format
from crosswalk.formats.restrictions import Access, Level, Marks
from crosswalk.io.xmlio import Element

_DEFAULTS = ("ExternalAccess", "InternalAccess", "ClassificationName")
_SAY_OPEN = {r.OPEN, r.CATALOGUED}
UNSTATED = {r.UNDECIDED, r.LIST_ONLY}
_COVERED_BY = {
    r.PARTIAL: {r.CLOSED},
    r.GROUND: {r.CLOSED},
    r.UNKNOWN: {r.CLOSED, r.UNDECIDED},
    r.UNDECIDED: {r.UNKNOWN},
    r.LIST_ONLY: {r.UNDECIDED},
}
"""Marks that say the same or more. 비공개 is not among them for what nobody stated."""


def restrictions_of(item: Item, access: Access, assumed: Iterable[Element] = ()) -> Marks:
    """Every statement counts: those in elements, among carried values, and in notes."""
    notes = _notes(item, access)
    marks = r.with_notes(_stated(item, access, assumed), notes)
    if r.UNDECIDED in notes:
        marks.discard(r.CATALOGUED)
    elif r.CATALOGUED in marks and not _has_files(item):
        marks.discard(r.UNDECIDED)
    return marks


def written_by(leg: Leg, source: Format, result: Format) -> Marks:
    """The restrictions that a table wrote. Where the source has its own, only those that add."""
    if result.access is None:
        return set()
    defaults = [move.target[0] for move in leg.moves if move.state == "default"]
    marks = restrictions_of(leg.result, result.access, defaults)
    if source.access:
        return marks - {r.OPEN, r.CATALOGUED, r.UNREADABLE, *UNSTATED}
    return marks if source.archival else marks - UNSTATED | {r.CATALOGUED}


def keep(
    wanted: Marks, item: Item, form: Format, context: Context, package: Item | None = None
) -> None:
    """Write into a result what its table left out of `wanted`, or fail the item."""
    if (access := form.access) is None:
        return
    if package:
        wanted = wanted | access.exposes(package, item)
        if (source := built_in().get(package.format)) and source.access:
            wanted |= source.access.left_behind(package)
    today = context.options.started.date()
    wanted = {one for one in wanted if one not in access.derives and not r.has_passed(one, today)}
    if r.CLOSED in wanted:
        wanted -= UNSTATED
    stated = _stated(item, access)
    before = r.with_notes(stated, _notes(item, access))
    if unstated := _to_state(wanted, stated, today):
        access.state(item, unstated)
        stated = _stated(item, access)
    found = r.with_notes(stated, _notes(item, access))
    if lacking := _to_note(wanted, found, item, today):
        r.remove_notes(access.note_fields(item))
        stated = _stated(item, access)
        named = _to_note(wanted, stated, item, today)
        note = r.note_of(named | _lacking(wanted, r.with_notes(stated, named)))
        schema = load_schema(context.options.library, form.schema)
        access.add_note(item, note, lambda: schema.accepts(item.root))
    if not (unstated or lacking):
        return
    after = restrictions_of(item, access)
    if lost := _lacking(wanted, after):
        raise Problem(finding("access-unstatable", format=form.name, names=_names(lost)))
    if added := {one for one in _lacking(wanted, before) if r.restricts(one, today)}:
        code = "access-default-named" if added <= UNSTATED else "access-restated"
        context.note(code, format=form.name, names=_names(added))
    elif lacking:
        context.note("access-default-named", format=form.name, names=_names(lacking))


def _to_state(wanted: Marks, stated: Marks, today: date) -> Marks:
    return {one for one in _lacking(wanted, stated) if r.level_of([one], today)}


def _to_note(wanted: Marks, found: Marks, item: Item, today: date) -> Marks:
    """What is lacking, and what keeps a default from closing a record that was open."""
    marks = _lacking(wanted, found)
    if r.UNREADABLE in found and r.UNREADABLE not in wanted:
        marks.add(r.RANGE_ASSUMED)
    if r.UNDECIDED in found and r.level_of(wanted, today) == Level.FULL:
        if r.OPEN in wanted and r.CATALOGUED not in found:
            marks.add(r.OPEN)
        elif r.CATALOGUED in wanted - found and not _has_files(item):
            marks.add(r.CATALOGUED)
    return marks


def _lacking(wanted: Marks, found: Marks) -> Marks:
    needed = wanted - found - _SAY_OPEN - {r.RANGE_ASSUMED}
    return {mark for mark in needed if not _is_covered(mark, found)}


def _is_covered(mark: str, found: Marks) -> bool:
    kind = mark.partition("(")[0]
    alike = [r.detail_of(one) for one in found if one.partition("(")[0] == kind]
    if r.kind_of(mark) == r.UNTIL:
        return any(day >= r.detail_of(mark) for day in alike)
    if r.kind_of(mark) == r.SECRET:
        return bool(alike)
    return not found.isdisjoint(_COVERED_BY.get(mark, ()))


def _stated(item: Item, access: Access, assumed: Iterable[Element] = ()) -> Marks:
    """A package remembers which of its values were defaults, and carries others unmapped."""
    defaults, carried = set(assumed), set[str]()
    for record in item.root.iter(CARRIED + "Carried"):
        defaults.update(_defaults(record, item.root))
        source = built_in().get(record.get("format", ""))
        if source and source.access:
            for one in record.iter(CARRIED + "Value"):
                if source.access.carried("/" + one.get("path", ""), one.text or ""):
                    carried |= _in_context(one, source.access)
    return access.stated(item, defaults) | carried


def _in_context(value: Element, access: Access) -> Marks:
    """A deep value's path goes on from those of the parts around it."""
    path = "/".join(one.get("path", "") for one in [value, *value.iterancestors()][::-1])
    return access.carried(path, value.text or "")


def _defaults(record: Element, root: Element) -> Collection[Element]:
    anchors = [one.get("of", "") for one in record.iterchildren(CARRIED + "Default")]
    found = Anchors(root).find(" ".join(one for one in anchors if one.startswith(_DEFAULTS)))
    return [element for element, edited in found if element is not None and not edited]


def _notes(item: Item, access: Access) -> Marks:
    return r.noted(field.text for field in access.note_fields(item))


def _has_files(item: Item) -> bool:
    return any(payload.content for payload in item.payloads.values())


def _names(marks: Marks) -> str:
    return ", ".join(sorted(marks))
