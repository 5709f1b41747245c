"""Writes a NEO3 package, as a ZIP or a directory."""

from __future__ import annotations

import functools
import hashlib
import os
import re
import time
from pathlib import Path
from typing import TYPE_CHECKING

from markupsafe import escape

from crosswalk.core.item import Context, Item
from crosswalk.core.resources import Library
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
    Neo3Item,
)
from crosswalk.formats.neo3.sinks import DirectorySink, Sink, zip_sink
from crosswalk.io import xmlio
from crosswalk.io.output import Output
from crosswalk.io.xmlio import Element
from crosswalk.signatures import signer_of

if TYPE_CHECKING:
    from crosswalk.signatures.keys import Signer


class Neo3Writer(Writer):
    def __init__(self, output: Output, context: Context) -> None:
        super().__init__(output, context)
        name = context.found.name + ".neo3"
        self._sink: Sink = (
            context.closing.enter_context(zip_sink(output, name))
            if context.options.container == "zip"
            else DirectorySink(output, name)
        )
        self._listed: list[tuple[str, str, str]] = []
        self._remote: list[Element] = []

    def receive(self, source: Item) -> None:
        for key, payload in source.payloads.items():
            self._sink.store(payload)
            self._listed.append((key, payload.path, payload.sha512()))
        if isinstance(source, Neo3Item):  # remote items have nothing to store, and stay listed
            self._remote = [one for one in source.package.absent if _is_remote(one)]
            if source.package.container.find(SIGNATURE):
                self.context.note("signature-not-carried")

    def write(self, item: Item) -> None:
        metadata = xmlio.serialise(item.root)
        self._add("package-metadata", METADATA, metadata)
        for number, (name, data, digest) in enumerate(_schemas(self.context.options.library), 1):
            self._sink.add(name, data, constant=True)
            self._listed.append((f"package-schema-{number}", name, digest))
        if signer := signer_of(self.context.options):
            self._add("package-certificate", CERTIFICATE, signer.certificate_file)
        root = self._packaging()
        item.beside = [(PACKAGING, PACKAGING_SCHEMA, root)]
        packaging = xmlio.serialise(root)
        self._sink.add(PACKAGING, packaging)
        if signer:
            self._sign({METADATA: metadata, PACKAGING: packaging}, signer)

    def _packaging(self) -> Element:
        now = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime())
        items = "".join(
            f'<ManifestItem ManifestItemID="{escape(key)}" HashAlgorithm="SHA2-512"'
            f' CreateDateTime="{now}"><HashValue>{digest}</HashValue><Path>{escape(path)}</Path>'
            "</ManifestItem>"
            for key, path, digest in self._listed
        )
        root = xmlio.parse_own(
            f'<PackagingInformation xmlns="{NAMESPACE}" PackageID="package-{os.urandom(16).hex()}">'
            "<Version>3.0</Version><FormatDescription>NAK 31-2 (NEO3)</FormatDescription>"
            f"<PackageManifest>{items}</PackageManifest></PackagingInformation>"
        )
        root[-1].extend(self._remote)
        return root

    def _sign(self, files: dict[str, bytes], signer: Signer) -> None:
        from crosswalk.signatures import standing, xml_signing

        self._sink.add(SIGNATURE, xml_signing.sign(files, signer))
        self.context.findings += standing.of_made(signer)

    def _add(self, key: str, path: str, data: bytes) -> None:
        self._sink.add(path, data)
        self._listed.append((key, path, hashlib.sha512(data).hexdigest()))


def _is_remote(listed: Element) -> bool:
    return listed.find(N + "UniqueID") is not None


@functools.lru_cache(maxsize=4)
def _schemas(library: Library) -> list[tuple[str, bytes, str]]:
    """The two schemas, and the files beside them that they include, with their digests."""
    files: dict[str, Path] = {name: library.schema(f"neo3/{name}") for name in SCHEMAS}
    pending = list(files.values())
    for path in pending:
        for found in re.findall(rb"""schemaLocation\s*=\s*["']([\w.-]+)["']""", path.read_bytes()):
            included = path.with_name(found.decode())
            if included.is_file() and files.setdefault(included.name, included) not in pending:
                pending.append(included)
    contents = {name: path.read_bytes() for name, path in files.items()}
    return [(name, data, hashlib.sha512(data).hexdigest()) for name, data in contents.items()]
