"""How a package tells of its changes: management events, and its earlier revisions kept whole."""

from __future__ import annotations

import re
from collections.abc import Iterable
from datetime import datetime

from lxml import etree

from crosswalk.core.item import Context, Item
from crosswalk.formats.neo3.containers import METADATA
from crosswalk.formats.neo3.digests import Stored
from crosswalk.formats.neo3.reader import (
    CERTIFICATE,
    DESCRIPTION,
    REVISION,
    SCHEMA,
    SIGNATURE,
    N,
    Neo3Item,
    document,
)
from crosswalk.io.xmlio import Element, as_xml_text, tag_of

_BEFORE_EVENTS = ("CreationHistoryCon", "RetentionPeriodCon", "PreservationPlace", "RightsCon")
_OPERATOR = {
    "OrganizationInfo": {"CorporateName": "institution.name", "CorporateCode": "institution.code"},
    "DepartmentInfo": {"SectionName": "operator.section", "SectionCode": "operator.section_code"},
    "PersonalInfo": {"PersonName": "operator.name", "PositionName": "operator.position"},
}


def add_event(
    item: Item,
    context: Context,
    kind: str,
    description: str,
    changes: Iterable[tuple[str, str]] = (),
) -> None:
    """A management event of now, by the operator. `changes` are labels with their old values."""
    metadata = item.root.find(DESCRIPTION)
    if metadata is None:
        return  # the package is invalid, and so is never written
    settings = {"operator.name": "Crosswalk", **context.options.settings}
    lines = [description]
    for name, old in changes:  # as the tables write a ChangedElementCon
        lines += [f"변경요소: {name}", "이전값: " + "\n  ".join((old or "없음").splitlines())]
    agent = _new("StakeHolder", {"StakeHolderType": "관리행위자"})
    if context.is_valid(SCHEMA, item.root):
        for part, keys in _OPERATOR.items():
            if fields := {name: settings[key] for name, key in keys.items() if key in settings}:
                agent.append(_new(part, fields))
    else:  # its own schema may have other names for an agent's fields
        known = (settings.get(key) for keys in _OPERATOR.values() for key in keys.values())
        lines[0] += f" (관리행위자: {' '.join(filter(None, known))})"
    fields = {
        "EventType": kind,
        "EventDescription": "\n".join(lines).strip(),
        "EventDateTime": datetime.now().astimezone().isoformat(timespec="seconds"),
        "EventAgentIDRef": _enlist(agent, metadata),
    }
    _insert(metadata, _new("ManagementHistoryCon", fields), *_BEFORE_EVENTS)


def keep_revision(item: Item, context: Context) -> None:
    """Add the package's present metadata, manifest and signature to its files, byte for byte."""
    assert isinstance(item, Neo3Item)
    container = item.package.container
    taken = (re.match(r"change history/(\d{1,9})/", path.lower()) for path in container.entries)
    number = 1 + max((int(match[1]) for match in taken if match), default=0)
    for key, name in (
        ("metadata", METADATA),
        ("manifest", item.package.packaging_path),
        ("signature", SIGNATURE),
        ("certificate", CERTIFICATE),
    ):
        if entry := container.find(name):
            kept = item.payloads[f"revision-{number}-{key}"] = Stored(entry, context)
            kept.path, kept.content = f"Change History/{number}/{kept.name}", False


def revisions(item: Item, context: Context) -> list[Item]:
    """The package as it was before each amendment, oldest first. The files are the same."""
    kept = {
        int(match[1]): payload
        for key, payload in item.payloads.items()
        if (match := REVISION.fullmatch(key)) and match[2] == "metadata"
    }
    return [Item(item.format, document(kept[n], context), item.payloads) for n in sorted(kept)]


def _enlist(agent: Element, metadata: Element) -> str:
    """The ID of the StakeHolder with these fields, which is added unless it is there."""
    agents = {one.get("AgentID", ""): one for one in metadata.iterchildren(N + "StakeHolder")}
    for name, other in agents.items():
        if name and list(other.itertext()) == list(agent.itertext()):
            return name
    names = (f"agent-operator-{number}" for number in range(1, len(agents) + 2))
    agent.set("AgentID", name := next(one for one in names if one not in agents))
    _insert(metadata, agent)
    return name


def _new(name: str, fields: dict[str, str]) -> Element:
    element = etree.Element(N + name)
    for field, text in fields.items():
        etree.SubElement(element, N + field).text = as_xml_text(text)
    return element


def _insert(parent: Element, element: Element, *after: str) -> None:
    """Behind the last of its own name, or of those that the schema puts before it."""
    earlier = list(parent.iterchildren(tag_of(element), *(N + name for name in after)))
    parent.insert(parent.index(earlier[-1]) + 1 if earlier else 0, element)
