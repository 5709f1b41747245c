"""Brings an SNU record into the form of the report's schemas. Its tables often spell otherwise."""

from __future__ import annotations

import functools

from lxml import etree

from crosswalk.core.item import Context, Item
from crosswalk.core.patterns import regex
from crosswalk.formats.catalog.profiles import fitting_profiles, named_profile
from crosswalk.formats.catalog.vocabulary import (
    DC,
    DCTERMS,
    DCXML,
    LOCATION,
    SNU,
    SNUTERMS,
    under_new_root,
)
from crosswalk.io.xmlio import Element, local_name, tag_of

_DC_NAMES = """title creator contributor subject description publisher date type format identifier
    language relation coverage rights"""
_DCTERMS_NAMES = """alternative abstract tableOfContents created issued available extent medium
    isFormatOf isPartOf hasPart isVersionOf spatial temporal"""
_SPELLINGS = {
    "translatedTitle": "translated",
    "headingTitle": "heading",
    "plateCentralTitle": "plateCentral",
    "coverTitle": "cover",
    "otherTitle": "other",
    "uniformTitle": "mainTitle",
    "alternativeTitle": "alternative",
    "tableOfContent": "tableOfContents",
    "instrName": "instrumentName",
    "instsrumentName": "instrumentName",
    "instrumentationID": "instrumentID",
}
_KNOWN_NAMESPACE = regex(r"\{http://(purl\.org/dc|www\.snu\.ac\.kr/metadata)\b")
_ATTRIBUTES = {"scheme": DCXML, "refines": DCXML, "relationType": SNUTERMS}
_OWN_VALUE = {DC + "title": SNUTERMS + "mainTitle", DC + "creator": SNUTERMS + "creatorName"}
_YES_NO = {"yes": "Yes", "true": "Yes", "no": "No", "false": "No"}

# Elements that the tables list before one that the schemas put first: (path, that one).
_OLD_ORDER = ((f"{DC}coverage/{DCTERMS}spatial", DCTERMS + "temporal"),)
_TABLE_ORDER = {
    "oldbook": _OLD_ORDER,
    "olddoc": _OLD_ORDER,
    "work": ((DC + "coverage", DC + "relation"),),
    "work_stru_bind": ((SNU + "workID", SNU + "instantiationID"),),
}


def is_snu(root: Element) -> bool:
    """Flat Dublin Core may have the root `metadata` too."""
    if local_name(root) != "metadata":
        return False
    declared = (uri for one in root.iter() for uri in one.nsmap.values())
    return any("snu.ac.kr/metadata" in uri for uri in declared) or named_profile(root) is not None


def item_of(source: Element, context: Context) -> Item:
    root = under_new_root(source, "metadata", ("dc", "dcterms", "dcxml", "snu", "snuterms", "xsi"))
    for child in root:
        _respell(child, True, context)
        for element in child.iterdescendants() if len(child) else ():
            _respell(element, False, context)
    if (profile := named_profile(root)) is None:
        profile, *others = fitting = fitting_profiles(root)
        if others:
            context.note("profile-ambiguous", root, profile=profile, profiles=", ".join(fitting))
    root.set(LOCATION, f"{profile}.xsd")
    for path, first in _TABLE_ORDER.get(profile, ()):
        for element in root.findall(path):
            _put_before(element, first)
    for element in root.iterchildren(*_OWN_VALUE):
        _nest_value(element)
    return Item(f"snu:{profile}", root)


def _respell(element: Element, top: bool, context: Context) -> None:
    tag = tag_of(element)
    if (spelt := _schema_tag(tag, top)) != tag:
        context.note("spelling-variant", element, found=tag, expected=spelt)
        element.tag = spelt
    for name, value in element.items():
        bare = name.rpartition("}")[2]
        if bare in _ATTRIBUTES and name != _ATTRIBUTES[bare] + bare:
            del element.attrib[name]
            element.set(_ATTRIBUTES[bare] + bare, value)
    if spelt == SNU + "hasStructure":
        word = _YES_NO.get((element.text or "").lower(), element.text)
        if word != element.text:
            context.note("spelling-variant", element, found=element.text, expected=word)
            element.text = word


@functools.lru_cache(maxsize=1024)
def _schema_tag(tag: str, top: bool) -> str:
    """The report mixes up its prefixes, but a name and its depth settle the namespace."""
    if not _KNOWN_NAMESPACE.match(tag):
        return tag
    name = tag.rpartition("}")[2]
    name = name[0].lower() + name[1:]
    name = _SPELLINGS.get(name, name)
    if top and name in _DC_NAMES.split():
        return DC + name
    if name in _DCTERMS_NAMES.split():
        return DCTERMS + name
    return (SNU if top else SNUTERMS) + name


def _put_before(element: Element, tag: str) -> None:
    for later in list(element.itersiblings(tag)):
        element.addprevious(later)


def _nest_value(element: Element) -> None:
    """The appendix tables put a name in `creator` itself, beside its role. So may a title stand."""
    tag = _OWN_VALUE[tag_of(element)]
    if element.text and len(element) and element.find(tag) is None:
        value = etree.Element(tag, dict(element.items()))
        value.text, element.text = element.text.strip(), None
        element.attrib.clear()
        element.insert(0, value)
