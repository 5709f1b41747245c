"""Keys and certificates, made afresh for each run of the tests."""

import functools
import shutil
import subprocess
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import Encoding
from cryptography.x509.oid import NameOID

CURVES = {"p256": ec.SECP256R1, "p384": ec.SECP384R1, "p521": ec.SECP521R1}

needs_openssl = pytest.mark.skipif(not shutil.which("openssl"), reason="openssl is not installed")


def openssl(*words, **more):
    return subprocess.run(["openssl", *words], check=True, capture_output=True, **more).stdout


@dataclass(frozen=True)
class Identity:
    key: object
    certificate: x509.Certificate

    @property
    def pem(self):
        return self.certificate.public_bytes(Encoding.PEM)

    @property
    def der(self):
        return self.certificate.public_bytes(Encoding.DER)

    def file(self, folder, *chain):
        path = folder / f"{self.certificate.serial_number:x}.pem"
        path.write_bytes(b"".join(one.pem for one in (self, *chain)))
        return path

    def options(self, folder, *chain, password=None, encoding=Encoding.PEM):
        """Save the key and the certificates, and return the options that name them."""
        lock = serialization.NoEncryption()
        if password:
            lock = serialization.BestAvailableEncryption(password.encode())
        certificate = self.file(folder, *chain)
        key = certificate.with_suffix(".key")
        key.write_bytes(self.key.private_bytes(encoding, serialization.PrivateFormat.PKCS8, lock))
        if encoding is Encoding.DER:
            certificate.write_bytes(self.der)
        return {"sign_key": key, "sign_cert": certificate}


@functools.cache
def _rsa_key():
    return rsa.generate_private_key(65537, 2048)


def identity(
    name="새솔시 기록관",
    kind="p256",
    by=None,
    days=(-1, 365),
    extensions=(),
    key=None,
    key_ids=False,
):
    key = key or (_rsa_key() if kind == "rsa" else ec.generate_private_key(CURVES[kind]()))
    subject = x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, name)])
    start, end = (datetime.now(UTC) + timedelta(days=count) for count in days)
    issuer = by.certificate.subject if by else subject
    builder = x509.CertificateBuilder(
        issuer, subject, key.public_key(), x509.random_serial_number(), start, end
    )
    for extension in extensions:
        builder = builder.add_extension(extension, critical=True)
    for extension in (
        x509.SubjectKeyIdentifier.from_public_key(key.public_key()),
        x509.AuthorityKeyIdentifier.from_issuer_public_key((by.key if by else key).public_key()),
    ) * key_ids:
        builder = builder.add_extension(extension, critical=False)
    return Identity(key, builder.sign(by.key if by else key, hashes.SHA256()))


def authority(name="Root", by=None, path_length=None, days=(-4000, 4000), extensions=(), **more):
    limits = x509.BasicConstraints(ca=True, path_length=path_length)
    return identity(name, by=by, days=days, extensions=[limits, *extensions], **more)


def said(result, code):
    return [one.message for one in result.findings if one.code == code]
