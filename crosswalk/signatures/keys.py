"""The signing key and its certificates. No finding quotes a key file or a password."""

from __future__ import annotations

import functools
import re
import warnings
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, padding, rsa, utils
from cryptography.hazmat.primitives.asymmetric.types import PrivateKeyTypes
from cryptography.hazmat.primitives.serialization import pkcs12
from cryptography.x509 import Certificate, PublicKeyAlgorithmOID

from crosswalk.core.findings import UsageError
from crosswalk.core.patterns import regex
from crosswalk.signatures import certificates
from crosswalk.signatures.certificates import read_file, refusal

_SHORTEST_RSA = 2048
_CURVES: dict[str, hashes.HashAlgorithm] = {
    "secp256r1": hashes.SHA256(),
    "secp384r1": hashes.SHA384(),
    "secp521r1": hashes.SHA512(),
}
_PKCS12 = regex(rb"\x30.{1,5}?\x02\x01\x03\x30", re.DOTALL)
"""A sequence that begins with version 3."""
_LOCKED = ("signature-password-missing", "signature-password-wrong")

# Windows and Java export PKCS #12 in BER, of which cryptography warns.
warnings.filterwarnings("ignore", message="PKCS#12 bundle could not be parsed as DER")


@dataclass(frozen=True)
class Signer:
    key: rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey = field(repr=False)
    certificate: Certificate
    authorities: tuple[Certificate, ...]
    """The other certificates that came with the key."""

    @property
    def family(self) -> str:
        return "RSA" if isinstance(self.key, rsa.RSAPrivateKey) else "ECDSA"

    @property
    def hash(self) -> hashes.HashAlgorithm:
        if isinstance(self.key, rsa.RSAPrivateKey):
            return hashes.SHA256()
        return _CURVES[self.key.curve.name]

    @property
    def algorithm(self) -> str:
        return f"{self.hash.name.upper()}with{self.family}"

    @property
    def certificate_file(self) -> bytes:
        """The signer's own certificate alone, in DER."""
        return certificates.der(self.certificate)

    def sign(self, digest: bytes) -> bytes:
        """Sign a digest made with `hash`. An ECDSA signature is in DER."""
        if isinstance(self.key, rsa.RSAPrivateKey):
            return self.key.sign(digest, padding.PKCS1v15(), utils.Prehashed(self.hash))
        return self.key.sign(digest, ec.ECDSA(utils.Prehashed(self.hash)))


def load_signer(
    key_file: Path, certificate_file: Path | None, password: str | None
) -> Signer | None:
    """None if no certificate is given, and the key file holds none."""
    key, chain = _opened(key_file, read_file(key_file, "signature-file-unreadable"), password)
    if not isinstance(key, rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey) or not _is_strong(key):
        raise refusal("signature-key-unsupported", key_file)
    given = chain
    if certificate_file:
        given = certificates.parse(read_file(certificate_file, "signature-file-unreadable"))
        if not given:
            raise refusal("signature-certificate-unreadable", certificate_file)
    if not given:
        return None
    own = next((one for one in given if certificates.public_key(one) == key.public_key()), None)
    if own is None:
        raise refusal("signature-key-mismatch", key_file, signer=certificates.subject(given[0]))
    if own.public_key_algorithm_oid == PublicKeyAlgorithmOID.RSASSA_PSS:
        raise refusal("signature-key-unsupported", key_file)  # such a key is bound to that padding
    return Signer(key, own, tuple(one for one in dict.fromkeys(given + chain) if one != own))


def opens(key_file: Path, password: str | None) -> bool:
    """Whether this password will do. Raises UsageError if no password would."""
    try:
        _opened(key_file, read_file(key_file, "signature-file-unreadable"), password)
    except UsageError as error:
        if error.finding.code not in _LOCKED:
            raise
        return False
    return True


def _is_strong(key: rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey) -> bool:
    if isinstance(key, rsa.RSAPrivateKey):
        return key.key_size >= _SHORTEST_RSA
    return key.curve.name in _CURVES


@functools.lru_cache(maxsize=4)
def _opened(
    path: Path, data: bytes, password: str | None
) -> tuple[PrivateKeyTypes, list[Certificate]]:
    """Cached by content, since unlocking and checking a key takes longer than an item does."""
    try:
        return _load(path, data, None)
    except ValueError:
        if not _PKCS12.match(data):
            raise refusal("signature-key-unreadable", path) from None
    except TypeError:  # how cryptography says that the key is encrypted
        pass
    if not password:
        raise refusal("signature-password-missing", path)
    for codec in ("utf-8", "cp949"):  # Korean tools on Windows use the code page
        with suppress(ValueError):
            return _load(path, data, password.encode(codec, "surrogateescape"))
    raise refusal("signature-password-wrong", path)


def _load(
    path: Path, data: bytes, password: bytes | None
) -> tuple[PrivateKeyTypes, list[Certificate]]:
    try:
        if _PKCS12.match(data):
            key, own, others = pkcs12.load_key_and_certificates(data, password)
            if key is None:
                raise refusal("signature-key-unreadable", path)
            return key, [own, *others] if own else others
        if password:
            from crosswalk.signatures.seed import decrypted

            if plain := decrypted(data, password):
                return serialization.load_der_private_key(plain, None), certificates.parse(data)
        if b"-----BEGIN" in data:
            return serialization.load_pem_private_key(data, password), certificates.parse(data)
        return serialization.load_der_private_key(data, password), []
    except UnsupportedAlgorithm:
        raise refusal("signature-key-unsupported", path) from None
