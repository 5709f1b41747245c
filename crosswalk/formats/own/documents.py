"""Finds and reads the records of any XML file: the whole file, or the members of a collection."""

from __future__ import annotations

import codecs
import contextlib
import copy
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from lxml import etree

from crosswalk.core.findings import Problem
from crosswalk.core.item import Context, Found
from crosswalk.core.patterns import regex
from crosswalk.formats.catalog import harvest, pieces
from crosswalk.formats.catalog.vocabulary import DC, DCTERMS, OAI, SNU, SNUTERMS
from crosswalk.formats.own.signs import Signs
from crosswalk.io import xmlio
from crosswalk.io.decoding import choose_codec, wide_encoding
from crosswalk.io.xmlio import Element, Head, local_name, tag_of

_BEGINNING_BYTES = 1 << 20
_CANDIDATES = 200
_PROLOG = regex(r"<\?xml\s.*?\?>|<!DOCTYPE[^\[>]*(?:\[.*?\]\s*)?>", re.DOTALL)
_CATALOG_RECORDS = ("record", "metadata", "dc", "qualifieddc", "simpledc", "Description")


def find(path: Path, head: Head, name: str, tables: Sequence[Signs]) -> Iterable[Found] | None:
    if not (tables and head.name) or is_harvest(head) or (root := beginning(path)) is None:
        return None
    fits = [(fit, signs) for signs in tables if (fit := _best_fit(signs, root))]
    if not fits:
        return None
    (_, record), signs = max(fits, key=lambda pair: pair[0][0])
    return records(signs.format, path, head, name, signs.records or (record,))


def is_harvest(head: Head) -> bool:
    """The catalog's reader takes these, since it knows deletions and datestamps, and asks us."""
    return head.name in harvest.RESPONSES or head.namespace == OAI[1:-1]


def records(form: str, path: Path, head: Head, name: str, tags: Sequence[str]) -> Iterable[Found]:
    return [Found(form, path, name)] if head.name in tags else harvest.find(form, path, name, tags)


def form_of(record: Element, tables: Sequence[Signs]) -> str | None:
    fit, form = max(((_fit(signs, record), signs.format) for signs in tables), default=(0, None))
    return form if fit else None


def read(context: Context) -> Element:
    return alone(pieces.parsed(context))


def alone(record: Element) -> Element:
    """The record as a document of its own."""
    if record.getparent() is not None:
        record = copy.deepcopy(record)
        record.tail = None
    return record


def beginning(path: Path) -> Element | None:
    """As much of a tree as the first bytes give. Faults are for the reader to report."""
    with path.open("rb") as file:
        data = file.read(_BEGINNING_BYTES)
    codec = wide_encoding(data) or "utf-8"
    with contextlib.suppress(Problem):
        if codec == "utf-8":
            codec = choose_codec(data.rpartition(b">")[0], xmlio.declared_encoding(data))
    text = _PROLOG.sub("", codecs.decode(data, codec, "replace")).lstrip("\ufeff" + xmlio.SPACE)
    parser = etree.XMLParser(
        recover=True, resolve_entities=False, remove_comments=True, remove_pis=True
    )
    try:
        root: Element | None = etree.fromstring(text.encode(), parser)
    except etree.XMLSyntaxError:
        return None
    if root is not None:
        etree.strip_tags(root, etree.Entity)
    return root


def _best_fit(signs: Signs, root: Element) -> tuple[int, str] | None:
    """How well the best element fits, and its name. Among equals, a table's own paths decide."""
    candidates = root.iter(*("{*}" + name for name in signs.records))
    firsts = [one for one, _ in zip(candidates, range(_CANDIDATES), strict=False)]
    fit, _, best = max(
        ((_fit(signs, one), _nearness(signs, one), local_name(one)) for one in firsts),
        default=(0, 0, ""),
    )
    return (fit, best) if fit else None


def _fit(signs: Signs, element: Element) -> int:
    """0 if the table is not meant for this element, and else the more the better it fits."""
    found = len(signs.names.intersection(_names(element.iter())))
    if not signs.records:
        return found if 2 * found > len(signs.names) else 0
    if (name := local_name(element)) not in signs.records:
        return 0
    inner = any(tag_of(one).startswith((DC, DCTERMS, SNU, SNUTERMS)) for one in element.iter())
    by_name_alone = not signs.names or not (inner or name in _CATALOG_RECORDS)
    return found + 1 if found or by_name_alone else 0


def _nearness(signs: Signs, element: Element) -> int:
    return len(signs.names.intersection(_names(element.iterchildren())))


def _names(elements: Iterable[Element]) -> Iterator[str]:
    for element in elements:
        if not tag_of(element).startswith((SNU, SNUTERMS)):
            yield "dc:" * tag_of(element).startswith((DC, DCTERMS)) + local_name(element)
        yield from (name.rpartition("}")[2] for name in map(str, element.attrib))
