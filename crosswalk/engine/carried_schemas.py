"""Where our schema is only inferred, the XSD files that a package carries have the last word."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import Any
from urllib.parse import unquote

from lxml import etree

from crosswalk.core.findings import Problem
from crosswalk.core.item import Payload
from crosswalk.engine.schema import XML_SCHEMA, XS, Fault, Schema, with_xml_located
from crosswalk.io import xmlio
from crosswalk.io.xmlio import Element

DIFFERS = "schema-differs"
MOST_FILES = 100
MOST_BYTES = 4 * 2**20
"""Of all the XSD files of one package. Ours have 30,000."""

_INFERRED = "{urn:crosswalk:schema}inferred"
_ANYTHING = f"""<complexType xmlns="{XS[1:-1]}" mixed="true"><sequence>
<any processContents="skip" minOccurs="0" maxOccurs="unbounded"/>
</sequence><anyAttribute processContents="skip"/></complexType>"""


def is_valid_by(carried: Mapping[str, Payload], name: str, root: Element) -> bool:
    """A schema that is missing, too large or wrong accepts nothing."""
    files: dict[str, bytes] = {}
    try:
        for path in sorted(carried, key=len)[:MOST_FILES]:  # the outermost of a name counts
            room = MOST_BYTES - sum(map(len, files.values()))
            files.setdefault(_file_name(path), carried[path].read(room))
        validator = _validator(tuple(files.items()), _file_name(name))
        return validator is not None and validator.validate(root)
    except (Problem, etree.XMLSchemaError):
        return False


def where_printed(
    schema: Schema, root: Element, faults: list[Fault], broken: list[Fault]
) -> list[Fault]:
    """The faults that remain if what we inferred may hold anything, and where that mattered."""
    inferred = (_inferred(schema, fault.element) for fault in faults)
    differing = dict(filter(None, inferred))
    return [
        *_opened(schema).faults(root),
        *(one for one in broken if differing.keys().isdisjoint(_lineage(one.element))),
        *(Fault(DIFFERS, element, {"name": title}) for element, title in differing.items()),
    ]


def _lineage(element: Element) -> list[Element]:
    return [element, *element.iterancestors()]


def _inferred(schema: Schema, element: Element) -> tuple[Element, str] | None:
    for one in _lineage(element):
        if (decl := schema.decl(one)) and "inferred" in decl.notes:
            return one, decl.title
    return None


class _Opened(Schema):
    def document(self) -> Element:
        schema = super().document()
        for one in schema.findall(f".//*[@{_INFERRED}]"):
            anything = etree.fromstring(_ANYTHING)
            if one.tag == XS + "complexType":
                one[:] = list(anything)
                one.set("mixed", "true")
            elif one.tag == XS + "element" and one.get("name"):
                one[:] = [anything]
                etree.strip_attributes(one, "type", "fixed", "default")
        return schema


@functools.lru_cache(maxsize=8)
def _opened(schema: Schema) -> Schema:
    return _Opened(schema.library, schema.path, "#opened")


@functools.lru_cache(maxsize=8)
def _validator(files: tuple[tuple[str, bytes], ...], name: str) -> etree.XMLSchema | None:
    among = _Among(dict(files))
    parser = etree.XMLParser(resolve_entities=False, no_network=True)
    parser.resolvers.add(among)
    try:
        return etree.XMLSchema(etree.fromstring(among.text(name), parser, base_url=name))
    except etree.XMLSchemaError:
        return None


class _Among(etree.Resolver):
    """Whatever address a schema names, it gets the package's file of that name, or no schema."""

    def __init__(self, files: dict[str, bytes]) -> None:
        super().__init__()
        self._files = files

    def resolve(self, url: str | None, public_id: str | None, context: Any, /) -> Any:
        name = _file_name(unquote(url or ""))
        return self.resolve_string(self.text(name), context, base_url=name)

    def text(self, name: str) -> bytes:
        if name == XML_SCHEMA.name:
            return XML_SCHEMA.read_bytes()
        try:
            schema = xmlio.parse(self._files.get(name, b""), lambda _: None, tidy=False)
        except Problem:
            return f'<schema xmlns="{XS[1:-1]}"/>'.encode()
        return etree.tostring(with_xml_located(schema))


def _file_name(path: str) -> str:
    return path.replace("\\", "/").rpartition("/")[2].lower()
