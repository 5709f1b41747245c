"""DSpace's Simple Archive Format: a folder for each item, with its metadata and its files."""

from __future__ import annotations

import hashlib
import os
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path, PurePosixPath

from lxml import etree

from crosswalk.core.findings import Finding, Problem
from crosswalk.core.item import Context, FilePayload, Item, Payload
from crosswalk.core.patterns import regex
from crosswalk.formats.base import Writer
from crosswalk.formats.catalog import dspace
from crosswalk.formats.catalog.restrictions import CatalogAccess
from crosswalk.io import xmlio
from crosswalk.io.decoding import decode
from crosswalk.io.names import Names, composed, fold, on_disk, readable, safe_name
from crosswalk.io.output import flushed
from crosswalk.io.xmlio import Element, tag_of

METADATA = "dublin_core.xml"
FOLDER = "items"
"""The importer takes every folder in the one that it is given for an item."""

_LISTS = ("handle", "collections", "relationships")
_OTHER_METADATA = regex(r"metadata_.*\.xml")
_REGISTERED = regex(r"-r\s+-s\s+\d+\s+-f\s+")
_MISREAD = regex(rf"(?i)metadata_|-r |({METADATA}|contents|{'|'.join(_LISTS)})$")
"""Names that the importer would take for its own files, or for an option."""
_LONGEST_FOLDER = 100


def read(context: Context) -> Item:
    folder, tree = context.found.path, dspace.Tree(context.options.library)
    files = {
        composed(readable(path.relative_to(folder).as_posix())): path
        for path in sorted(folder.rglob("*"))
        if not path.is_dir()
    }
    lines = {name: _lines(files.pop(name)) for name in ("contents", *_LISTS) if name in files}
    for line in lines.pop("contents", []):
        name, *options = line.split("\t")
        stated = {key.strip(): text.strip() for key, _, text in (o.partition(":") for o in options)}
        bundle = {"bundle": "LICENSE" if name == "license.txt" else "ORIGINAL"}
        tree.add(["file"], composed(_REGISTERED.sub("", name.strip())), **bundle | stated)
    for name in (METADATA, *filter(_OTHER_METADATA.fullmatch, files)):
        record = _document(folder / name, context)
        if dspace.is_dspace(record):
            tree.read(record)
            del files[name]
        elif name == METADATA:
            raise Problem(context.finding("format-unrecognised", file=name, root=record.tag))
    for name, texts in lines.items():
        for text in texts:
            tree.add([name] if name == "handle" else ["about", name], text.strip())
    item = Item(dspace.NAME, tree.root)
    _attach(item, files, context)
    return item


def _lines(path: Path) -> list[str]:
    text = xmlio.as_xml_text(decode(xmlio.contents(path), "cp949")[0])
    return [line for line in re.split("[\r\n]+", text) if line.strip()]


def _document(path: Path, context: Context) -> Element:
    def placed(one: Finding) -> Finding:
        return replace(one, file=readable(path.name))

    try:
        return xmlio.read(path, lambda one: context.findings.append(placed(one)))
    except Problem as problem:
        raise Problem(placed(problem.finding)) from None


def _attach(item: Item, files: dict[str, Path], context: Context) -> None:
    """A name in `contents` is only compared with the listing, so it can lead nowhere else."""
    alike = {fold(name): path for name, path in files.items()} | files
    inside, used = context.found.path.resolve(), set()
    for number, element in enumerate(item.root.iterchildren("file"), 1):
        name = (element.text or "").replace("\\", "/").removeprefix("./")
        path = alike.get(name) or alike.get(fold(name))
        used.add(path)
        if path and path.is_file() and path.resolve().is_relative_to(inside):
            stored = f"content/{number}/{safe_name(PurePosixPath(name).name)}"
            item.payloads[_key(number)] = FilePayload(PurePosixPath(name).name, stored, path)
        else:
            context.note("saf-file-missing", file="contents", name=name)
    link(item)
    for name in (name for name, path in files.items() if path not in used):
        context.note("saf-file-unlisted", name=name)


def link(item: Item) -> None:
    """A file's place in `contents` gives its key, also in the package that is made of the item."""
    for number, element in enumerate(item.root.iterchildren("file"), 1):
        if _key(number) in item.payloads:
            item.links[element] = _key(number)


def _key(number: int) -> str:
    return f"content-{number}-1"


class SafAccess(CatalogAccess):
    def add_note(self, item: Item, note: str, valid: Callable[[], bool]) -> None:
        rights = etree.SubElement(etree.SubElement(item.root, "dc"), "rights")
        etree.SubElement(rights, dspace.UNQUALIFIED).text = note


class SafWriter(Writer):
    def write(self, item: Item) -> None:
        folder = self.output.directory(f"{FOLDER}/{_flat(self.context.found.name)}")
        for name, document in self._documents(item.root).items():
            with flushed(folder / on_disk(name)) as file:
                file.write(xmlio.serialise(document))
        with flushed(folder / "contents") as contents:
            for name, element, payload in self._files(item):
                with flushed(folder / on_disk(name)) as file:
                    file.writelines(payload.chunks())
                options = (f"{key}:{text}" for key, text in element.items() if key[0] != "{")
                line = "\t".join([name, *(" ".join(one.split()) for one in options)])
                contents.write(f"{line}\n".encode())

    def _documents(self, root: Element) -> dict[str, Element]:
        documents = {METADATA: etree.Element("dublin_core", schema="dc")}
        unregistered: dict[str, None] = {}
        for (schema, element, qualifier), value in dspace.fields(root):
            name = METADATA if schema == "dc" else f"metadata_{schema}.xml"
            document = documents.setdefault(name, etree.Element("dublin_core", schema=schema))
            attributes = {"element": element, "qualifier": qualifier, **dict(value.items())}
            etree.SubElement(document, "dcvalue", attributes).text = value.text
            if tag_of(value).startswith(dspace.LOCAL):
                unregistered[f"{schema}.{element}.{qualifier}".removesuffix(".none")] = None
        if unregistered:
            self.context.note("saf-field-local", names=", ".join(unregistered))
        if root.find("handle") is not None or root.find("about") is not None:
            self.context.note("saf-place-left")
        return documents

    def _files(self, item: Item) -> Iterator[tuple[str, Element, Payload]]:
        names, left = Names(), {one for one in item.payloads.values() if one.content}
        for element in item.root.iterchildren("file") if self.context.public else ():
            payload = item.payloads.get(item.links.get(element, ""))
            if payload and payload.content:
                left.discard(payload)
                yield names.claim("", _file_name(element, payload)), element, payload
        if left:
            self.context.note("saf-files-kept-back", count=len(left))


def _file_name(element: Element, payload: Payload) -> str:
    """DSpace tells a file's format by its extension."""
    name, suffix = safe_name(element.text or ""), PurePosixPath(payload.path).suffix
    name += "" if name.lower().endswith(suffix.lower()) else suffix
    return f"_{name}" if _MISREAD.match(name) else name


def _flat(name: str) -> str:
    """One segment without spaces, since the importer's map file is split at them."""
    flat = re.sub(r"[\s/]", "_", name)
    if flat == name and len(name) <= _LONGEST_FOLDER:
        return name
    mark = hashlib.sha256(os.fsencode(on_disk(name))).hexdigest()[:10]
    return safe_name(f"{flat[-_LONGEST_FOLDER:]}-{mark}".encode()[-200:].decode(errors="ignore"))
