"""Writes a NEO3 package, as a ZIP or a directory."""

from __future__ import annotations

import functools
import hashlib
import re
import uuid
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

from lxml import etree

from crosswalk import xmlio
from crosswalk.formats.base import Writer
from crosswalk.formats.neo3.containers import METADATA
from crosswalk.formats.neo3.reader import (
    CERTIFICATE,
    NAMESPACE,
    PACKAGING,
    PACKAGING_SCHEMA,
    SCHEMAS,
    SIGNATURE,
    N,
    Package,
)
from crosswalk.formats.neo3.sinks import DirectorySink, Packing, Sink, zip_sink
from crosswalk.item import Context, Item
from crosswalk.output import Output
from crosswalk.resources import Library
from crosswalk.signatures import signer_of
from crosswalk.xmlio import Element

if TYPE_CHECKING:
    from crosswalk.signatures.keys import Signer

_SMALL = 1 << 20


class Neo3Writer(Writer):
    """Payloads are stored as they are, since most are compressed already; XML is deflated."""

    def __init__(self, output: Output, context: Context) -> None:
        super().__init__(output, context)
        self._now = datetime.now().astimezone().isoformat(timespec="seconds")
        self._packaging = etree.Element(N + "PackagingInformation", nsmap={None: NAMESPACE})
        self._packaging.set("PackageID", f"package-{uuid.uuid4()}")
        etree.SubElement(self._packaging, N + "Version").text = "3.0"
        etree.SubElement(self._packaging, N + "FormatDescription").text = "NAK 31-2 (NEO3)"
        self._manifest = etree.SubElement(self._packaging, N + "PackageManifest")

    def receive(self, source: Item) -> None:
        self._sink = self._open(source)
        for key, payload in source.payloads.items():
            how: Packing = "stored" if payload.content else "deflated"
            self._sink.add(payload.path, payload.measured(), payload.size_bound, how)
            self._list(key, payload.path, payload.sha512())
        if isinstance(source.extra, Package):  # remote items have nothing to store, and stay listed
            self._manifest.extend(one for one in source.extra.absent if _is_remote(one))
            if source.extra.container.find(SIGNATURE):
                self.context.note("signature-not-carried")

    def write(self, item: Item) -> None:
        metadata = xmlio.serialise(item.root)
        self._add("package-metadata", METADATA, metadata)
        for number, (name, data) in enumerate(_schema_files(self.context.options.library), 1):
            self._add(f"package-schema-{number}", name, data, "constant")
        if signer := signer_of(self.context.options):
            self._add("package-certificate", CERTIFICATE, signer.certificate_file)
        item.beside = [(PACKAGING, PACKAGING_SCHEMA, self._packaging)]
        packaging = xmlio.serialise(self._packaging)
        self._sink.add(PACKAGING, [packaging], len(packaging), "deflated")
        if signer:
            self._sign({METADATA: metadata, PACKAGING: packaging}, signer)

    def _open(self, source: Item) -> Sink:
        name = self.context.job.name + ".neo3"
        if self.context.options.container == "dir":
            return DirectorySink(self.output, name)
        bounds = [payload.size_bound for payload in source.payloads.values()]
        small = sum(_SMALL if bound is None else bound for bound in bounds) < _SMALL
        return self.context.closing.enter_context(zip_sink(self.output, name, small=small))

    def _sign(self, files: dict[str, bytes], signer: Signer) -> None:
        from crosswalk.signatures import standing, xml_signing

        signature = xml_signing.sign(files, signer)
        self._sink.add(SIGNATURE, [signature], len(signature), "deflated")
        self.context.findings += standing.of_made(signer)

    def _add(self, key: str, path: str, data: bytes, how: Packing = "deflated") -> None:
        self._sink.add(path, [data], len(data), how)
        self._list(key, path, hashlib.sha512(data).hexdigest())

    def _list(self, key: str, path: str, digest: str) -> None:
        facts = {"ManifestItemID": key, "HashAlgorithm": "SHA2-512", "CreateDateTime": self._now}
        listed = etree.SubElement(self._manifest, N + "ManifestItem", facts)
        etree.SubElement(listed, N + "HashValue").text = digest
        etree.SubElement(listed, N + "Path").text = path


def _is_remote(listed: Element) -> bool:
    return listed.find(N + "UniqueID") is not None


@functools.lru_cache(maxsize=4)
def _schema_files(library: Library) -> list[tuple[str, bytes]]:
    """The two schemas, and the files beside them that they include."""
    files: dict[str, Path] = {name: library.schema(f"neo3/{name}") for name in SCHEMAS}
    pending = list(files.values())
    for path in pending:
        for found in re.findall(rb"""schemaLocation\s*=\s*["']([\w.-]+)["']""", path.read_bytes()):
            included = path.with_name(found.decode())
            if included.is_file() and files.setdefault(included.name, included) not in pending:
                pending.append(included)
    return [(name, path.read_bytes()) for name, path in files.items()]
