"""Canonical XML of a document or of one element in it, as XML Signature needs it."""

from __future__ import annotations

import posixpath
from urllib.parse import urljoin

from lxml import etree

from crosswalk.io import xmlio
from crosswalk.io.xmlio import Element

INCLUSIVE = "http://www.w3.org/TR/2001/REC-xml-c14n-20010315"
EXCLUSIVE = "http://www.w3.org/2001/10/xml-exc-c14n#"
_VERSION_1_1 = "http://www.w3.org/2006/12/xml-c14n11"
METHODS = frozenset(
    name
    for method in (INCLUSIVE, EXCLUSIVE, _VERSION_1_1)
    for name in (method, method.rstrip("#") + "#WithComments")
)
_XML = "{http://www.w3.org/XML/1998/namespace}"


def canonical(
    node: Element | etree._ElementTree, method: Element | None, *, comments: bool = True
) -> bytes:
    """`method` is the element that names one of METHODS. Without `comments` none can be kept."""
    name = INCLUSIVE if method is None else method.get("Algorithm", "")
    listed = None if method is None else method.find("{*}InclusiveNamespaces")
    prefixes = None if listed is None else listed.get("PrefixList", "").split()
    if prefixes and "#default" in prefixes:
        xmlio.parse_own('<a xmlns="#default"/>')  # lxml passes on only names that it has parsed
    return etree.tostring(
        node if isinstance(node, etree._ElementTree) else _alone(node, name),
        method="c14n",
        exclusive=name.startswith(EXCLUSIVE),
        with_comments=comments and name.endswith("#WithComments"),
        inclusive_ns_prefixes=prefixes,
    )


def _alone(element: Element, method: str) -> Element:
    """In place, lxml would write a stray xmlns="", and leave out inherited xml: attributes."""
    alone = xmlio.parse_own(etree.tostring(element, encoding="unicode", with_tail=False))
    for above in () if method.startswith(EXCLUSIVE) else element.iterancestors():
        for name, value in above.items():
            if method.startswith(_VERSION_1_1) and name == _XML + "base":
                alone.set(name, _joined(value, alone.get(name, "")))
            elif method.startswith(_VERSION_1_1) and name not in (_XML + "lang", _XML + "space"):
                continue
            elif name.startswith(_XML) and name not in alone.attrib:
                alone.set(name, value)
    return alone


def _joined(base: str, reference: str) -> str:
    """As urljoin, but C14N 1.1 keeps the `..` that lead above a relative base."""
    if not reference or any(":" in one or one.startswith("/") for one in (base, reference)):
        return urljoin(base, reference)
    path = posixpath.normpath(posixpath.join(posixpath.dirname(base), reference))
    return path + "/" * reference.endswith("/")
