"""A record as discovery cut it out of its file, and the tree that a worker makes of it."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

from lxml import etree

from crosswalk.core.findings import Finding, Problem, finding
from crosswalk.core.item import Context, Found, Item
from crosswalk.core.patterns import regex
from crosswalk.core.results import Halt
from crosswalk.formats.catalog.splitter import Piece
from crosswalk.formats.catalog.vocabulary import PREFIXES
from crosswalk.io import xmlio
from crosswalk.io.decoding import wide_encoding
from crosswalk.io.xmlio import CW, SPACE, Element

_UNDECLARED = regex(r"Namespace prefix (\w+) ")
_HAS_MARKUP = etree.XPath("boolean(descendant::*[*][text()])")
_ROOT_NAME = regex(rb"(?:[^<]+|<!--.*?-->|<\?.*?\?>)*+<[^\s<>/!?]+", re.DOTALL)


@dataclass(frozen=True, kw_only=True)
class Harvested(Found):
    piece: Piece | Finding
    """The record, or why there is none to read. A finding that is no error skips the item."""
    deleted: bool = False


@dataclass(kw_only=True)
class FromHarvest(Item):
    identifier: str
    """The one in its OAI-PMH header."""


def annotate(item: Item) -> None:
    """Tables see that identifier as `@cw:harvested`."""
    if isinstance(item, FromHarvest):
        item.root.set(CW + "harvested", item.identifier)


def parsed(context: Context) -> Element:
    """The record's element. Findings about it get the lines of the whole file."""
    found = context.found
    piece = found.piece if isinstance(found, Harvested) else Piece(xmlio.contents(found.path), 0)
    if isinstance(piece, Finding):
        raise Problem(piece) if piece.level == "error" else Halt("skipped", piece)
    context.line_of = lambda element: element.sourceline and element.sourceline + piece.skipped

    def placed(one: Finding) -> Finding:
        return replace(one, line=one.line and one.line + piece.skipped)

    noted: list[Finding] = []
    try:
        top = _parse(piece.data, noted)
    except Problem as problem:
        raise Problem(placed(problem.finding)) from None
    context.findings += map(placed, noted)
    record = top[0] if isinstance(found, Harvested) else top
    if _HAS_MARKUP(record):
        _restore_spaces(record, _as_written(found))
    return record


def _as_written(found: Found) -> Element:
    """The same element, with its white space and comments."""
    if not isinstance(found, Harvested):
        return _parse(xmlio.contents(found.path), [], tidy=False)
    assert isinstance(found.piece, Piece)
    return _parse(found.piece.data, [], tidy=False)[0]


def _parse(data: bytes, noted: list[Finding], *, tidy: bool = True) -> Element:
    """A record that was copied out of a response often lacks the declarations of its prefixes."""
    try:
        return xmlio.parse(data, noted.append, tidy=tidy)
    except Problem as problem:
        missing = _UNDECLARED.match(problem.finding.details.get("cause", ""))
        if codec := wide_encoding(data):
            data = data.decode(codec, "replace").encode()
        if not (missing and missing[1] in PREFIXES and (root := _ROOT_NAME.match(data))):
            raise
        noted[:] = [one for one in noted if one.code == "prefix-undeclared"]
        noted.append(finding("prefix-undeclared", line=problem.finding.line, prefix=missing[1]))
    declaration = f' xmlns:{missing[1]}="{PREFIXES[missing[1]][1:-1]}"'.encode()
    return _parse(root[0] + declaration + data[root.end() :], noted, tidy=tidy)


def _restore_spaces(record: Element, untidy: Element) -> None:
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
