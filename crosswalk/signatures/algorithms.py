"""Signature algorithms by the names that files give them, and the check of a signature value."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterable
from typing import NamedTuple

from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import dsa, ec, padding, rsa, utils
from cryptography.x509 import Certificate

from crosswalk.core.digests import digests_of
from crosswalk.core.patterns import regex
from crosswalk.signatures.certificates import public_key

OIDS = {
    "RSA": "1.2.840.113549.1.1.1",
    "RSA-PSS": "1.2.840.113549.1.1.10",
    "SHA1withRSA": "1.2.840.113549.1.1.5",
    "SHA224withRSA": "1.2.840.113549.1.1.14",
    "SHA256withRSA": "1.2.840.113549.1.1.11",
    "SHA384withRSA": "1.2.840.113549.1.1.12",
    "SHA512withRSA": "1.2.840.113549.1.1.13",
    "SHA1withECDSA": "1.2.840.10045.4.1",
    "SHA224withECDSA": "1.2.840.10045.4.3.1",
    "SHA256withECDSA": "1.2.840.10045.4.3.2",
    "SHA384withECDSA": "1.2.840.10045.4.3.3",
    "SHA512withECDSA": "1.2.840.10045.4.3.4",
    "SHA1withDSA": "1.2.840.10040.4.3",
    "SHA256withDSA": "2.16.840.1.101.3.4.3.2",
}
_NAMES = {oid: name for name, oid in OIDS.items()} | {"1.3.14.3.2.29": "SHA1withRSA"}
_USUAL = (hashes.SHA256(), hashes.SHA1(), hashes.SHA512(), hashes.SHA384(), hashes.SHA224())
_SHA3 = (hashes.SHA3_224(), hashes.SHA3_256(), hashes.SHA3_384(), hashes.SHA3_512())
_HASHES = {one.name.replace("-", "_"): one for one in (*_USUAL, *_SHA3)}
"""By their names in hashlib."""
_OID = regex(r"(?:urn:oid:|oid[.: ]*)?(\d+(?:\.\d+){3,})", re.IGNORECASE)
_KCDSA = regex(r"KCDSA|\b1\.2\.410\.200004\.1\.|\b1\.0\.14888\.3\.0\.[25]\b", re.IGNORECASE)


class Algorithm(NamedTuple):
    name: str
    hashes: tuple[str, ...]
    """More than one where the name does not say which."""
    pss: bool

    def matches(self, signer: Certificate, value: bytes, signed: Iterable[bytes]) -> bool:
        found = digests_of(signed, *self.hashes)
        return any(self._matches(signer, value, name, digest) for name, digest in found.items())

    def _matches(self, signer: Certificate, value: bytes, name: str, digest: bytes) -> bool:
        key, hashed = public_key(signer), utils.Prehashed(_HASHES[name])
        try:
            if isinstance(key, rsa.RSAPublicKey):
                pss = padding.PSS(padding.MGF1(_HASHES[name]), padding.PSS.AUTO)
                key.verify(value, digest, pss if self.pss else padding.PKCS1v15(), hashed)
            elif isinstance(key, ec.EllipticCurvePublicKey):
                key.verify(_in_der(value), digest, ec.ECDSA(hashed))
            elif isinstance(key, dsa.DSAPublicKey):
                key.verify(_in_der(value), digest, hashed)
            else:
                return False
        except (InvalidSignature, UnsupportedAlgorithm, ValueError):
            return False
        return True


@functools.lru_cache(maxsize=64)
def named(label: str) -> Algorithm | None:
    """The algorithm that an OID, a name or a URI stands for. None if it cannot be checked."""
    oid = _OID.match(label)
    name = _NAMES.get(oid[1], "") if oid else label
    family = re.search(r"ECDSA|RSA|DSA", name, re.IGNORECASE)
    if not family or is_kcdsa(label) or re.search(r"MD\d|HAS.?160|HMAC", name, re.IGNORECASE):
        return None
    pss = bool(re.search("PSS|MGF1", name, re.IGNORECASE))
    kind = family[0].upper() + "-PSS" * pss
    if (hashed := hash_named(name)) is None:
        return Algorithm(kind, tuple(one.name for one in _USUAL), pss)
    return Algorithm(f"{hashed.upper()}with{kind}", (hashed,), pss)


def hash_named(label: str) -> str | None:
    """hashlib's name for the SHA that a name or a URI mentions."""
    size = re.search(r"SHA[-_ ]?(?:2[-_]|(3)[-_])?(1|224|256|384|512)(?!\d)", label, re.IGNORECASE)
    name = size and f"sha{'3_' if size[1] else ''}{size[2]}"
    return name if name in _HASHES else None


def is_kcdsa(label: str) -> bool:
    return bool(_KCDSA.search(label))


def _in_der(value: bytes) -> bytes:
    """Some systems write the two numbers side by side, as XML Signature does."""
    try:
        utils.decode_dss_signature(value)
    except ValueError:
        half = len(value) // 2
        return utils.encode_dss_signature(*map(int.from_bytes, (value[:half], value[half:])))
    return value
