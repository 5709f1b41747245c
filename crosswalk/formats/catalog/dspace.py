"""A DSpace item as one tree, from `dim`, `xoai` or `dublin_core.xml`. schemas/saf describes it."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterator, Mapping, Sequence

from lxml import etree

from crosswalk.core.item import Context, Item
from crosswalk.core.resources import Library
from crosswalk.core.results import Halt
from crosswalk.io import xmlio
from crosswalk.io.xmlio import Element, local_name

NAME, SCHEMA = "saf", "saf/item.xsd"
ROOTS = ("dim", "dublin_core")
LOCAL = "{urn:crosswalk:local}"
UNQUALIFIED = "none"

_XS = "{http://www.w3.org/2001/XMLSchema}"
_NOT_METADATA = ("", "others", "bundles", "repository", "license")
_NO_LANGUAGE = ("", "*", "none")


class Tree:
    """Builds the item. The values of one field stay together, in their order."""

    def __init__(self, library: Library) -> None:
        self.root = etree.Element("item", nsmap={"local": LOCAL[1:-1]})
        self._types = _types(library)

    def add(
        self, path: Sequence[str], text: str, at: Element | None = None, /, **more: str
    ) -> None:
        """`more` are the value's attributes, and `at` is where the source has it."""
        if not text:
            return
        parent, kind = self.root, "item"
        for depth, name in enumerate(map(name_of, path), 1):
            known = self._types.get(kind, {})
            tag, kind = name if name in known else LOCAL + name, known.get(name, "")
            found = parent.find(tag) if depth < len(path) else None
            parent = etree.SubElement(parent, tag) if found is None else found
        parent.text = text
        parent.attrib.update({name_of(name): one for name, one in more.items() if one})
        if at is not None and at.sourceline:
            parent.sourceline = min(at.sourceline, 65_535)  # type: ignore[misc]

    def add_field(self, names: Sequence[str], value: Element, language: str, **more: str) -> None:
        """`names` are the schema, the element and perhaps the qualifier."""
        schema, element, qualifier = (*names, "", "")[:3]
        text = "".join(map(str, value.itertext())).strip()
        if schema in _NOT_METADATA:
            self.add(["about", ".".join(filter(None, names))], text, value)
            return
        more = {"language": "" if language in _NO_LANGUAGE else language, **more}
        self.add([schema, element, qualifier or UNQUALIFIED], text, value, **more)

    def read(self, record: Element) -> None:
        """Add the fields of a `dim`, `dublin_core` or `xoai` record."""
        for value in record:
            if local_name(value) == "element":
                self._read_xoai(value, [])
                continue
            schema = value.get("mdschema", "")
            if local_name(record) == "dublin_core":
                schema = record.get("schema") or "dc"
            names = schema, value.get("element") or local_name(value), value.get("qualifier", "")
            more = {name: value.get(name, "") for name in ("authority", "confidence")}
            self.add_field(names, value, value.get("language") or value.get("lang", ""), **more)

    def _read_xoai(self, element: Element, above: list[str]) -> None:
        """Elements nest as schema, element, perhaps qualifier, and language."""
        names = [*above, element.get("name", "")]
        for child in element:
            kind = child.get("name", "")
            if local_name(child) == "element":
                self._read_xoai(child, names)
            elif names[0] in _NOT_METADATA:
                self.add_field([*names, kind], child, "")
            elif kind == "value" and len(names) > 2:
                self.add_field(names[:-1], child, names[-1], **_authority_of(child))
            elif kind not in ("authority", "confidence"):
                self.add_field([*names, "" if kind == "value" else kind], child, "")


def _authority_of(value: Element) -> dict[str, str]:
    found = {}
    for field in value.itersiblings():
        if (name := field.get("name")) not in ("authority", "confidence"):
            break
        found[str(name)] = field.text or ""
    return found


def is_dspace(record: Element) -> bool:
    name = local_name(record)
    if name == "metadata":
        return record.find("{*}element[@name]") is not None
    return name in ROOTS and all(one.get("element") for one in record[:1])


def item_of(record: Element, context: Context) -> Item:
    if record.get("withdrawn", "").lower() in ("y", "yes", "true"):
        raise Halt("skipped", context.finding("record-deleted", record))
    tree = Tree(context.options.library)
    tree.read(record)
    return Item(NAME, tree.root)


def fields(root: Element) -> Iterator[tuple[tuple[str, ...], Element]]:
    """Each metadata value, with its schema, element and qualifier."""
    for schema in root:
        for element in schema:
            for value in element:
                yield tuple(local_name(one) for one in (schema, element, value)), value


def name_of(word: str) -> str:
    """As an XML name. DSpace's own names are such already."""
    return re.sub(r"^(?=[0-9.-]|$)|[^A-Za-z0-9가-힣._-]", "_", word)


@functools.lru_cache(maxsize=4)
def _types(library: Library) -> Mapping[str, Mapping[str, str]]:
    """For each type in the schema, the types of its children by their names."""
    schema = xmlio.read(library.schema(SCHEMA), lambda _: None)
    return {
        top.get("name", ""): {
            one.get("name", ""): one.get("type", "") for one in top.iterdescendants(_XS + "element")
        }
        for top in schema
    }
