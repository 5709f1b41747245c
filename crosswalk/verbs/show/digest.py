"""What a reader looks for first in a record, taken from its NEO3 form."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from crosswalk.core.item import Item, Payload
from crosswalk.formats import HUB, built_in
from crosswalk.formats.neo3.reader import NAMESPACE
from crosswalk.io.xmlio import CW, Element

_IN_NEO3 = {"": NAMESPACE}
_METADATA = "PreservationDescInfo/ObjectContent/*/*"
_BODY = ("OrganizationInfo/CorporateName", "DepartmentInfo/SectionName")
_PERSON = ("PersonalInfo/PersonName", "PersonalInfo/PositionName")
_PLACEHOLDERS = ("", "미상", "0001-01-01T00:00:00")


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


@dataclass(frozen=True)
class Digest:
    title: str = ""
    facts: dict[str, str] = field(default_factory=dict)
    approvals: list[Approval] = field(default_factory=list)
    components: list[Component] = field(default_factory=list)


def digest_of(package: Item) -> Digest:
    root = package.root
    agents = {one.get("AgentID"): one for one in _all(root, f"{_METADATA}/StakeHolder")}
    history, identifiers = f"{_METADATA}/CreationHistoryCon", f"{_METADATA}/RecordIdentifierCon"
    section = agents.get(_text(root, f"{history}/CreationSectionCon/CreationSectionIDRef"))
    facts = {
        "identifier": _text(root, f"{identifiers}/RecordID")
        or _text(root, f"{identifiers}/FileID"),
        "level": _text(root, "PreservationDescInfo/ObjectMetadata/ObjectType"),
        "creator": _text(section, *_BODY),
        "created": _text(root, f"{history}/DateTimeCon/DateTimeCreated").replace("T", " "),
        "retention": _text(root, f"{_METADATA}/RetentionPeriodCon/RetentionPeriod"),
        "access": _text(root, f"{_METADATA}/RightsCon/ExternalAccessCon/ExternalAccessControl"),
    }
    steps = _all(root, f"{history}/ReportPathCon")
    return Digest(
        _text(root, f"{_METADATA}/TitleCon/MainTitle"),
        {name: fact for name, fact in facts.items() if fact},
        [_approval(step, agents.get(_text(step, "ReportAgentIDRef"))) for step in steps],
        list(_components(package)),
    )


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
    return Component(kind, title, payload.name, payload.size, payload.digest or "")


def _all(element: Element, path: str) -> list[Element]:
    return element.findall(path, _IN_NEO3)


def _text(element: Element | None, *paths: str) -> str:
    """The texts at some paths. What a table wrote for a missing value is no fact to show."""
    texts = [] if element is None else [element.findtext(path, "", _IN_NEO3) for path in paths]
    return " ".join(text for text in texts if text not in _PLACEHOLDERS)
