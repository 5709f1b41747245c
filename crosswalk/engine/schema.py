"""A schema, loaded once in each process: lxml's validator, and the model that explains faults."""

from __future__ import annotations

import copy
import functools
import os
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from lxml import etree

from crosswalk.core.findings import Problem, UsageError, finding
from crosswalk.core.resources import DATA, Library
from crosswalk.engine.model import Content, Decl, Model
from crosswalk.io import xmlio
from crosswalk.io.xmlio import Element, local_name, tag_of

XS = "{http://www.w3.org/2001/XMLSchema}"
XML_SCHEMA = DATA / "schemas" / "xml" / "xml.xsd"
_NO_SCHEMA = DATA / "schemas" / "own" / "any.xsd"
_MOST_FAULTS = 100


class Fault(NamedTuple):
    code: str
    element: Element
    details: dict[str, str]


class Schema:
    def __init__(self, library: Library, path: Path, variant: str = "") -> None:
        """`variant` tells apart the subclasses that change the `document`."""
        self.variant = variant
        self.library = library
        self.path = path

    @functools.cached_property
    def model(self) -> Model:
        def build() -> Model:
            from crosswalk.engine.xsd import read_model

            return read_model(self.path, self.document())

        library = self.library
        if library.mappings or library.schemas:  # an edit of a table leaves the models cached
            own = library.schemas and self.path.is_relative_to(library.schemas)
            library = Library.open(schemas=library.schemas if own else None)
        return library.cached(f"model {self.path} {self.variant}", build)

    def accepts(self, root: Element) -> bool:
        return self.path == _NO_SCHEMA or self._validator.validate(root)

    def faults(self, root: Element) -> list[Fault]:
        """Why the schema refuses a document, in terms of its elements; empty if it does not."""
        if self.accepts(root):
            return []
        decl = self.model.roots.get(tag_of(root))
        faults = list(_structure_faults(root, decl)) if decl else []
        explained = bool(faults)
        for element, cause in self.complaints(root):
            if not (explained and re.search("not expected|Missing child", cause)):
                faults.append(Fault("schema-violation", element, {"cause": cause}))
        return faults[:_MOST_FAULTS]

    def complaints(self, root: Element) -> list[tuple[Element, str]]:
        """The validator's own words on the document that it last refused."""
        errors = list(self._validator.error_log)[:_MOST_FAULTS]
        return [
            (_at(root, error.path or ""), re.sub(r"\{[a-z]+:[^}]*\}", "", error.message))
            for error in errors
        ]

    def decl(self, element: Element) -> Decl | None:
        """The declaration that governs an element where it stands."""
        top, *below = [*reversed(list(element.iterancestors())), element]
        decl = self.model.roots.get(tag_of(top))
        for node in below:
            decl = decl and decl.content.children.get(tag_of(node))
        return decl

    @functools.cached_property
    def _validator(self) -> etree.XMLSchema:
        parser = etree.XMLParser(resolve_entities=False, no_network=True)
        parser.resolvers.add(_Beside(self.path.parent))
        text = etree.tostring(with_xml_located(self.document()))
        try:
            return etree.XMLSchema(etree.fromstring(text, parser, base_url=self.path.as_uri()))
        except etree.XMLSchemaParseError as error:
            raise UsageError(finding("schema-unreadable", file=self.path, cause=error)) from None

    def document(self) -> Element:
        try:
            return xmlio.parse(self.path.read_bytes(), lambda _: None)
        except OSError as error:
            raise UsageError(finding("schema-unreadable", file=self.path, cause=error)) from None
        except Problem as problem:
            raise UsageError(replace(problem.finding, file=str(self.path))) from None


class _OfMember(Schema):
    """The schema of a collection may declare its members only in their place."""

    def document(self) -> Element:
        schema = super().document()
        declared = [one for one in schema.iter(XS + "element") if one.get("name") == self.variant]
        if declared and not any(one.getparent() is schema for one in declared):
            schema.append(member := copy.deepcopy(declared[0]))
            for name in ("minOccurs", "maxOccurs", "form"):
                member.attrib.pop(name, "")
        return schema


@functools.lru_cache(maxsize=64)
def load_schema(library: Library, name: str, member: str = "") -> Schema:
    """`member` names an element that is to be validated as a document of its own."""
    return (_OfMember if member else Schema)(library, library.schema(name), member)


def with_xml_located(schema: Element) -> Element:
    """An import of XML's own namespace need name no file, but libxml2 wants one."""
    for one in schema.iterfind(f"{XS}import[@namespace='http://www.w3.org/XML/1998/namespace']"):
        one.set("schemaLocation", one.get("schemaLocation", "http://www.w3.org/2001/xml.xsd"))
    return schema


class _Beside(etree.Resolver):
    """A schema imported from the web is looked for beside the one that imports it.

    `xml.xsd` need not be there.
    """

    def __init__(self, folder: Path) -> None:
        super().__init__()
        self._folder = folder

    def resolve(self, url: str | None, public_id: str | None, context: Any, /) -> Any:
        if not url or not re.match("(?i)(https?|ftp):", url):
            return None
        twin = self._folder / url.rpartition("/")[2]
        if not twin.is_file() and twin.name == XML_SCHEMA.name:
            return self.resolve_string(XML_SCHEMA.read_bytes(), context)
        if not twin.is_file():
            return self.resolve_string("", context)
        return self.resolve_filename(os.fspath(twin), context)


def _at(root: Element, path: str) -> Element:
    """The element at a path as libxml2 prints it, such as `/*/neo:Record[2]`."""
    element = root
    for name, position in re.findall(r"/(?:[^/:\[]+:)?([^/\[]+)(?:\[(\d+)\])?", path)[1:]:
        matches = [child for child in element if name in ("*", local_name(child))]
        if len(matches) < int(position or 1):
            break
        element = matches[int(position or 1) - 1]
    return element


def _structure_faults(root: Element, decl: Decl) -> Iterator[Fault]:
    pending = [(root, decl)]
    while pending:
        element, decl = pending.pop()
        children = decl.content.children
        yield from _child_faults(element, decl.content)
        pending += [(one, children[tag_of(one)]) for one in element if one.tag in children][::-1]


def _child_faults(element: Element, content: Content) -> Iterator[Fault]:
    parent = {"parent": local_name(element)}
    rank = {tag: place for place, tag in enumerate(content.children)}
    seen: Counter[str] = Counter()
    furthest = 0
    for child in element:
        tag = tag_of(child)
        seen[tag] += 1
        if (decl := content.children.get(tag)) is None:
            if not content.open:
                yield Fault("element-unknown", child, {"name": local_name(child), **parent})
            continue
        if seen[tag] == 2 and not decl.repeats:
            yield Fault("element-repeated", child, {"name": decl.title, **parent})
        elif content.ordered and rank[tag] < furthest:
            yield Fault("element-order", child, {"name": decl.title, **parent})
        furthest = rank[tag]
    for tag, decl in content.children.items():
        if decl.required and not seen[tag]:
            yield Fault("element-missing", element, {"name": decl.title, **parent})
