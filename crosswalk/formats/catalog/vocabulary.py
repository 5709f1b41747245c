"""The namespaces and names that catalog records are made of."""

DC = "{http://purl.org/dc/elements/1.1/}"
DCTERMS = "{http://purl.org/dc/terms/}"
DCXML = "{http://purl.org/dc/xml/}"
SNU = "{http://www.snu.ac.kr/metadata/}"
SNUTERMS = "{http://www.snu.ac.kr/metadata/terms/}"
OAI = "{http://www.openarchives.org/OAI/2.0/}"
OAI_DC = "{http://www.openarchives.org/OAI/2.0/oai_dc/}"
XSI = "{http://www.w3.org/2001/XMLSchema-instance}"

LOCATION = XSI + "noNamespaceSchemaLocation"

_PREFIXES = {
    "oai_dc": OAI_DC,
    "dc": DC,
    "dcterms": DCTERMS,
    "dcxml": DCXML,
    "snu": SNU,
    "snuterms": SNUTERMS,
    "xsi": XSI,
}


def prefixes(*names: str) -> dict[str, str]:
    """A namespace map with the customary prefixes."""
    return {name: _PREFIXES[name][1:-1] for name in names}
