"""Reads one card, or one separately registered part of it, with what its transfer adds."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

from lxml import etree

from crosswalk.core.findings import Finding, Problem, finding
from crosswalk.core.item import Context, FilePayload, Item
from crosswalk.formats.cards import agreement, attachments, spelling
from crosswalk.formats.cards.facts import Facts, FoundCard, Joined, facts_of, parts_of, records_in
from crosswalk.formats.cards.filenames import FOLDER, KINDS, PART
from crosswalk.io.names import readable, safe_name
from crosswalk.io.xmlio import CW, Element

KEPT = "source/"
"""Where a package keeps its card, and the start file of the transfer that it came in."""


@dataclass(kw_only=True)
class CardItem(Item):
    card: Facts
    members: list[Facts]
    joined: Joined

    def show_facts(self) -> None:
        """Add `<cw:NAME cw:fact="..."/>` for tables. The ledger counts none of it."""
        folder = self.card if self.root.tag == FOLDER else self.joined.folder
        shown = [("card", self.card), ("transfer", self.joined.transfer)]
        shown += [("folder", folder)] if folder else []
        for name, facts in (*shown, *(("member", one) for one in self.members)):
            attributes = {CW + fact: text for fact, text in facts.items()}
            etree.SubElement(self.root, CW + name, attributes, nsmap={"cw": CW[1:-1]})


def read_card(context: Context) -> Item:
    found = context.found
    root = spelling.read(found.path, context.findings.append)
    if (kind := spelling.role_of(root)) not in KINDS:
        raise Problem(context.finding("format-unrecognised", root, root=root.tag))
    assert isinstance(found, FoundCard)
    joined = found.joined
    facts = facts_of(root)
    parts = records_in(root, facts)[1:]
    if (place := int(found.part or 0)) > len(parts):
        raise Problem(finding("source-changed"))
    if place:
        own, part = {**facts, **parts[place - 1]}, _part(root, place)
        item = CardItem(f"cards:{PART}", part, card=own, members=[], joined=joined)
    else:
        members = joined.members or parts
        item = CardItem(f"cards:{kind}", root, card=facts, members=members, joined=joined)
        attachments.attach(item, joined.files, context)
        _keep(item, "source-card", found.path)
        agreement.check_place(root, joined.folder or {}, joined.transfer, context)
    if kind != FOLDER and joined.folder is None:
        context.note("folder-absent", id=facts.get("folder_id", ""))
    agreement.check_dates(item.root, joined.transfer, context)
    _add_notices(item, joined, context)
    return item


def _part(card: Element, place: int) -> Element:
    """A part stands at its own path, with nothing of its card but the ID."""
    root = etree.Element("record")
    body = etree.SubElement(root, spelling.BODY)
    etree.SubElement(body, "record_id").text = spelling.card_id(card)
    body.append(parts_of(card)[place - 1])
    return root


def _add_notices(item: Item, joined: Joined, context: Context) -> None:
    for role, path in joined.notices:
        name, found = readable(path.name), list[Finding]()
        root = spelling.read(path, found.append)
        context.findings += [replace(one, file=name) for one in found]
        agreement.check_dates(root, joined.transfer, context, name)
        agreement.check_start(root, joined.transfer, context, name)
        item.beside.append((name, f"cards/{role}.xsd", root))
    if joined.start:
        _keep(item, "source-start", joined.start)


def _keep(item: Item, key: str, path: Path) -> None:
    name = readable(path.name)
    kept = item.payloads[key] = FilePayload(name, KEPT + safe_name(name), path)
    kept.content = False
