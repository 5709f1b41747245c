"""Writes signed NEO2 holdings for the benchmarks, with a throw-away key."""

import datetime
import functools
import hashlib
import random
import re
from collections.abc import Iterable
from pathlib import Path

import pybase64
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import padding, rsa, utils

RECORD = Path(__file__).parents[1] / "fixtures" / "neo2" / "record.neo"
_BLOCK = 57 * 18_000
_SPACE = b" \t\r\n"


def write_holdings(folder: Path, sizes: Iterable[int]) -> Path:
    """Copies of the record fixture with one random payload, signed and locked as VERS V2 does."""
    rng = random.Random(1)
    text = re.sub(rb"(?s)(?<=</Encoding>).*</Encoding>", b"", RECORD.read_bytes())
    head, tail = re.split(rb"[^>]*(?=</ComponentData>)", text, maxsplit=1)
    tail, closing, end = tail.partition(b"</SignedObject>")
    folder.mkdir()
    for number, size in enumerate(sizes):
        own = re.sub(rb"(?<=<SourceFileExtent>)\d+", b"%d" % size, head)
        own = own.replace(b"-000012", b"-%06d" % number)
        digest = hashlib.sha256(own[own.index(b"<SignedObject") :].translate(None, _SPACE))
        with (folder / f"{number:06}.neo").open("wb") as file:
            file.write(own)
            for done in range(0, size, _BLOCK):
                data = rng.randbytes(min(_BLOCK, size - done))
                file.write(pybase64.encodebytes(data))
                digest.update(pybase64.b64encode(data))
            digest.update((tail + closing).translate(None, _SPACE))
            file.write(tail + closing + _blocks(digest.digest()).encode() + end)
    return folder


def mixed_sizes() -> list[int]:
    """Like a real holding: 1,000 files around 150 KB, 94% of them under 1 MB, and three large."""
    rng = random.Random(2)
    sizes = [int(rng.lognormvariate(11.9, 1.25)) for _ in range(1000)]
    for size in (100, 200, 400):
        sizes.insert(rng.randrange(len(sizes)), size * 10**6)
    return sizes


def _blocks(digest: bytes) -> str:
    signature = _sign(digest)
    lock = _sign(hashlib.sha256(signature.encode().translate(None, _SPACE)).digest())
    name = '"Revision:1-Signature:1"'
    return (
        f"<SignatureBlock SignatureBlockID={name}>{_block(signature)}</SignatureBlock>"
        f"<LockSignatureBlock signsSignatureBlock={name}>{_block(lock)}</LockSignatureBlock>"
    )


def _block(signature: str) -> str:
    return (
        "<SignatureFormatDescription>benchmark</SignatureFormatDescription>"
        "<SignatureDate>2022-02-14T03:00:00</SignatureDate><Signer>nobody</Signer>"
        f"<Signature>{signature}</Signature><CertificateBlock><Certificate>{_signer()[1]}"
        "</Certificate><CertificateReference>none</CertificateReference></CertificateBlock>"
        "<SignatureAlgorithm><SignatureAlgorithmIdentifier>1.2.840.113549.1.1.11"
        "</SignatureAlgorithmIdentifier></SignatureAlgorithm>"
    )


def _sign(digest: bytes) -> str:
    value = _signer()[0].sign(digest, padding.PKCS1v15(), utils.Prehashed(hashes.SHA256()))
    return pybase64.encodebytes(value).decode()


@functools.cache
def _signer() -> tuple[rsa.RSAPrivateKey, str]:
    key, name = rsa.generate_private_key(65537, 2048), x509.Name.from_rfc4514_string("CN=nobody")
    period = datetime.datetime(2020, 1, 1), datetime.datetime(2099, 1, 1)
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, *period)
    certificate = builder.sign(key, hashes.SHA256()).public_bytes(serialization.Encoding.DER)
    return key, pybase64.encodebytes(certificate).decode()
