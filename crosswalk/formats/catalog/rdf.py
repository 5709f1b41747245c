"""Gives a resource of RDF/XML the plain form of Dublin Core: an element for each value."""

from __future__ import annotations

import copy

from lxml import etree

from crosswalk.formats.catalog.vocabulary import DC, DCTERMS, LANG, RDF, XSI
from crosswalk.io.xmlio import Element, local_name, tag_of

_SYNTAX = [RDF + name for name in ("parseType", "nodeID", "ID", "about", "resource", "datatype")]
_LABELS = ("value", "label", "prefLabel", "name", "title")


def is_resource(record: Element) -> bool:
    if RDF[1:-1] not in record.nsmap.values():
        return False
    return any(name.startswith(RDF) for one in record.iter() for name in (tag_of(one), *one.attrib))


def is_node(element: Element) -> bool:
    """Whether it has an address or a name, and so wraps nothing."""
    return any(name.startswith(RDF) for name in map(str, element.attrib))


def flatten(resource: Element) -> None:
    """The resource's address becomes an identifier, unless the record states it already."""
    for name, text in resource.items():
        if name.startswith((DC, DCTERMS)):
            etree.SubElement(resource, name).text = text
            del resource.attrib[name]
    for value in list(resource):
        for member in value.findall(f"*/{RDF}li"):
            member.tag = value.tag
            value.addprevious(member)
            _flatten_value(member)
        _flatten_value(value)
    address = resource.get(RDF + "about")
    if address and address not in [one.text for one in resource.iterfind("{*}identifier")]:
        etree.SubElement(resource, DC + "identifier").text = address
    _drop_syntax(resource)


def _flatten_value(value: Element) -> None:
    """A value may be an address, or a node that has a label. What else it says stays beside it."""
    if (scheme := value.get(RDF + "datatype", "")).startswith(DCTERMS[1:-1]):
        value.set(XSI + "type", scheme.removeprefix(DCTERMS[1:-1]))
    labels = (one for name in _LABELS for one in value.iterdescendants("{*}" + name) if one.text)
    addresses = (one.get(RDF + "resource") or one.get(RDF + "about") for one in value.iter())
    if (label := next(labels, None)) is not None:
        value.text, label.text = label.text, None
        if language := label.attrib.pop(LANG, ""):
            value.set(LANG, language)
    elif not "".join(value.itertext()):
        value.text = next(filter(None, addresses), None)
    for node in list(value):
        if not _says_more(node, value.text):
            value.remove(node)
        elif label is not None:
            _set_beside(node, value)
    _drop_syntax(value)


def _says_more(node: Element, text: str | None) -> bool:
    said = (one for inner in node.iter() for one in (inner.text, inner.tail, *inner.values()))
    return any(one and one != text for one in said)


def _set_beside(node: Element, value: Element) -> None:
    """No table takes it there, so the ledger names it, and a package carries it."""
    beside = etree.Element(local_name(value) + "Details")
    beside.append(copy.deepcopy(node))
    value.addnext(beside)
    value.remove(node)


def _drop_syntax(element: Element) -> None:
    for name in _SYNTAX:
        element.attrib.pop(name, "")
