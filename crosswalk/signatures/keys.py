"""The signing key and its certificates. No finding quotes a key file or a password."""

from __future__ import annotations

import functools
from dataclasses import dataclass, field
from pathlib import Path

from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, padding, rsa, utils
from cryptography.hazmat.primitives.asymmetric.types import PrivateKeyTypes
from cryptography.x509 import Certificate

from crosswalk.signatures import certificates
from crosswalk.signatures.certificates import read_file, refusal

_SHORTEST_RSA = 2048
_CURVES: dict[str, hashes.HashAlgorithm] = {
    "secp256r1": hashes.SHA256(),
    "secp384r1": hashes.SHA384(),
    "secp521r1": hashes.SHA512(),
}


@dataclass(frozen=True)
class Signer:
    key: rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey = field(repr=False)
    certificate: Certificate
    authorities: tuple[Certificate, ...]
    """The other certificates of the certificate file."""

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


def load_signer(key_file: Path, certificate_file: Path, password: str | None) -> Signer:
    key = _private_key(key_file, read_file(key_file, "signature-file-unreadable"), password)
    if not isinstance(key, rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey) or not _is_strong(key):
        raise refusal("signature-key-unsupported", key_file)
    chain = certificates.parse(read_file(certificate_file, "signature-file-unreadable"))
    if not chain:
        raise refusal("signature-certificate-unreadable", certificate_file)
    own = next((one for one in chain if certificates.public_key(one) == key.public_key()), None)
    if own is None:
        raise refusal("signature-key-mismatch", key_file, signer=certificates.subject(chain[0]))
    return Signer(key, own, tuple(one for one in dict.fromkeys(chain) if one != own))


def _is_strong(key: rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey) -> bool:
    if isinstance(key, rsa.RSAPrivateKey):
        return key.key_size >= _SHORTEST_RSA
    return key.curve.name in _CURVES


@functools.lru_cache(maxsize=2)
def _private_key(path: Path, data: bytes, password: str | None) -> PrivateKeyTypes:
    """Cached by content, since unlocking and checking a key takes longer than an item does."""
    try:
        return _load(path, data, None)
    except ValueError:
        raise refusal("signature-key-unreadable", path) from None
    except TypeError:  # how cryptography says that the key is encrypted
        if not password:
            raise refusal("signature-password-missing", path) from None
    try:
        return _load(path, data, password.encode("utf-8", "surrogateescape"))
    except ValueError:
        raise refusal("signature-password-wrong", path) from None


def _load(path: Path, data: bytes, password: bytes | None) -> PrivateKeyTypes:
    try:
        if b"-----BEGIN" in data:
            return serialization.load_pem_private_key(data, password)
        return serialization.load_der_private_key(data, password)
    except UnsupportedAlgorithm:
        raise refusal("signature-key-unsupported", path) from None
