"""Judges a file of XML Signatures, and says what it finds."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Protocol

from cryptography.x509 import Certificate

from crosswalk.core.findings import Finding, Problem, finding
from crosswalk.core.settings import Options
from crosswalk.io import xmlio
from crosswalk.io.xmlio import Element
from crosswalk.signatures import certificates, standing, xml_checking
from crosswalk.signatures.xml_checking import File, Malformed


class Signed(Protocol):
    """The package that the signatures lie in."""

    def find(self, uri: str) -> File | None: ...

    def gaps(self, covered: set[str]) -> Iterator[Finding]:
        """What there is to say if a signature covers just the files of these paths."""

    def time(self, covered: set[str]) -> str:
        """When those files say that they were signed."""


def check(data: bytes, beside: bytes | None, signed: Signed, options: Options) -> list[Finding]:
    """`beside` is the certificate file, if the package has one."""
    found: list[Finding] = []
    try:
        signatures = xml_checking.signatures_in(xmlio.parse(data, found.append, tidy=False))
        if not signatures:
            raise Malformed("it holds no XML Signature")
        given, signers = certificates.parse(beside or b""), list[Certificate]()
        for signature in signatures:
            found += _one(signature, given, signers, signed, options)
        if signers and beside is not None and not any(one in given for one in signers):
            name = certificates.subject(signers[0])
            found.append(finding("signature-certificate-mismatch", signer=name))
    except Malformed as error:
        found.append(finding("signature-malformed", cause=error))
    except Problem as problem:
        found.append(finding("signature-malformed", cause=problem.text(options.lang)))
    return found


def _one(
    signature: Element,
    beside: list[Certificate],
    signers: list[Certificate],
    signed: Signed,
    options: Options,
) -> Iterator[Finding]:
    """Its signer is added to `signers`."""
    inside = xml_checking.certificates_in(signature)
    if not (candidates := inside or beside):
        yield finding("signature-certificate-missing")
        return
    if (verified := xml_checking.verify(signature, candidates, signed.find)) is None:
        yield finding("signature-invalid", signer=certificates.subject(candidates[0]))
        return
    signers.append(verified.signer)
    name, covered = certificates.subject(verified.signer), {*verified.intact, *verified.changed}
    faults = [finding("signature-broken", name=one, signer=name) for one in verified.changed]
    faults += [finding("signature-reference-outside", name=one) for one in verified.absent]
    faults += signed.gaps(covered)
    yield from faults
    if any(one.level == "error" for one in faults):
        return
    method, facts = xml_checking.method_of(signature), certificates.facts(verified.signer)
    yield finding("signature-valid", line=None, block="Signature.xml", method=method, **facts)
    time = signed.time(covered)
    for token, value in xml_checking.time_stamps(signature):
        from crosswalk.signatures import timestamps

        stamp = timestamps.check(token, [[value]], inside + beside, options)
        yield finding(stamp.code, line=None, block="Signature.xml", **stamp.facts)
        time = stamp.time or time
    yield from standing.of_checked(verified.signer, inside + beside, time, options)
