"""Follows a signer's certificate up to a trusted one.

cryptography checks each link. Its own path builder is not used, because it holds certificates to
the rules of today's web and so refuses the version 1 and SHA-1 certificates of older holdings.
"""

from __future__ import annotations

import functools
from collections.abc import Collection, Iterable
from datetime import datetime
from pathlib import Path
from typing import TypeVar

from cryptography import x509
from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.x509 import Certificate
from cryptography.x509.oid import ExtensionOID

from crosswalk.signatures import algorithms, certificates
from crosswalk.signatures.certificates import read_file, refusal

_SUFFIXES = (".pem", ".crt", ".cer", ".der", ".p7b")
_MOST_OFFERED = 32
_UNDERSTOOD = {
    ExtensionOID.BASIC_CONSTRAINTS,
    ExtensionOID.KEY_USAGE,
    ExtensionOID.EXTENDED_KEY_USAGE,
    ExtensionOID.SUBJECT_ALTERNATIVE_NAME,
    ExtensionOID.CERTIFICATE_POLICIES,
}
_Extension = TypeVar("_Extension", bound=x509.ExtensionType)


def anchors(paths: Iterable[Path]) -> list[Certificate]:
    """The certificates in these files and folders."""
    found: list[Certificate] = []
    for path in paths:
        inside = _in_folder(path) if path.is_dir() else _in_file(path)
        if not inside:
            raise refusal("signature-certificate-unreadable", path)
        found += inside
    return found


def anchor_of(
    signer: Certificate,
    offered: Iterable[Certificate],
    trusted: Collection[Certificate],
    time: datetime,
) -> Certificate | None:
    """The trusted certificate that vouches for the signer at `time`, by way of `offered` ones."""
    others = list(offered)[:_MOST_OFFERED]
    steps = {signer: 0}
    reached = [signer] if _may_sign(signer) else []
    for one in reached:
        if not certificates.valid_at(one, time):
            continue
        if one in trusted:
            return one
        for above in (*trusted, *others):
            if above not in steps and _vouches(above, one, steps[one], above in trusted):
                steps[above] = steps[one] + 1
                reached.append(above)
    return None


def _in_folder(folder: Path) -> list[Certificate]:
    """Other files may lie there too, but one that is named as a certificate must be one."""
    found: list[Certificate] = []
    for path in sorted(filter(Path.is_file, folder.rglob("*"))):
        data = read_file(path, "signature-file-unreadable")
        inside = _parsed(data)
        other_pem = b"-----BEGIN" in data and b"CERTIFICATE-----" not in data
        if not inside and not other_pem and path.suffix.lower() in _SUFFIXES:
            raise refusal("signature-certificate-unreadable", path)
        found += inside
    return found


def _in_file(path: Path) -> list[Certificate]:
    return _parsed(read_file(path, "signature-file-unreadable"))


_parsed = functools.lru_cache(maxsize=512)(certificates.parse)


def _may_sign(signer: Certificate) -> bool:
    try:
        usage = _extension(signer, x509.KeyUsage)
    except (ValueError, x509.DuplicateExtension, x509.UnsupportedGeneralNameType):
        return False
    return usage is None or usage.digital_signature or usage.content_commitment or _is_root(signer)


def _vouches(above: Certificate, below: Certificate, authorities_below: int, trusted: bool) -> bool:
    try:
        return (
            above.subject == below.issuer
            and _may_issue(above, authorities_below, trusted)
            and all(one.oid in _UNDERSTOOD for one in below.extensions if one.critical)
            and _signed(above, below)
        )
    except (ValueError, TypeError, x509.DuplicateExtension, x509.UnsupportedGeneralNameType):
        return False


def _may_issue(authority: Certificate, authorities_below: int, trusted: bool) -> bool:
    """Name constraints are not evaluated, so an authority that has them vouches for nobody."""
    usage = _extension(authority, x509.KeyUsage)
    if (usage and not usage.key_cert_sign) or _extension(authority, x509.NameConstraints):
        return False
    limits = _extension(authority, x509.BasicConstraints)
    if limits is None:
        return trusted and _is_root(authority)
    return limits.ca and (limits.path_length is None or authorities_below <= limits.path_length)


def _signed(above: Certificate, below: Certificate) -> bool:
    try:
        below.verify_directly_issued_by(above)
    except InvalidSignature:
        return False
    except (UnsupportedAlgorithm, ValueError):  # it declines SHA-1
        algorithm = algorithms.named(below.signature_algorithm_oid.dotted_string)
        return algorithm is not None and algorithm.matches(
            above, below.signature, algorithms.digests([below.tbs_certificate_bytes], algorithm)
        )
    return True


def _is_root(certificate: Certificate) -> bool:
    return certificates.subject(certificate) == certificates.issuer(certificate)


def _extension(certificate: Certificate, kind: type[_Extension]) -> _Extension | None:
    try:
        return certificate.extensions.get_extension_for_class(kind).value
    except x509.ExtensionNotFound:
        return None
