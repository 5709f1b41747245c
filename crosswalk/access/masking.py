"""Masks personal data on its way into a catalog. It is a net, not a review."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import replace

from lxml import etree

from crosswalk.access import numbers
from crosswalk.core.findings import Finding
from crosswalk.core.item import Context
from crosswalk.core.paths import path_of
from crosswalk.io.xmlio import Element, local_name

_IDENTIFIERS = {"identifier", "relation", "source", "isPartOf", "hasPart"}
_PACKAGE_IDENTIFIERS = tuple(
    "{*}" + name
    for name in (
        *("RecordID", "FileID", "SystemIDValue", "SecondaryIDValue"),
        *("TargetObjectID", "RelationTargetRecordID"),
    )
)


def masked(text: str, kinds: Collection[str], *, identifier: bool = False) -> tuple[str, list[str]]:
    """The text with `*` for each letter and digit of what was found, and the kind of each."""
    if not _test_for(kinds).search(text):
        return text, []
    hits = sorted(numbers.find(text, kinds, identifier=identifier), key=lambda hit: hit.start)
    pieces, done = [], 0
    for hit in hits:
        pieces += [text[done : hit.start], re.sub(r"[^\W_ㅡー]", "*", text[hit.start : hit.end])]
        done = hit.end
    return "".join(pieces) + text[done:], [hit.kind for hit in hits]


def mask(root: Element, kinds: Collection[str], context: Context, source: Element) -> None:
    """Mask every text and attribute of a tree. `source` tells which values are identifiers."""
    kinds = frozenset(kinds) - context.options.unmask
    test = _test_for(kinds)
    if not test.search("x".join(_texts(root))):
        return
    count = len(context.findings)
    identifiers = {one.text for one in source.iter(*_PACKAGE_IDENTIFIERS)}

    def clean(text: str, element: Element) -> str:
        if not test.search(text):
            return text
        names = {local_name(one) for one in (element, *element.iterancestors())}
        identifier = text in identifiers or not names.isdisjoint(_IDENTIFIERS)
        text, found = masked(text, kinds, identifier=identifier)
        for kind in found:
            details = {"name": local_name(element), "kind": kind, "label": numbers.KINDS[kind]}
            context.note("personal-data-masked", path=path_of(element), **details)
        return text

    for element in root.iter(etree.Element):
        for name, text in element.items():
            if (cleaned := clean(text, element)) != text:
                element.set(name, cleaned)
        if element.text and (cleaned := clean(element.text, element)) != element.text:
            element.text = cleaned
        for child in element:
            if child.tail and (cleaned := clean(child.tail, element)) != child.tail:
                child.tail = cleaned
    if len(context.findings) > count:  # an earlier finding may quote the same text
        context.findings[:count] = [_unquoting(one, kinds) for one in context.findings[:count]]


def _test_for(kinds: Collection[str]) -> re.Pattern[str]:
    registration = numbers.REGISTRATION.issuperset(kinds)
    return numbers.MAY_HOLD_REGISTRATION if registration else numbers.MAY_HOLD_ANY


def _unquoting(one: Finding, kinds: Collection[str]) -> Finding:
    return replace(one, details={key: masked(text, kinds)[0] for key, text in one.details.items()})


def _texts(root: Element) -> list[str]:
    texts = []
    for element in root.iter():
        texts += [element.text or "", element.tail or "", *element.values()]
    return texts
