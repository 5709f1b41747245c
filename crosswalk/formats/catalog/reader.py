"""Reads one catalog record: a file of its own, or a piece of a harvest."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

from lxml import etree

from crosswalk.core.findings import Finding, Problem, finding
from crosswalk.core.item import Context, Item
from crosswalk.core.results import Halt
from crosswalk.formats.catalog import dublin_core, snu
from crosswalk.formats.catalog.harvest import Harvested, Piece
from crosswalk.formats.catalog.vocabulary import OAI
from crosswalk.io import xmlio
from crosswalk.io.xmlio import Element, Head, local_name

_ROOTS = ("metadata", "dc", "qualifieddc", "simpledc", "dcterms", "record")
_SIGNS = re.compile(rb"purl\.org/dc/|snu\.ac\.kr/metadata|openarchives\.org/OAI|_stru\.xsd")


@dataclass(kw_only=True)
class FromHarvest(Item):
    identifier: str
    """The one in its OAI-PMH header."""


def recognises(head: Head) -> bool:
    if head.name not in _ROOTS:
        return False
    return head.name == "qualifieddc" or bool(_SIGNS.search(head.data.replace(b"\0", b"")))


def read(context: Context) -> Item:
    found = context.found
    piece = found.piece if isinstance(found, Harvested) else Piece(xmlio.contents(found.path), 0)
    if isinstance(piece, Finding):
        raise Problem(piece)
    context.line_of = lambda element: element.sourceline and element.sourceline + piece.skipped
    top = _parse(piece, context)
    record, identifier = _unwrapped(top, context)
    if not snu.is_snu(record) and any(map(len, record)):
        untidy = xmlio.parse(piece.data, lambda _: None, tidy=False)
        place = list(top.iter()).index(record)
        dublin_core.restore_spaces(record, list(untidy.iter(etree.Element))[place])
    item = item_of(record, context)
    if item is None:
        raise Problem(context.finding("format-unrecognised", record, root=record.tag))
    return FromHarvest(item.format, item.root, identifier=identifier) if identifier else item


def item_of(record: Element, context: Context) -> Item | None:
    """The item for a record's root element, which gives up its children to it."""
    if snu.is_snu(record):
        return snu.item_of(record, context)
    return dublin_core.item_of(record) if dublin_core.is_dublin_core(record) else None


def _parse(piece: Piece, context: Context) -> Element:
    def placed(one: Finding) -> Finding:
        return replace(one, line=one.line and one.line + piece.skipped)

    try:
        return xmlio.parse(piece.data, lambda one: context.findings.append(placed(one)))
    except Problem as problem:
        raise Problem(placed(problem.finding)) from None


def _unwrapped(top: Element, context: Context) -> tuple[Element, str]:
    """The record inside an OAI-PMH envelope, and the identifier in its header."""
    if local_name(top) in _ROOTS and top.tag != OAI + "record" and top.find("{*}header") is None:
        return top, ""
    header, metadata = top.find(".//{*}header"), top.find(".//{*}metadata")
    if header is not None and header.get("status", "").lower() == "deleted":
        raise Halt("skipped", finding("record-deleted", line=context.line_of(header)))
    if metadata is not None and len(metadata):
        identifier = "" if header is None else header.findtext("{*}identifier", "")
        return metadata[0] if len(metadata) == 1 else metadata, identifier
    if header is not None or metadata is not None:
        raise Halt("skipped", finding("record-without-metadata", line=context.line_of(top)))
    for error in top.iterfind(".//{*}error"):
        if (code := error.get("code", "")) != "noRecordsMatch":
            raise Problem(
                context.finding("harvest-error", error, error=code, cause=error.text or "-")
            )
    raise Halt("skipped", finding("harvest-empty"))
