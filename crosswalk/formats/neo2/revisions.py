"""The revisions of a record: which one is current, and how an amended record holds the others."""

from __future__ import annotations

import functools
from collections.abc import Sequence

from lxml import etree

from crosswalk.core.item import Item
from crosswalk.core.resources import DATA
from crosswalk.io.xmlio import Element, namespace_of, tag_of

LINK = "forContentsSeeElement"
IDS = ("DocumentDataID", "ComponentDataID")


def current_revision(root: Element) -> Element | None:
    """The SignedObject that holds the record or file as it is now."""
    found: list[Element] = _rule()(root, package=root)
    return found[0] if found else None


@functools.cache
def _rule() -> etree.XPath:
    """The tables' own, since a stylesheet also runs without the reader."""
    sheet = etree.fromstring((DATA / "xslt" / "neo.xsl").read_bytes())
    (rule,) = sheet.iterfind("*[@name='cw:current-revision']/{*}sequence")
    return etree.XPath(rule.attrib["select"], namespaces={"neo2": rule.nsmap["neo2"]})


def encodings(revision: Element) -> dict[Element, tuple[int, int]]:
    """Each ComponentData of a revision, with the numbers of its component and its encoding."""
    components = revision.iterfind("{*}ObjectContent/{*}Record/{*}Component")
    return {
        data: (number, encoding)
        for number, component in enumerate(components, 1)
        for encoding, data in enumerate(component.iterfind("{*}Encoding/{*}ComponentData"), 1)
    }


def nest(item: Item, earlier: Sequence[Item]) -> Element:
    """Make `item` a ModifiedNEO around its earlier revisions. Returns the first's OriginalNEO."""
    first, *later = earlier
    outer, whole = (one.root.findall("{*}SignedObject")[0] for one in (item, first))
    place, oldest = item.root.index(outer), whole
    item.root.remove(outer)
    for revision in earlier:
        item.links.update(revision.links)
    holders = {
        item.links.get(data): name
        for data in oldest.iter("{*}ComponentData")
        if not data.get(LINK) and (name := data.get(IDS[0]) or data.get(IDS[1]))
    }
    revisions = [current_revision(one) for one in (*(one.root for one in later), outer)]
    for number, current in enumerate(revisions, len(oldest.findall(".//{*}OriginalNEO")) + 2):
        assert current is not None  # the table writes a record or a file
        for data, (component, encoding) in encodings(current).items():
            data.set(IDS[0], name := f"Revision:{number}-Component:{component}-Encoding:{encoding}")
            data.attrib.pop(IDS[1], "")
            if (holder := holders.setdefault(item.links.get(data), name)) != name:
                data.set(LINK, holder)  # 5.3.2.3: an unchanged file is only linked to
        whole = _modified(current, whole)
    item.root.insert(place, whole)
    return next(oldest.iterancestors())


def _modified(current: Element, original: Element) -> Element:
    """It dates from the last management event, which is the amendment."""

    def add(parent: Element, name: str, text: str | None = None) -> Element:
        element = etree.SubElement(parent, f"{{{namespace_of(tag_of(current))}}}{name}")
        element.text = text
        return element

    dates = [current.findtext("*/{*}ObjectCreationDate")]
    dates += [one.text for one in current.iter("{*}EventDateTime")]
    kind = "수정된기록물건" if current.find("*/{*}File") is None else "수정된기록물철"
    whole = current.makeelement(current.tag, dict(current.items()))
    metadata = add(whole, "ObjectMetadata")
    add(metadata, "ObjectType", kind)
    add(metadata, "ObjectTypeDescription", f"{kind} 장기보존패키지")
    add(metadata, "ObjectCreationDate", dates[-1])
    modified = add(add(whole, "ObjectContent"), "ModifiedNEO")
    add(modified, "DateTimeModified", dates[-1])
    add(modified, "RevisedNEO").append(current)
    add(modified, "OriginalNEO").append(original)
    return whole
