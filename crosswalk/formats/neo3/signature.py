"""What is said of a package's signature, and of the signatures of the source that it came from."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from urllib.parse import unquote

from crosswalk.core import limits
from crosswalk.core.findings import Finding, finding
from crosswalk.core.item import Context
from crosswalk.core.patterns import regex
from crosswalk.formats.neo3.containers import METADATA, Entry, climbs_out
from crosswalk.formats.neo3.digests import Stored, is_digest
from crosswalk.formats.neo3.links import link_payloads
from crosswalk.formats.neo3.reader import CERTIFICATE, SIGNATURE, Neo3Item
from crosswalk.io.xmlio import tag_of
from crosswalk.signatures import outcomes

_STRONG = regex(r"(?:SHA2?[-_ ]?(?:1|224|256|384|512))?", re.IGNORECASE)


def check_package(item: Neo3Item, context: Context) -> None:
    outcomes.repeat(item.root, context, METADATA)
    signature, certificate = map(item.package.container.find, (SIGNATURE, CERTIFICATE))
    if signature:
        from crosswalk.signatures import xml_findings

        data = Stored(signature, context).read(limits.METADATA_BYTES)
        beside = Stored(certificate, context).read(limits.METADATA_BYTES) if certificate else None
        found = xml_findings.check(data, beside, _Signed(item), context.options)
        context.findings += (replace(one, file=signature.path) for one in found)
    elif certificate:
        context.note("signature-removed")
    elif context.options.trust:
        context.note("signature-required")
    elif context.options.check_signatures:
        context.note("signature-absent")


class _Signed:
    def __init__(self, item: Neo3Item) -> None:
        self._item, self._package = item, item.package

    def find(self, uri: str) -> Entry | None:
        """A reference is a path from the top of the package, and never a URL."""
        if re.match(r"[A-Za-z][\w+.-]*:|//", uri) or climbs_out(unquote(uri).removeprefix("/")):
            return None
        return self._package.container.find(unquote(uri)) or self._package.container.find(uri)

    def gaps(self, covered: set[str]) -> Iterator[Finding]:
        """The manifest extends a signature to every file, and Metadata.xml to those it hashes."""
        manifest = self._package.packaging_path
        if not self._covers(covered, METADATA):
            yield finding("signature-incomplete", name=METADATA)
        if self._covers(covered, manifest):
            return
        reached = covered | (self._hashed() if self._covers(covered, METADATA) else set())
        left = [one for one in self._item.payloads.values() if one.path not in reached]
        if names := [one.path for one in left if one.content]:
            yield finding("signature-incomplete", name=", ".join([manifest, *names]))
        elif self._covers(covered, METADATA):
            outside = [manifest, *self._package.schemas, *(one.path for one in left)]
            names = [one for one in dict.fromkeys(outside) if one not in reached]
            yield finding("signature-partial", names=", ".join(names))

    def time(self, covered: set[str]) -> str:
        """When the manifest says that the certificate was put in, or Metadata.xml written."""
        entries = filter(None, map(self._package.container.find, (CERTIFICATE, METADATA)))
        dates = filter(None, (self._package.dates.get(one.path) for one in entries))
        return next(dates, "") if self._covers(covered, self._package.packaging_path) else ""

    def _covers(self, covered: set[str], name: str) -> bool:
        entry = self._package.container.find(name)  # the very file that was read
        return entry is not None and entry.path in covered

    def _hashed(self) -> set[str]:
        """The files whose digests stand in Metadata.xml. The audit holds them to those."""
        link_payloads(self._item)
        return {
            self._item.payloads[key].path
            for element, key in self._item.links.items()
            for digest in element.findall(tag_of(element).removesuffix("Item") + "HashValue")[:1]
            if is_digest(digest.text or "") and _STRONG.fullmatch(digest.get("HashAlgorithm", ""))
        }
