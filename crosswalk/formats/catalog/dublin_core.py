"""Brings a Dublin Core record under one of two roots, whichever its producer used."""

from __future__ import annotations

import copy

from lxml import etree

from crosswalk.core.item import Context, Item
from crosswalk.formats.catalog.vocabulary import DC, DCTERMS, OAI_DC, XSI, under_new_root
from crosswalk.io.xmlio import SPACE, Element, local_name, tag_of

_SCHEME = XSI + "type"
_OWN_ATTRIBUTES = {_SCHEME, "{http://www.w3.org/XML/1998/namespace}lang"}
_SIMPLE = OAI_DC + "dc", ("oai_dc", "dc")
_QUALIFIED = "qualifieddc", ("dc", "dcterms", "xsi")


def is_dublin_core(root: Element) -> bool:
    stated = any(tag_of(child).startswith((DC, DCTERMS)) for child in root)
    return stated or root.tag in (_SIMPLE[0], _QUALIFIED[0])


def item_of(source: Element) -> Item:
    """A record is qualified if it says so, or uses a term or a scheme that simple DC lacks."""
    qualified = local_name(source) in ("qualifieddc", "dcterms")
    for child in source:
        prefix, _, scheme = child.get(_SCHEME, "").rpartition(":")
        if scheme and child.nsmap.get(prefix or None, DCTERMS[1:-1]) == DCTERMS[1:-1]:
            child.set(_SCHEME, f"dcterms:{scheme}")
        qualified = qualified or bool(scheme) or tag_of(child).startswith(DCTERMS)
    root = under_new_root(source, *(_QUALIFIED if qualified else _SIMPLE))
    root.attrib.pop(XSI + "schemaLocation", "")
    return Item("qdc" if qualified else "oai_dc", root)


def without_markup(root: Element, context: Context) -> Element:
    """The record without tags and foreign attributes in its values. Repositories often add them."""
    if not any(map(_markup_of, root)):
        return root
    plain = copy.deepcopy(root)
    for value in plain:
        if markup := _markup_of(value):
            context.note("value-markup", value, name=local_name(value), found=", ".join(markup))
            del value[:]
            for name in set(value.attrib) - _OWN_ATTRIBUTES:
                del value.attrib[name]
    return plain


def _markup_of(value: Element) -> list[str]:
    foreign = [
        f"@{name.rpartition('}')[2]}" for name in value.attrib if name not in _OWN_ATTRIBUTES
    ]
    return [*dict.fromkeys(f"<{local_name(tag)}>" for tag in value), *foreign]


def restore_spaces(record: Element, untidy: Element) -> None:
    """Tidying trims the tags inside a value too, which would join `<i>two </i>words`.

    `untidy` is the same record as it was written. Such spaces are put back outside the tags.
    """
    for value, written in zip(record, untidy.iterchildren(etree.Element), strict=True):
        pairs = zip(value.iterdescendants(), written.iterdescendants(etree.Element), strict=True)
        for tag, original in pairs:
            text = original.text or ""
            if text.lstrip(SPACE) != text:
                _space_before(tag)
            if not len(tag) and text.rstrip(SPACE) != text and (tag.tail or " ")[0] not in SPACE:
                tag.tail = f" {tag.tail}"


def _space_before(tag: Element) -> None:
    previous, parent = tag.getprevious(), tag.getparent()
    if previous is not None and previous.tail:
        previous.tail = previous.tail.rstrip(SPACE) + " "
    elif previous is None and parent is not None and parent.text:
        parent.text = parent.text.rstrip(SPACE) + " "
