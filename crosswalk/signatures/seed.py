"""Decrypts a PKCS #8 key that is encrypted with SEED, as GPKI issues it (signPri.key)."""

from __future__ import annotations

import hashlib

from asn1crypto import algos, core
from cryptography.hazmat.decrepit.ciphers.algorithms import SEED
from cryptography.hazmat.primitives import padding
from cryptography.hazmat.primitives.ciphers import Cipher, modes

from crosswalk.core.patterns import regex
from crosswalk.signatures.certificates import from_base64

_PBES2 = "1.2.840.113549.1.5.13"
_SEED_CBC = "1.2.410.200004.1.4"
_SEED_CBC_WITH_SHA1 = "1.2.410.200004.1.15"
_FIXED_IV = b"0123456789012345"
_PEM = regex(rb"-----BEGIN ENCRYPTED PRIVATE KEY-----([^-]*)-----END")


def decrypted(data: bytes, password: bytes) -> bytes | None:
    """The key in DER. None if it is not encrypted with SEED. A wrong password is a ValueError."""
    armoured = _PEM.search(data)
    try:
        info = core.Sequence.load(from_base64(armoured[1]) if armoured else data)
        secrets = _key_and_iv(info[0][0].dotted, info[0][1].dump(), password)
        encrypted = info[1].native
    except (ValueError, TypeError, LookupError, AttributeError):
        return None
    if secrets is None:
        return None
    decryptor = Cipher(SEED(secrets[0]), modes.CBC(secrets[1])).decryptor()
    unpadder = padding.PKCS7(SEED.block_size).unpadder()
    return unpadder.update(decryptor.update(encrypted) + decryptor.finalize()) + unpadder.finalize()


def _key_and_iv(scheme: str, parameters: bytes, password: bytes) -> tuple[bytes, bytes] | None:
    if scheme == _PBES2:
        stated = algos.Pbes2Params.load(parameters)
        cipher, derivation = stated["encryption_scheme"], stated["key_derivation_func"]
        if cipher["algorithm"].dotted != _SEED_CBC or derivation["algorithm"].native != "pbkdf2":
            return None
        how = derivation["parameters"].native
        key = hashlib.pbkdf2_hmac(
            how["prf"]["algorithm"], password, how["salt"], how["iteration_count"], 16
        )
        return key, cipher["parameters"].native or _FIXED_IV
    if scheme not in (_SEED_CBC, _SEED_CBC_WITH_SHA1):
        return None
    how = algos.Pbes1Params.load(parameters).native
    derived = password + how["salt"]
    for _ in range(how["iterations"]):  # PBKDF1
        derived = hashlib.sha1(derived).digest()
    iv = hashlib.sha1(derived[16:]).digest()[:16] if scheme == _SEED_CBC_WITH_SHA1 else _FIXED_IV
    return derived[:16], iv
