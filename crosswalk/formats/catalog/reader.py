"""Reads one catalog record: a file of its own, or a piece of a harvest."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from lxml import etree

from crosswalk.core.findings import Problem, finding
from crosswalk.core.item import Context, Found, Item
from crosswalk.core.results import Halt
from crosswalk.formats.catalog import dublin_core, harvest, pieces, rdf, snu
from crosswalk.io import xmlio
from crosswalk.io.xmlio import Element, Head, local_name

_SINGLE = (*dublin_core.ROOTS, "metadata")
_OTHER_DOCUMENTS = "svg html xmpmeta schema stylesheet transform package coreProperties mets TEI"
"""These may quote Dublin Core, but are more than a wrapper around it."""
_SIGNS = re.compile(
    rb"(?i)purl\.org/(?:metadata/)?(?:dc|dublin)|dublincore\.org|<dc:|<dc[\s>]|<qualifieddc"
    rb"|snu\.ac\.kr/metadata|openarchives\.org/OAI|_stru\.xsd"
)
_RECORD_INSIDE = re.compile(rb"<(?:[\w.-]+:)?(?:record|dc|qualifieddc|dim|Description)[\s>]")
_ENVELOPE = "header about recordSchema recordPacking recordXMLEscaping recordPosition"
_ENVELOPE += " recordIdentifier extraRecordData"


@dataclass(kw_only=True)
class FromHarvest(Item):
    identifier: str
    """The one in its OAI-PMH header."""


def find(form: str, path: Path, head: Head, name: str) -> Iterable[Found] | None:
    """The items of a file that is one record, or that has records in any wrapper."""
    root, start = head.name, head.data.replace(b"\0", b"")
    if root.lower() in _SINGLE and not (root == "metadata" and _RECORD_INSIDE.search(start)):
        return [Found(form, path, name)] if root != "metadata" or _SIGNS.search(start) else None
    if root in _OTHER_DOCUMENTS.split() or not (root or (b"<" in start and _is_text(start))):
        return None
    if root not in harvest.RESPONSES:
        warned, start = harvest.beginning(path)
        if not ((root or warned) and _SIGNS.search(start)):
            return None
    return harvest.find(form, path, name)


def _is_text(start: bytes) -> bool:
    return not re.search(rb"[\x01-\x08\x0e-\x19]|\A%PDF", start)


def read(context: Context) -> Item:
    top = pieces.parsed(context)
    record, identifier = _unwrapped(top, context)
    if in_rdf := rdf.is_resource(record):
        rdf.flatten(record)
    elif any(map(len, record)) and not snu.is_snu(record) and record in top.iter():
        untidy = list(pieces.as_written(context.found).iter(etree.Element))
        dublin_core.restore_spaces(record, untidy[list(top.iter()).index(record)])
    item = item_of(record, context)
    if item is None and in_rdf:
        raise Halt("skipped", context.finding("resource-undescribed", record, root=record.tag))
    if item is None:
        raise Problem(context.finding("format-unrecognised", record, root=record.tag))
    return FromHarvest(item.format, item.root, identifier=identifier) if identifier else item


def item_of(record: Element, context: Context) -> Item | None:
    """The item for a record's root element, which gives up its children to it."""
    if snu.is_snu(record):
        return snu.item_of(record, context)
    return dublin_core.item_of(record, context) if dublin_core.is_dublin_core(record) else None


def _unwrapped(top: Element, context: Context) -> tuple[Element, str]:
    """The record inside its envelopes, and the identifier in an OAI-PMH header."""
    header = top.find("{*}header")
    if header is not None and header.get("status", "").lower() == "deleted":
        raise Halt("skipped", finding("record-deleted", line=context.line_of(header)))
    record = top
    while (inner := _inner(record, context)) is not None:
        record = inner
    if header is not None and ((record is top and len(top) == 1) or _is_hollow(record)):
        raise Halt("skipped", finding("record-without-metadata", line=context.line_of(top)))
    return record, "" if header is None else header.findtext("{*}identifier", "")


def _is_hollow(element: Element) -> bool:
    return local_name(element) == "metadata" and not (len(element) or element.text)


def _inner(element: Element, context: Context) -> Element | None:
    """The one element that this one only wraps. SRU and some harvesters escape it as text."""
    if not len(element):
        escaped = (element.text or "").startswith("<")
        return xmlio.parse((element.text or "").encode(), lambda _: None) if escaped else None
    content = [one for one in element if local_name(one) not in _ENVELOPE.split()]
    holders = [one for one in content if local_name(one) in ("metadata", "recordData")]
    if not holders and (snu.is_snu(element) or dublin_core.is_dublin_core(element)):
        return None
    if not holders and local_name(element) != "RDF" and rdf.is_resource(element) and element.keys():
        return None
    holders = holders or [one for one in content if len(one) or local_name(element) == "metadata"]
    if len(holders) != 1:
        return None
    if beside := [one for one in content if one is not holders[0] and "".join(one.itertext())]:
        context.note("wrapper-passed-over", beside[0], names=", ".join(map(local_name, beside)))
    return holders[0]
