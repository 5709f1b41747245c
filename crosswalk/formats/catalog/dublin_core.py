"""Brings a Dublin Core record under one of two roots, whichever its producer used."""

from __future__ import annotations

import copy
import difflib
import functools

from crosswalk.core.item import Context, Item
from crosswalk.core.patterns import regex
from crosswalk.formats.catalog.vocabulary import (
    DC,
    DCTERMS,
    LANG,
    OAI,
    OAI_DC,
    XSI,
    under_new_root,
)
from crosswalk.io.xmlio import Element, local_name, namespace_of, tag_of

ROOTS = ("dc", "qualifieddc", "simpledc", "dcterms", "oai_dc", "dublin_core", "dublincore")

_ELEMENTS = """title creator subject description publisher contributor date type format identifier
    source language relation coverage rights"""
_TERMS = """alternative abstract tableOfContents created issued modified available valid
    dateAccepted dateSubmitted dateCopyrighted extent medium bibliographicCitation isPartOf hasPart
    isVersionOf hasVersion isFormatOf hasFormat references isReferencedBy replaces isReplacedBy
    requires isRequiredBy conformsTo spatial temporal accessRights license rightsHolder provenance
    audience mediator educationLevel instructionalMethod accrualMethod accrualPeriodicity
    accrualPolicy"""
_TAGS = {name.lower(): DCTERMS + name for name in _TERMS.split()}
_TAGS |= {name: DC + name for name in _ELEMENTS.split()}
_EXACT = {*_TAGS.values(), *(DCTERMS + name for name in _ELEMENTS.split())}
_NAMESPACE = regex(r"(?i)purl\.org/(metadata/)?(dc|dublin)|dublincore\.org")
_SCHEME = XSI + "type"
_SIMPLE = OAI_DC + "dc", ("oai_dc", "dc")
_QUALIFIED = "qualifieddc", ("dc", "dcterms", "xsi")


def is_dublin_core(root: Element) -> bool:
    """Names without a namespace count under a root of Dublin Core, or if there are no others."""
    if any(_is_meant(namespace_of(tag_of(child)), child.prefix) for child in root):
        return True
    known = [_meant(child) is not None for child in root]
    if local_name(root).lower() in ROOTS:
        return any(known) or not "".join(root.itertext())
    return bool(known) and all(known) and not any(map(len, root))


def item_of(source: Element, context: Context) -> Item:
    """A record is qualified if it says so, or uses a term or a scheme that simple DC lacks."""
    _respell(source, context)
    qualified = local_name(source) in ("qualifieddc", "dcterms")
    for child in source:
        prefix, _, scheme = child.get(_SCHEME, "").rpartition(":")
        if scheme and child.nsmap.get(prefix or None, DCTERMS[1:-1]) == DCTERMS[1:-1]:
            child.set(_SCHEME, f"dcterms:{scheme}")
            qualified = True
        qualified = qualified or tag_of(child).startswith(DCTERMS)
    root = under_new_root(source, *(_QUALIFIED if qualified else _SIMPLE))
    root.attrib.pop(XSI + "schemaLocation", "")
    return Item("qdc" if qualified else "oai_dc", root)


def _respell(record: Element, context: Context) -> None:
    odd = [(one, tag) for one in record if one.tag not in _EXACT and (tag := _meant(one))]
    if odd:
        (first, tag), count = odd[0], len(odd)
        context.note("dc-name-repaired", first, found=first.tag, expected=tag, count=count)
    for element, tag in odd:
        element.tag = tag


def _meant(value: Element) -> str | None:
    """The tag that a value should have, if its own is a known name in a near or no namespace."""
    namespace, parent = namespace_of(tag_of(value)), value.getparent()
    inherited = parent is not None and namespace == namespace_of(tag_of(parent))
    if not (inherited or _is_meant(namespace, value.prefix) or f"{{{namespace}}}" in ("{}", OAI)):
        return None
    names = local_name(value).lower().removeprefix("dc.").split(".")  # as in DC.Date.Created
    return next((_TAGS[name] for name in reversed(names[:2]) if name in _TAGS), None)


@functools.lru_cache(maxsize=256)
def _is_meant(namespace: str, prefix: str | None) -> bool:
    if (prefix or "").lower() in ("dc", "dct", "dcterms") or _NAMESPACE.search(namespace):
        return True
    return bool(difflib.get_close_matches(namespace, (DC[1:-1], DCTERMS[1:-1]), cutoff=0.88))


def without_markup(root: Element, context: Context) -> Element:
    """The record without tags and foreign attributes in its values. Repositories often add them."""
    if not any(map(_markup_of, root)):
        return root
    plain = copy.deepcopy(root)
    for value in plain:
        if markup := _markup_of(value):
            context.note("value-markup", value, name=local_name(value), found=", ".join(markup))
            del value[:]
            for name in _foreign_attributes(value):
                del value.attrib[name]
    return plain


def _markup_of(value: Element) -> list[str]:
    foreign = [f"@{name.rpartition('}')[2]}" for name in _foreign_attributes(value)]
    return [*dict.fromkeys(f"<{local_name(tag)}>" for tag in value), *foreign]


def _foreign_attributes(value: Element) -> list[str]:
    return [
        name
        for name, text in value.items()
        if name != LANG and not (name == _SCHEME and text.startswith("dcterms:"))
    ]
