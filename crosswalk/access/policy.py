"""The access policy: what of a record may enter a catalog.

Every target that is not archival is a catalog, a user's own included. The policy works on the
record before the last table sees it, and blanks every value that the release table does not name.
"""

from __future__ import annotations

import difflib
from collections.abc import Callable

from crosswalk.access import release
from crosswalk.access.discretion import discreet as discreet
from crosswalk.access.markup import plain
from crosswalk.access.masking import masked
from crosswalk.access.numbers import KINDS, REGISTRATION
from crosswalk.access.travel import restrictions_of
from crosswalk.core.findings import Finding, UsageError, finding
from crosswalk.core.item import Context, Item
from crosswalk.core.paths import Value
from crosswalk.core.results import Halt
from crosswalk.core.settings import Options
from crosswalk.engine.ledger import Leg, values_in
from crosswalk.engine.model import LABEL
from crosswalk.formats import built_in
from crosswalk.formats import restrictions as r
from crosswalk.formats.base import Format
from crosswalk.formats.restrictions import Level, Marks
from crosswalk.io.xmlio import CW, Element

_STATEMENTS = {r.OPEN, r.PARTIAL, r.CLOSED, r.UNKNOWN}


def applies(source: Format, target: Format) -> bool:
    """Whether an archive's record is on its way into a catalog."""
    return source.archival and not target.archival


def check_options(options: Options) -> None:
    """Refuse, before a run, a kind that cannot be unmasked or a faulty release table."""
    for kind in sorted(options.unmask - KINDS.keys()):
        names = {**{label: name for name, label in KINDS.items()}, **{name: name for name in KINDS}}
        (nearest,) = difflib.get_close_matches(kind.lower(), names, n=1, cutoff=0)
        known = ", ".join(KINDS)
        raise UsageError(finding("unmask-unknown", kind=kind, nearest=names[nearest], known=known))
    if options.library.mappings:
        release.table(options.library)


def shown(item: Item, text: str, options: Options) -> str:
    """An item's title or identifier as a catalog would have it: masked, or empty if withheld.

    Ask before the item is mapped. It is empty too where only a table could tell.
    """
    form = built_in().get(item.format)
    if form is None or form.access is None:
        return ""
    if level_for(restrictions_of(item, form.access), options) > Level.LIST:
        return ""
    return masked(text, set(KINDS if form.archival else REGISTRATION) - options.unmask)[0]


def judge(marks: Marks, context: Context) -> Level:
    """The level that a catalog gets of a record with these restrictions, unless it is withheld."""
    level = withhold(marks, context)
    context.findings += _due_for_review(marks, context)
    if level == Level.LIST:
        context.note("access-list-only")
    today = context.options.started.date()
    context.public = r.OPEN in marks and not any(r.restricts(mark, today) for mark in marks)
    return level


def withhold(marks: Marks, context: Context) -> Level:
    if (level := level_for(marks, context.options)) > Level.LIST:
        raise Halt("withheld", _reason(marks, level, context), *_due_for_review(marks, context))
    return level


def level_for(marks: Marks, options: Options) -> Level:
    level = r.level_of(marks, options.started.date())
    return Level.FULL if options.include_restricted and level < Level.CLASSIFIED else level


def lifted(marks: Marks, options: Options) -> Marks:
    """The restrictions that an internal catalog passes over, and so must hand on."""
    return {mark for mark in marks if r.level_of([mark], options.started.date())}


def screen(package: Item, marks: Marks, level: Level, context: Context) -> None:
    """Blank what may not leave a package, and make plain text of the descriptions that may."""
    root = package.root
    released = release.released(root, level, context.options.library)
    released.difference_update(_omitted(root, marks))
    for description in released.intersection(root.iter("{*}Description")):
        description.text = _as_published(description.text)
    agents = _renumbered_agents(root)
    _blank(package, lambda value: value[0] in released)
    for (element, attribute), number in agents.items():
        if attribute:
            element.set(attribute, number)
        else:
            element.text = number
    package.withheld = [value for value in package.withheld if value not in agents]
    root.set(CW + "level", level.name.lower())


def screen_source(leg: Leg) -> None:
    """For a table that bypasses NEO3: keep only the values that passed `screen` in NEO3."""
    released = set(values_in(leg.result.root))
    kept = {value for value, holders in leg.mapped.items() if not released.isdisjoint(holders)}
    descriptions = {(one, None) for one in leg.result.root.iter("{*}Description")}
    for element, attribute in kept:
        if not attribute and not descriptions.isdisjoint(leg.mapped[element, None]):
            element.text = _as_published(element.text)
    _blank(leg.source, kept.__contains__)


def _due_for_review(marks: Marks, context: Context) -> list[Finding]:
    today = context.options.started.date()
    limits = (mark for mark in marks if r.kind_of(mark) == r.UNTIL)
    passed = sorted(r.detail_of(mark) for mark in limits if r.has_passed(mark, today))
    return [finding("access-review-due", date=day) for day in passed[-1:]]


def _reason(marks: Marks, level: Level, context: Context) -> Finding:
    today = context.options.started.date()
    binding = {mark for mark in marks if r.level_of([mark], today) == level}
    if level == Level.CLASSIFIED:
        return finding("access-classified")
    if binding & {r.CLOSED, r.DESIGNATED}:
        return finding("access-closed")
    if binding & {r.UNDECIDED, r.UNKNOWN}:
        return finding("access-unstated")
    return finding("access-restricted", names=", ".join(sorted(binding)))


def _omitted(root: Element, marks: Marks) -> list[Element]:
    """What the table names but this record cannot give: a default access, and its file's title."""
    names = [r.detail_of(mark) for mark in marks if r.kind_of(mark) == r.OMITTED]
    if marks.isdisjoint(_STATEMENTS):
        names += ["ExternalAccessControl", "ExternalAccessReason"]
    omitted = [one for name in names if name.isalnum() for one in root.iter("{*}" + name)]
    titles = {r.word(one.text) for one in root.iter("{*}TargetObjectInfo")}
    classes = (one for group in root.iter("{*}ClassificationInfo") for one in group.iter())
    return omitted + [one for one in classes if one.text and r.word(one.text) in titles]


def _as_published(description: str | None) -> str | None:
    return plain(r.NOTE.sub("", description or "")).strip() or None


def _renumbered_agents(root: Element) -> dict[Value, str]:
    """Another producer's AgentID may be a personal code, and tables need only the link."""
    numbers: dict[str | None, str] = {}
    values: dict[Value, str] = {}
    for place, agent in enumerate(root.iter("{*}StakeHolder"), 1):
        values[agent, "AgentID"] = numbers.setdefault(agent.get("AgentID"), f"agent-{place}")
    for reference in root.iter("{*}CreationSectionIDRef"):
        if reference.text in numbers:
            values[reference, None] = numbers[reference.text]
    return values


def _blank(item: Item, released: Callable[[Value], bool]) -> None:
    """The elements stay, so that the ledger can name the paths of what was dropped."""
    item.withheld = [value for value in values_in(item.root, item.embedded) if not released(value)]
    item.embedded = set()
    for element in item.root.iter():
        for name in element.attrib:
            if name != LABEL and not released((element, name)):
                del element.attrib[name]
        if not released((element, None)):
            element.text = None
            for child in element:
                child.tail = None
