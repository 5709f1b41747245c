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

from crosswalk.core import limits
from crosswalk.core.dates import as_date_time
from crosswalk.core.item import Context, Item
from crosswalk.core.patterns import regex
from crosswalk.core.resources import Library
from crosswalk.formats.base import Writer
from crosswalk.formats.neo3.containers import METADATA
from crosswalk.formats.neo3.digests import Stored
from crosswalk.formats.neo3.history import add_event
from crosswalk.formats.neo3.reader import (
    CERTIFICATE,
    NAMESPACE,
    PACKAGING,
    PACKAGING_SCHEMA,
    SCHEMA,
    SCHEMAS,
    SIGNATURE,
    N,
    Neo3Item,
    Package,
)
from crosswalk.formats.neo3.sinks import DirectorySink, Sink, zip_sink
from crosswalk.io import xmlio
from crosswalk.io.output import Output
from crosswalk.io.xmlio import Element
from crosswalk.signatures import signer_of

if TYPE_CHECKING:
    from crosswalk.signatures.keys import Signer

_ID = regex(r"[^\W\d][\w.-]*")
_CHANGED = ("metadata-changed", "signature-broken")
_EDITED = "패키징 후에 Metadata.xml이 직접 수정되어 다시 패키징함. 수정한 사람과 내용은 알 수 없음"


class Neo3Writer(Writer):
    def __init__(self, output: Output, context: Context) -> None:
        super().__init__(output, context)
        name = context.found.name + ".neo3"
        self._sink: Sink = (
            context.closing.enter_context(zip_sink(output, name))
            if context.options.container == "zip"
            else DirectorySink(output, name)
        )
        self._listed: list[tuple[str, str, str, str | None]] = []
        """Each file's ID, path, digest and date."""
        self._now = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime())
        self._old: Package | None = None
        """The package that is being packed anew."""

    def receive(self, source: Item) -> None:
        if isinstance(source, Neo3Item):
            self._take_over(source)
        for key, payload in source.payloads.items():
            old = payload.entry if isinstance(payload, Stored) else None
            self._sink.store(payload, old.modified if old else None)
            date = self._date(old.path) if old else self._now
            self._listed.append((key, payload.path, payload.sha512(), date))

    def write(self, item: Item) -> None:
        metadata = xmlio.serialise(item.root)
        self._add("package-metadata", METADATA, metadata)
        for number, (name, data, digest) in enumerate(self._schemas(item), 1):
            self._sink.add(name, data, constant=True)
            self._listed.append((f"package-schema-{number}", name, digest, self._date(name, data)))
        if signer := signer_of(self.context.options):
            self._add("package-certificate", CERTIFICATE, signer.certificate_file)
        root = self._packaging()
        item.beside = [(PACKAGING, PACKAGING_SCHEMA, root)]
        packaging = xmlio.serialise(root)
        self._sink.add(PACKAGING, packaging)
        if signer:
            self._sign({METADATA: metadata, PACKAGING: packaging}, signer)

    def _take_over(self, source: Neo3Item) -> None:
        self._old = source.package
        signature = source.package.container.find(SIGNATURE)
        kept = [one.entry for one in source.payloads.values() if isinstance(one, Stored)]
        if signature and signature not in kept:
            self.context.note("signature-not-carried")
        changed = (one for one in self.context.findings if one.code in _CHANGED)
        if any(one.details["name"].lower() == METADATA.lower() for one in changed):
            add_event(source, self.context, "기술입력", _EDITED)

    def _schemas(self, item: Item) -> list[tuple[str, bytes, str]]:
        """Metadata that only its own schema accepts keeps that schema."""
        if self._old is None or self.context.is_valid(SCHEMA, item.root):
            return _our_schemas(self.context.options.library)
        stored = {payload.path for payload in item.payloads.values()}
        own = {path: one for path, one in self._old.schemas.items() if path not in stored}
        return _with_digests({path: one.read(limits.METADATA_BYTES) for path, one in own.items()})

    def _packaging(self) -> Element:
        items = "".join(
            f'<ManifestItem ManifestItemID="{escape(key)}" HashAlgorithm="SHA2-512"'
            + (f' CreateDateTime="{date}"' if date else "")
            + f"><HashValue>{digest}</HashValue><Path>{escape(path)}</Path></ManifestItem>"
            for key, path, digest, date in self._listed
        )
        root = xmlio.parse_own(
            f'<PackagingInformation xmlns="{NAMESPACE}" PackageID="package-{os.urandom(16).hex()}">'
            "<Version>3.0</Version><FormatDescription>NAK 31-2 (NEO3)</FormatDescription>"
            f"<PackageManifest>{items}</PackageManifest></PackagingInformation>"
        )
        if self._old and self._old.packaging is not None:
            if _ID.fullmatch(name := self._old.packaging.get("PackageID", "")):
                root.set("PackageID", name)
            root[-1].extend(filter(_is_remote, self._old.absent))  # they have nothing to store
        return root

    def _sign(self, files: dict[str, bytes], signer: Signer) -> None:
        from crosswalk.signatures import standing, xml_signing

        self._sink.add(SIGNATURE, xml_signing.sign(files, signer))
        self.context.findings += standing.of_made(signer)

    def _add(self, key: str, path: str, data: bytes) -> None:
        self._sink.add(path, data)
        date = self._now if path == CERTIFICATE else self._date(path, data)  # it dates the signing
        self._listed.append((key, path, hashlib.sha512(data).hexdigest(), date))

    def _date(self, path: str, data: bytes | None = None) -> str | None:
        """A file that is written again as it was keeps its date, or its lack of one."""
        if self._old is None or (old := self._old.container.find(path)) is None:
            return self._now
        if data is not None and (old.size != len(data) or b"".join(old.chunks()) != data):
            return self._now
        return as_date_time(self._old.dates.get(old.path, ""))


def _is_remote(listed: Element) -> bool:
    return listed.find(N + "UniqueID") is not None


@functools.lru_cache(maxsize=4)
def _our_schemas(library: Library) -> list[tuple[str, bytes, str]]:
    """The two schemas, and the files beside them that they include, with their digests."""
    files: dict[str, Path] = {name: library.schema(f"neo3/{name}") for name in SCHEMAS}
    pending = list(files.values())
    for path in pending:
        for found in re.findall(rb"""schemaLocation\s*=\s*["']([\w.-]+)["']""", path.read_bytes()):
            included = path.with_name(found.decode())
            if included.is_file() and files.setdefault(included.name, included) not in pending:
                pending.append(included)
    return _with_digests({name: path.read_bytes() for name, path in files.items()})


def _with_digests(contents: dict[str, bytes]) -> list[tuple[str, bytes, str]]:
    return [(name, data, hashlib.sha512(data).hexdigest()) for name, data in contents.items()]
