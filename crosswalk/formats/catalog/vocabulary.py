"""The namespaces and names that catalog records are made of."""

from collections.abc import Iterable

from lxml import etree

from crosswalk.io.xmlio import Element

DC = "{http://purl.org/dc/elements/1.1/}"
DCTERMS = "{http://purl.org/dc/terms/}"
DCXML = "{http://purl.org/dc/xml/}"
SNU = "{http://www.snu.ac.kr/metadata/}"
SNUTERMS = "{http://www.snu.ac.kr/metadata/terms/}"
OAI = "{http://www.openarchives.org/OAI/2.0/}"
OAI_DC = "{http://www.openarchives.org/OAI/2.0/oai_dc/}"
XSI = "{http://www.w3.org/2001/XMLSchema-instance}"
RDF = "{http://www.w3.org/1999/02/22-rdf-syntax-ns#}"

LANG = "{http://www.w3.org/XML/1998/namespace}lang"
LOCATION = XSI + "noNamespaceSchemaLocation"

PREFIXES = {
    "oai_dc": OAI_DC,
    "dc": DC,
    "dcterms": DCTERMS,
    "dct": DCTERMS,
    "dcxml": DCXML,
    "snu": SNU,
    "snuterms": SNUTERMS,
    "xsi": XSI,
}


def under_new_root(source: Element, tag: str, prefixes: Iterable[str]) -> Element:
    """A record's content, moved out of its envelope and given the customary prefixes."""
    root = etree.Element(tag, dict(source.items()), {one: PREFIXES[one][1:-1] for one in prefixes})
    root.text = source.text
    root.sourceline = source.sourceline  # type: ignore[misc]
    root.extend(source)
    return root
