"""Reads one catalog record: a file of its own, or a piece of a harvest."""

from __future__ import annotations

import re
from collections.abc import Iterable
from pathlib import Path

from crosswalk.core.findings import Problem, finding
from crosswalk.core.item import Context, Found, Item
from crosswalk.core.patterns import regex
from crosswalk.core.results import Halt
from crosswalk.formats import own
from crosswalk.formats.catalog import dspace, dublin_core, harvest, pieces, rdf, snu
from crosswalk.io import xmlio
from crosswalk.io.xmlio import Element, Head, local_name

_SINGLE = (*dublin_core.ROOTS, *dspace.ROOTS, "metadata")
_OTHER_DOCUMENTS = "svg html xmpmeta schema stylesheet transform package coreProperties mets TEI"
"""These may quote Dublin Core, but are more than a wrapper around it."""
_SIGNS = regex(
    rb"(?i)purl\.org/(?:metadata/)?(?:dc|dublin)|dublincore\.org|<dc:|<dc[\s>]|<qualifieddc"
    rb"|snu\.ac\.kr/metadata|openarchives\.org/OAI|_stru\.xsd|dspace/dim|com/xoai|<dcvalue"
)
_BARE_TITLE = regex(rb"(?i)<title[\s>]")
_RECORD_INSIDE = regex(rb"<(?:[\w.-]+:)?(?:record|dc|qualifieddc|dim|Description)[\s>]")
_ENVELOPE = {"header", "about", "recordSchema", "recordPacking", "recordXMLEscaping"}
_ENVELOPE |= {"recordPosition", "recordIdentifier", "extraRecordData"}
_RECOGNISERS = snu.is_snu, dspace.is_dspace, dublin_core.is_dublin_core, rdf.is_node


def find(form: str, path: Path, head: Head, name: str) -> Iterable[Found] | None:
    """The items of a file that is one record, or that has records in any wrapper."""
    root, start = head.name, head.data.replace(b"\0", b"")
    bare = root in ("metadata", "record") and _BARE_TITLE.search(start)
    if root.lower() in _SINGLE and not (root == "metadata" and _RECORD_INSIDE.search(start)):
        known = root != "metadata" or bare or _SIGNS.search(start)
        return [Found(form, path, name)] if known else None
    if root in _OTHER_DOCUMENTS.split() or not (root or (b"<" in start and _is_text(start))):
        return None
    if root not in harvest.RESPONSES and not bare:
        warned, start = harvest.beginning(path)
        if not ((root or warned) and _SIGNS.search(start)):
            return None
    return harvest.find(form, path, name)


def _is_text(start: bytes) -> bool:
    return not re.search(rb"[\x01-\x08\x0e-\x19]|\A%PDF", start)


def read(context: Context) -> Item:
    top = record = pieces.parsed(context)
    header = top if local_name(top) == "header" else top.find("{*}header")
    if header is not None and header.get("status", "").lower() == "deleted":
        raise Halt("skipped", finding("record-deleted", line=context.line_of(header)))
    while not (item := own.item_of(record, context)):
        if (inner := _inner(record, context)) is None:
            if header is not None and _is_hollow(record, top):
                raise Halt("skipped", finding("record-without-metadata", line=context.line_of(top)))
            item = _catalog_item(record, context)
            break
        record = inner
    if header is not None and (identifier := header.findtext("{*}identifier")):
        return pieces.FromHarvest(item.format, item.root, identifier=identifier)
    return item


def _catalog_item(record: Element, context: Context) -> Item:
    if in_rdf := rdf.is_resource(record):
        rdf.flatten(record)
    if item := item_of(record, context):
        return item
    if in_rdf:
        raise Halt("skipped", context.finding("resource-undescribed", record, root=record.tag))
    raise Problem(context.finding("format-unrecognised", record, root=record.tag))


def item_of(record: Element, context: Context) -> Item | None:
    """The item for a record's root element, which gives up its children to it."""
    if snu.is_snu(record):
        return snu.item_of(record, context)
    if dspace.is_dspace(record):
        return dspace.item_of(record, context)
    return dublin_core.item_of(record, context) if dublin_core.is_dublin_core(record) else None


def _is_hollow(record: Element, top: Element) -> bool:
    if record is top:
        return local_name(top) == "header" or all(local_name(one) in _ENVELOPE for one in top)
    return local_name(record) == "metadata" and not (len(record) or record.text)


def _inner(element: Element, context: Context) -> Element | None:
    """The one element that this one only wraps. SRU and some harvesters escape it as text."""
    if not len(element):
        escaped = (element.text or "").startswith("<")
        return xmlio.parse((element.text or "").encode(), lambda _: None) if escaped else None
    if len(element) == 1 and local_name(element[0]) in _SINGLE:
        return element[0]
    holders = list(element.iterchildren("{*}metadata", "{*}recordData"))
    if not holders and any(one(element) for one in _RECOGNISERS):
        return None
    content = [one for one in element if local_name(one) not in _ENVELOPE]
    holders = holders or [one for one in content if len(one) or local_name(element) == "metadata"]
    if len(holders) != 1:
        return None
    if beside := [one for one in content if one is not holders[0] and "".join(one.itertext())]:
        context.note("wrapper-passed-over", beside[0], names=", ".join(map(local_name, beside)))
    return holders[0]
