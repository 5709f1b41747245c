"""Checks that a package is whole: its parts, its manifest, and what its metadata says of files."""

from __future__ import annotations

import zipfile

from crosswalk.core.item import Context, Item
from crosswalk.formats.neo3.containers import METADATA, STRAY
from crosswalk.formats.neo3.digests import Stored, is_digest
from crosswalk.formats.neo3.links import COMPONENTS, CONTENT_ITEMS, link_by_likeness, link_payloads
from crosswalk.formats.neo3.reader import (
    CERTIFICATE,
    MIMETYPE,
    PACKAGING,
    SCHEMAS,
    SIGNATURE,
    N,
    Neo3Item,
    Package,
)
from crosswalk.io.xmlio import Element


def audit(item: Neo3Item, context: Context) -> None:
    package = item.package
    _check_parts(package, context)
    _check_manifest(package, item, context)
    link_payloads(item)
    remote = {one.get("ManifestItemID") for one in package.absent}
    remote |= {one.findtext(N + name) for one in package.absent for name in ("Path", "UniqueID")}
    for where, prefix, reference in (
        (COMPONENTS, "Component", "ComponentPath"),
        (CONTENT_ITEMS, "Content", "ManifestIDRef"),
    ):
        stated = {one: one.findtext(N + reference) for one in item.root.iterfind(where)}
        lost = [
            one
            for one, text in stated.items()
            if text and text not in remote and one not in item.links
        ]
        found = link_by_likeness(item, lost) if lost and where == COMPONENTS else set()
        for element in lost:
            code = "reference-dangling" if element in found else "content-unlisted"
            details = {"name": reference, "value": stated[element], "basis": "ManifestItem/Path"}
            context.note(code, element, file=METADATA, **details)
        for element in stated:
            stored = item.payloads.get(item.links.get(element, ""))
            if isinstance(stored, Stored):
                _check_facts(element, prefix, stored, context)
    check_metadata(package)
    for path, part in package.parts.items():
        if path.lower() != METADATA.lower():
            _read_through(part)


def check_metadata(package: Package) -> None:
    """Against its digest in the manifest."""
    for path, part in package.parts.items():
        if path.lower() == METADATA.lower():
            part.mismatch = "metadata-changed"
            _read_through(part)


def _read_through(part: Stored) -> None:
    for _ in part.chunks():
        pass


def _check_parts(package: Package, context: Context) -> None:
    container = package.container
    for name in SCHEMAS:
        if container.find(name) is None:
            context.note("package-part-missing", name=name)
    if package.packaging is None:
        context.note("file-missing", name=PACKAGING)
    if (first := container.first) is not None:
        entry = container.entries.get("mimetype")
        plain = first.filename == "mimetype" and first.compress_type == zipfile.ZIP_STORED
        if not (plain and entry and entry.size < 64 and b"".join(entry.chunks()) == MIMETYPE):
            context.note("mimetype-wrong", expected=MIMETYPE.decode())


def _check_manifest(package: Package, item: Item, context: Context) -> None:
    for listed in package.absent:
        if remote := listed.findtext(N + "UniqueID"):
            context.note("file-remote", listed, file=package.packaging_path, name=remote)
        else:
            name = listed.findtext(N + "Path")
            context.note("file-missing", listed, file=package.packaging_path, name=name)
    listed_paths = {*package.parts, *(payload.path for payload in item.payloads.values())}
    for path in package.container.entries:
        if path not in listed_paths and path not in ("mimetype", package.packaging_path, SIGNATURE):
            code = "part-unlisted" if path in (METADATA, CERTIFICATE, *SCHEMAS) else "file-unlisted"
            context.note("file-incidental" if STRAY.fullmatch(path) else code, name=path)


def _check_facts(element: Element, prefix: str, stored: Stored, context: Context) -> None:
    if (digest := element.find(f"{N}{prefix}HashValue")) is not None and digest.text:
        if is_digest(digest.text):
            stored.claim(digest, digest.get("HashAlgorithm"), METADATA)
        else:
            name = f"{prefix}HashValue"
            context.note("digest-malformed", digest, file=METADATA, name=name, value=digest.text)
    size = element.find(f"{N}{prefix}Size")
    stated = (size.text or "").replace(",", "") if size is not None else ""
    if stated.isdecimal() and len(stated) < 20 and int(stated) != stored.size:
        details = {"name": stored.path, "size": f"{stored.size:,}", "stated": f"{int(stated):,}"}
        context.note(
            "payload-size-mismatch", size, file=METADATA, element=f"{prefix}Size", **details
        )
