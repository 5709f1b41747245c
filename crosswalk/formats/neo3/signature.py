"""Checks a package's Signature.xml. Imported only for a package that has one."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from urllib.parse import unquote

from cryptography.x509 import Certificate

from crosswalk.core import limits
from crosswalk.core.findings import Finding, Problem, finding
from crosswalk.core.item import Context
from crosswalk.formats.neo3.containers import METADATA, Container, Entry, climbs_out, normal_path
from crosswalk.formats.neo3.digests import Stored
from crosswalk.formats.neo3.reader import CERTIFICATE, N, Package
from crosswalk.io import xmlio
from crosswalk.io.xmlio import Element
from crosswalk.signatures import certificates, standing, xml_checking
from crosswalk.signatures.xml_checking import Malformed, Verified


def check(entry: Entry, package: Package, context: Context) -> None:
    found: list[Finding] = []
    try:
        data = Stored(entry, context).read(limits.METADATA_BYTES)
        signatures = xml_checking.signatures_in(xmlio.parse(data, found.append, tidy=False))
        if not signatures:
            raise Malformed("it holds no XML Signature")
        found += _Check(package, context).all_of(signatures)
    except Malformed as error:
        found.append(finding("signature-malformed", cause=error))
    except Problem as problem:
        found.append(finding("signature-malformed", cause=problem.text(context.options.lang)))
    context.findings += (replace(one, file=entry.path) for one in found)


class _Check:
    def __init__(self, package: Package, context: Context) -> None:
        self._package, self._options = package, context.options
        self._beside: list[Certificate] | None = None
        """What Certification.cer holds, if the package has one."""
        if entry := package.container.find(CERTIFICATE):
            data = Stored(entry, context).read(certificates.LARGEST_FILE)
            self._beside = certificates.parse(data)
        self._signers: list[Certificate] = []

    def all_of(self, signatures: list[Element]) -> Iterator[Finding]:
        for signature in signatures:
            yield from self._one(signature)
        signers, beside = self._signers, self._beside
        if signers and beside is not None and not any(one in beside for one in signers):
            yield finding("signature-certificate-mismatch", signer=certificates.subject(signers[0]))

    def _one(self, signature: Element) -> Iterator[Finding]:
        inside, beside = xml_checking.certificates_in(signature), self._beside or []
        if not (candidates := inside or beside):
            yield finding("signature-certificate-missing")
            return
        container = self._package.container
        verified = xml_checking.verify(signature, candidates, lambda uri: _entry(container, uri))
        if verified is None:
            yield finding("signature-invalid", signer=certificates.subject(candidates[0]))
            return
        self._signers.append(verified.signer)
        if faults := list(self._faults(verified)):
            yield from faults
            return
        method = xml_checking.method_of(signature)
        facts = certificates.facts(verified.signer)
        yield finding("signature-valid", line=None, block="Signature.xml", method=method, **facts)
        yield from standing.of_checked(verified.signer, inside + beside, self._time, self._options)

    def _faults(self, verified: Verified) -> Iterator[Finding]:
        for name in verified.changed:
            signer = certificates.subject(verified.signer)
            yield finding("signature-broken", name=name, signer=signer)
        for name in verified.absent:
            yield finding("signature-reference-outside", name=name)
        for name in (METADATA, self._package.packaging_path):
            entry = self._package.container.find(name)  # the very file that was read
            if entry is None or entry.path not in verified.intact + verified.changed:
                yield finding("signature-incomplete", name=name)

    @property
    def _time(self) -> str:
        """When the manifest says that Metadata.xml was written. The signature covers that."""
        packaging = self._package.packaging
        for listed in () if packaging is None else packaging.iter(N + "ManifestItem"):
            if normal_path(listed.findtext(N + "Path") or "") == METADATA:
                return listed.get("CreateDateTime", "")
        return ""


def _entry(container: Container, uri: str) -> Entry | None:
    """A reference is a path from the top of the package, and never a URL."""
    if re.match(r"[A-Za-z][\w+.-]*:|//", uri) or climbs_out(unquote(uri).removeprefix("/")):
        return None
    return container.find(unquote(uri)) or container.find(uri)
