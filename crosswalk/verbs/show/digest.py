"""What a reader looks for first in a record, taken from its NEO3 form."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from crosswalk.core.findings import Finding
from crosswalk.core.item import Context, Item, Payload
from crosswalk.engine.ledger import Leg
from crosswalk.formats import HUB, built_in
from crosswalk.io.xmlio import CW, Element, local_name
from crosswalk.mapping.legs import map_item

_METADATA = "PreservationDescInfo/ObjectContent/*/*"
_DOUBTS = {"signature-unverified", "signature-unreadable", "signature-unchecked"}
_BODY = ("OrganizationInfo/CorporateName", "DepartmentInfo/SectionName")
_PERSON = ("PersonalInfo/PersonName", "PersonalInfo/PositionName")
_PLACEHOLDERS = ("", "미상", "0001-01-01T00:00:00")


class Outline(NamedTuple):
    facts: dict[str, str]
    is_file: bool
    """It is a file (기록물철), which has members. A record has a parent."""
    parent: str
    members: list[str]


class Approval(NamedTuple):
    kind: str
    person: str
    body: str
    result: str
    date: str
    opinion: str


class Component(NamedTuple):
    kind: str
    title: str
    file: str = ""
    size: int | None = None
    sha512: str = ""
    path: str = ""


@dataclass(frozen=True)
class Digest:
    title: str = ""
    facts: dict[str, str] = field(default_factory=dict)
    approvals: list[Approval] = field(default_factory=list)
    components: list[Component] = field(default_factory=list)


def hub_form(item: Item, context: Context, see: Callable[[Leg], None] | None = None) -> Item:
    """Any item as NEO3, with only what it says itself. `see` gets the leg with its defaults."""
    if item.format == HUB:
        return item
    count = len(context.findings)
    (leg,) = map_item(item, built_in()[HUB], context)
    if see:
        see(leg)
    else:
        del context.findings[count:]  # nothing is being converted
    for move in leg.moves:
        if move.state == "default" and not leg.program.rows[move.row].computed_default:
            move.target[0].text = None
    return leg.result


def outline_of(root: Element) -> Outline:
    metadata = root.find(_any(_METADATA))
    section = _text(metadata, "CreationHistoryCon/CreationSectionCon/CreationSectionIDRef")
    creator, dates = _agents(root).get(section), "CreationHistoryCon/DateTimeCon/DateTime"
    is_file = metadata is not None and local_name(metadata) == "FileMetadata"
    file, record = (_text(metadata, f"RecordIdentifierCon/{one}ID") for one in ("File", "Record"))
    facts = {
        "title": _text(metadata, "TitleCon/MainTitle"),
        "identifier": file if is_file else record,
        "level": _text(root, "PreservationDescInfo/ObjectMetadata/ObjectType"),
        "creator": _text(creator, *_BODY),
        "department": _text(creator, _BODY[1]),
        "created": _text(metadata, dates + "Created").replace("T", " "),
        "closed": _text(metadata, dates + "Closed").replace("T", " "),
        "retention": _text(metadata, "RetentionPeriodCon/RetentionPeriod"),
        "access": _text(metadata, "RightsCon/ExternalAccessCon/ExternalAccessControl"),
    }
    listed: dict[str, list[str]] = {"기록물건": [], "기록물철": []}
    for structure in _all(root, f"{_METADATA}/StorageCon/StructureCon"):
        targets = (_text(one, "TargetObjectID") for one in _all(structure, "StructureInfoCon"))
        listed.get(_text(structure, "StructureType"), []).extend(filter(None, targets))
    known = {name: fact for name, fact in facts.items() if fact}
    if is_file:
        return Outline(known, True, "", listed["기록물건"])
    return Outline(known, False, file or next(iter(listed["기록물철"]), ""), [])


def digest_of(package: Item) -> Digest:
    facts, agents = outline_of(package.root).facts, _agents(package.root)
    facts.pop("department", None)  # it is part of the creator
    steps = _all(package.root, f"{_METADATA}/CreationHistoryCon/ReportPathCon")
    return Digest(
        facts.pop("title", ""),
        facts,
        [_approval(step, agents.get(_text(step, "ReportAgentIDRef"))) for step in steps],
        list(_components(package)),
    )


def titles_of(package: Item) -> dict[str, str]:
    """What a package's metadata calls each file, by the file's path."""
    built_in()[HUB].annotate(package)
    contents = _all(package.root, "ContentInformation/ContentItem")
    linked = (one for one in contents if one in package.links)
    return {package.payloads[package.links[one]].path: _text(one, "ContentTitle") for one in linked}


def is_of_signature(one: Finding) -> bool:
    return one.code == "unsigned" or one.code.startswith(("signature-", "timestamp-"))


def signature_state(findings: Iterable[Finding]) -> str:
    """`unsigned`, `broken`, `unverified` or `verified`, by the gravest of what was found."""
    found = list(filter(is_of_signature, findings))
    codes = {one.code for one in found}
    if any(one.level == "error" for one in found):
        return "broken"
    if codes & {"unsigned", "signature-absent"} or not codes & {"signature-valid", *_DOUBTS}:
        return "unsigned"
    return "unverified" if codes & _DOUBTS else "verified"


def _agents(root: Element) -> dict[str | None, Element]:
    return {one.get("AgentID"): one for one in _all(root, f"{_METADATA}/StakeHolder")}


def _approval(step: Element, agent: Element | None) -> Approval:
    return Approval(
        _text(step, "ReportType"),
        _text(agent, *_PERSON),
        _text(agent, *_BODY),
        _text(step, "ReportResult"),
        _text(step, "ReportDate").replace("T", " "),
        _text(step, "ReportOpinion"),
    )


def _components(package: Item) -> Iterator[Component]:
    """Each component with its file and its preservation copies, and then the other files."""
    built_in()[HUB].annotate(package)
    left = {key: payload for key, payload in package.payloads.items() if payload.content}
    files: dict[str | None, list[str]] = {}
    for content in _all(package.root, "ContentInformation/ContentItem"):
        files.setdefault(content.get(CW + "component"), []).append(package.links.get(content, ""))
    for one in _all(package.root, "PreservationDescInfo/Components/Component"):
        key = package.links.get(one, "")
        kind, title = _text(one, "ComponentType"), _text(one, "ComponentTitle")
        yield _component(kind, title, package.payloads.get(key))
        left.pop(key, None)
        for copy in files.get(one.get(CW + "component", ""), ()):
            if copy in left:
                yield _component("", "", left.pop(copy))
    yield from (_component("", "", payload) for payload in left.values())


def _component(kind: str, title: str, payload: Payload | None) -> Component:
    if payload is None:
        return Component(kind, title)
    return Component(kind, title, payload.name, payload.size, payload.digest or "", payload.path)


@functools.cache
def _any(path: str) -> str:
    """In whatever namespace."""
    return "/".join("{*}" + step for step in path.split("/"))


def _all(element: Element, path: str) -> list[Element]:
    return element.findall(_any(path))


def _text(element: Element | None, *paths: str) -> str:
    """The texts at some paths. What a table wrote for a missing value is no fact to show."""
    texts = [] if element is None else [element.findtext(_any(path), "") for path in paths]
    return " ".join(text for text in texts if text not in _PLACEHOLDERS)
