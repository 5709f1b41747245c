"""Follows a signer's certificate up to a trusted one. OpenSSL validates the path, offline.

cryptography's own path builder holds certificates to the rules of today's web, and so refuses the
version 1 and SHA-1 certificates of older holdings.
"""

from __future__ import annotations

import functools
from collections.abc import Collection, Iterable
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from cryptography import x509
from cryptography.x509 import Certificate, SignatureAlgorithmOID
from OpenSSL import crypto

from crosswalk.signatures import certificates
from crosswalk.signatures.certificates import extension, issuer, read_file, refusal, subject

_SUFFIXES = (".pem", ".crt", ".cer", ".der", ".p7b")
_MOST_OFFERED = 32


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
    others = tuple(offered)[:_MOST_OFFERED]
    named = {_likeness(issuer(one)) for one in (signer, *others)}
    # One at a time, since OpenSSL tries only the first of several authorities of the same name.
    for anchor in trusted:
        if anchor == signer or _likeness(subject(anchor)) in named:
            with suppress(ValueError, crypto.Error, crypto.X509StoreContextError):
                if _may_sign(_path(signer, others, anchor, time)):
                    return anchor
    return None


def _in_folder(folder: Path) -> list[Certificate]:
    """Other files may lie there too, but one that is named as a certificate must be one."""
    found: list[Certificate] = []
    for path in sorted(filter(Path.is_file, folder.rglob("*"))):
        data = read_file(path, "signature-file-unreadable")
        inside = certificates.parse(data)
        other_pem = b"-----BEGIN" in data and b"CERTIFICATE-----" not in data
        if not inside and not other_pem and path.suffix.lower() in _SUFFIXES:
            raise refusal("signature-certificate-unreadable", path)
        found += inside
    return found


def _in_file(path: Path) -> list[Certificate]:
    return certificates.parse(read_file(path, "signature-file-unreadable"))


def _likeness(name: str) -> str:
    """Names are compared without regard to case and spacing."""
    return "".join(name.replace("\\ ", "").split()).casefold()


def _path(
    signer: Certificate, others: Iterable[Certificate], anchor: Certificate, time: datetime
) -> list[Certificate]:
    store = crypto.X509Store()
    store.add_cert(_for_openssl(anchor))
    store.set_flags(crypto.X509StoreFlags.PARTIAL_CHAIN)
    store.set_time(time.astimezone(UTC))
    context = crypto.X509StoreContext(store, _for_openssl(signer), list(map(_for_openssl, others)))
    return [one.to_cryptography() for one in context.get_verified_chain()]


_for_openssl = functools.lru_cache(maxsize=256)(crypto.X509.from_cryptography)


def _may_sign(path: list[Certificate]) -> bool:
    """What OpenSSL leaves to its caller: whether a valid path is one for signing records."""
    signer, *authorities = path
    if any(one.signature_algorithm_oid == SignatureAlgorithmOID.RSA_WITH_MD5 for one in path[:-1]):
        return False
    names = extension(signer, x509.SubjectAlternativeName) or ()
    forms = {x509.DirectoryName, *map(type, names)}
    for limits in (extension(one, x509.NameConstraints) for one in authorities):
        # An authority that may name only hosts, say, has no say on a signer that is no host.
        permitted = limits.permitted_subtrees if limits else None
        if permitted and forms.isdisjoint(map(type, permitted)):
            return False
    return certificates.is_for_signing(signer)
