"""Reads an XSD into a Model with xmlschema. Slow to import, so only a cold cache comes here."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.error import URLError
from urllib.parse import unquote_to_bytes, urlsplit
from urllib.request import OpenerDirector

import xmlschema
from xmlschema.validators import XsdAnyElement, XsdGroup

from crosswalk.core.findings import UsageError, finding
from crosswalk.engine.model import LABEL, Content, Decl, Model

_NOTES = "{urn:crosswalk:schema}"
_XSD = "http://www.w3.org/2001/XMLSchema"
_PERCENT = "~percent~"


def _uri(path: Path) -> str:
    """xmlschema takes escapes for UTF-8, which a POSIX name need not be. So they are hidden."""
    uri = path.as_uri()
    return re.sub("%(?=[89A-F])", _PERCENT, uri) if os.name == "posix" else uri


class _PosixFiles(OpenerDirector):
    """Opens what `_uri` names, and files that lie relative to that."""

    def open(self, fullurl: Any, data: Any = None, timeout: float | None = None) -> Any:
        name = unquote_to_bytes(urlsplit(fullurl).path.replace(_PERCENT, "%"))
        try:
            return Path(os.fsdecode(name)).open("rb")
        except OSError as error:
            raise URLError(error) from None


def read_model(path: Path, document: Any) -> Model:
    def beside(uri: str) -> str:
        twin = path.parent / uri.rpartition("/")[2]
        return _uri(twin) if uri.startswith("http") and twin.is_file() else uri

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            schema = xmlschema.XMLSchema(
                document,
                base_url=_uri(path.parent),
                allow="local",
                uri_mapper=beside,
                opener=_PosixFiles() if os.name == "posix" else None,
            )
    except xmlschema.XMLSchemaException as error:
        cause = str(getattr(error, "message", error))
        raise UsageError(finding("schema-unreadable", file=path, cause=cause)) from None
    builder = _Builder()
    roots = [builder.element(element, True, False) for element in schema.elements.values()]
    prefixes = {
        prefix: uri
        for prefix, uri in document.nsmap.items()
        if prefix and uri not in (_XSD, _NOTES[1:-1])
    }
    return Model(schema.target_namespace, prefixes, {root.tag: root for root in roots})


class _Builder:
    def __init__(self) -> None:
        self._contents: dict[Any, Content] = {}

    def element(self, element: Any, required: bool, repeats: bool) -> Decl:
        declared = element if element.ref is None else element.ref
        notes = {**_notes(declared), **_notes(element)}
        if inferred := _notes(element.type).get("inferred"):
            notes.setdefault("inferred", inferred)
        label = notes.pop("label", "")
        if (attribute := element.attributes.get(LABEL)) is not None:
            label = attribute.fixed or attribute.default or label
        return Decl(element.name, self._content(element.type), required, repeats, label, notes)

    def _content(self, kind: Any) -> Content:
        if kind in self._contents:
            return self._contents[kind]
        content = self._contents[kind] = Content()
        simple = kind if kind.is_simple() else kind.content if kind.has_simple_content() else None
        if simple is not None:
            content.text = True
            content.datatype = _built_in(simple)
            content.choices = tuple(str(choice) for choice in simple.enumeration or ())
        else:
            content.text = kind.mixed
            self._add_children(content, kind.content, required=True, repeats=False)
        for name, attribute in getattr(kind, "attributes", {}).items():
            if name and attribute.use != "prohibited":
                notes = _notes(attribute)
                required, label = attribute.use == "required", notes.pop("label", "")
                label = (attribute.fixed or attribute.default or "") if name == LABEL else label
                inner = self._content(attribute.type)
                content.attributes[name] = Decl(name, inner, required, False, label, notes)
        return content

    def _add_children(self, content: Content, group: Any, required: bool, repeats: bool) -> None:
        required = required and group.min_occurs > 0 and (group.model != "choice" or len(group) < 2)
        repeats = repeats or group.max_occurs != 1
        if repeats or group.model == "all":
            content.ordered = False
        for particle in group:
            if isinstance(particle, XsdGroup):
                self._add_children(content, particle, required, repeats)
            elif isinstance(particle, XsdAnyElement):
                content.open = True
            else:
                members = list(_concrete(particle))
                needed = required and particle.min_occurs > 0 and len(members) == 1
                for member in members:
                    again = repeats or particle.max_occurs != 1 or member.name in content.children
                    content.children[member.name] = self.element(member, needed, again)


def _concrete(element: Any) -> Iterator[Any]:
    """The element itself, and all that may stand in for it."""
    declared = element if element.ref is None else element.ref
    if not declared.abstract:
        yield element
    if declared.is_global():
        yield from sorted(declared.iter_substitutes(), key=lambda member: member.name)


def _notes(component: Any) -> dict[str, str]:
    pairs = component.elem.attrib.items()
    return {name.removeprefix(_NOTES): text for name, text in pairs if name.startswith(_NOTES)}


def _built_in(kind: Any) -> str:
    while kind is not None and not (kind.name or "").startswith(f"{{{_XSD}}}"):
        kind = kind.base_type
    return "string" if kind is None else str(kind.local_name)
