"""An item's metadata as the lines of a tree, with the Korean labels of its schema."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from crosswalk.core.item import PAYLOAD, Item
from crosswalk.core.paths import Value, text_of
from crosswalk.core.patterns import regex
from crosswalk.engine.ledger import CARRIED, values_in
from crosswalk.engine.model import LABEL, Decl
from crosswalk.engine.schema import Schema
from crosswalk.io.xmlio import Element, local_name, tag_of

_ENCODED = regex(r"(?:[A-Za-z0-9+/=]{40,}\s*)++[A-Za-z0-9+/=]*")
_ENCODED_SHOWN = 128


class Branch(NamedTuple):
    depth: int
    label: str
    name: str
    value: str
    has_children: bool = False


def branches(item: Item, schema: Schema) -> list[Branch]:
    values = set(values_in(item.root))
    found = []
    for depth, element, decl in declared(item.root, schema):
        name = local_name(element)
        if tag_of(element).startswith(CARRIED):
            name = element.get("path", name)
        own = (element, PAYLOAD if element in item.embedded else None)
        found.append(
            Branch(depth, label_of(element, decl), name, shown(item, own), len(element) > 0)
        )
        for tag in element.attrib:
            if (element, tag) in values:
                label, name = label_of(element, decl, tag), "@" + tag.rpartition("}")[2]
                found.append(Branch(depth + 1, label, name, shown(item, (element, tag))))
    return found


def declared(root: Element, schema: Schema) -> Iterator[tuple[int, Element, Decl | None]]:
    """Each element in document order, with its depth and its declaration."""
    pending = [(0, root, schema.decl(root) or next(iter(schema.model.roots.values()), None))]
    while pending:
        depth, element, decl = pending.pop()
        yield depth, element, decl
        known = decl.content.children if decl else {}
        pending += [(depth + 1, child, known.get(tag_of(child))) for child in reversed(element)]


def label_of(element: Element, decl: Decl | None, attribute: str | None = None) -> str:
    """The schema's label, or else the one that the record itself gives."""
    if attribute:
        own = decl.content.attributes.get(attribute) if decl else None
        return own.label if own else ""
    return (decl.label if decl else "") or element.get(LABEL, "")


def shown(item: Item, value: Value) -> str:
    """A value's text. A payload stands as its name, and a certificate's base64 is cut short."""
    element, attribute = value
    if attribute == PAYLOAD:
        return f"[{item.payloads[item.links[element]].name}]" if element in item.links else ""
    text = text_of(value)
    if text and not attribute:  # words in markup belong to the sentence around them
        text = "".join(element.itertext())
    long = len(text) > _ENCODED_SHOWN and _ENCODED.fullmatch(text)
    return text[:40] + "…" if long else text
