"""Reads X.509 certificates in the forms that they come in, and describes them."""

from __future__ import annotations

import base64
import functools
import warnings
from datetime import datetime
from pathlib import Path
from typing import TypeVar

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives.asymmetric.types import CertificatePublicKeyTypes
from cryptography.hazmat.primitives.serialization import Encoding, pkcs7
from cryptography.x509 import Certificate

from crosswalk.core.findings import UsageError, finding
from crosswalk.core.patterns import regex
from crosswalk.io.names import extended, readable
from crosswalk.io.xmlio import as_xml_text

LARGEST_FILE = 1 << 22
"""Far more than a key, or a bundle of all public authorities."""

_PEM = regex(rb"-----BEGIN (?:X509 )?(?:CERTIFICATE|PKCS7)-----([^-]*)-----END")
_Extension = TypeVar("_Extension", bound=x509.ExtensionType)

# cryptography warns of negative serial numbers and long names, which older certificates do have.
warnings.filterwarnings("ignore", category=UserWarning, module=r"crosswalk\.signatures")


@functools.lru_cache(maxsize=512)
def parse(data: bytes) -> list[Certificate]:
    """The certificates in DER, PKCS #7, PEM or bare base64. Empty if any cannot be read.

    A holding has few signers, so the list is cached, and must not be changed.
    """
    if found := _from_der(data) or _from_der(from_base64(data)):
        return found
    blocks = _PEM.findall(data) or _PEM.findall(from_base64(data))
    groups = [_from_der(from_base64(block)) for block in blocks]
    return [one for group in groups for one in group] if all(groups) else []


def from_base64(text: bytes) -> bytes:
    """Empty if the text is not base64."""
    try:
        return base64.b64decode(b"".join(text.split()), validate=True)
    except ValueError:
        return b""


def read_file(path: Path, code: str) -> bytes:
    """A small file that an option names. `code` is the finding if it cannot be read."""
    try:
        with extended(path).open("rb") as file:
            return file.read(LARGEST_FILE)
    except OSError as error:
        raise refusal(code, path, cause=error.strerror or error) from None


def refusal(code: str, path: Path, **details: object) -> UsageError:
    return UsageError(finding(code, file=readable(str(path)), line=None, path="", **details))


def der(certificate: Certificate) -> bytes:
    return certificate.public_bytes(Encoding.DER)


@functools.lru_cache(maxsize=64)
def public_key(certificate: Certificate) -> CertificatePublicKeyTypes | None:
    """None for a kind of key that cannot be computed with, such as KCDSA."""
    try:
        return certificate.public_key()
    except (UnsupportedAlgorithm, ValueError):
        return None


def subject(certificate: Certificate) -> str:
    return _name(certificate, "subject")


def issuer(certificate: Certificate) -> str:
    return _name(certificate, "issuer")


def valid_at(certificate: Certificate, time: datetime) -> bool:
    return certificate.not_valid_before_utc <= time <= certificate.not_valid_after_utc


def extension(certificate: Certificate, kind: type[_Extension]) -> _Extension | None:
    """Raises ValueError if the certificate's extensions cannot be read."""
    try:
        return certificate.extensions.get_extension_for_class(kind).value
    except x509.ExtensionNotFound:
        return None
    except (x509.DuplicateExtension, x509.UnsupportedGeneralNameType, TypeError) as error:
        raise ValueError(error) from None


def is_for_signing(certificate: Certificate) -> bool:
    """By its key usage. That of a self-signed one often names only the signing of certificates."""
    try:
        usage = extension(certificate, x509.KeyUsage)
    except ValueError:
        return False
    is_root = subject(certificate) == issuer(certificate)
    return usage is None or usage.digital_signature or usage.content_commitment or is_root


def facts(certificate: Certificate) -> dict[str, str]:
    """What findings say of a signer."""
    return {
        "signer": subject(certificate),
        "start": certificate.not_valid_before_utc.date().isoformat(),
        "end": certificate.not_valid_after_utc.date().isoformat(),
    }


def _from_der(data: bytes) -> list[Certificate]:
    if not data.startswith(b"\x30"):
        return []
    try:
        return [x509.load_der_x509_certificate(data)]
    except (ValueError, x509.InvalidVersion):
        pass
    try:
        return pkcs7.load_der_pkcs7_certificates(data)
    except (ValueError, x509.InvalidVersion, UnsupportedAlgorithm):
        return []


@functools.lru_cache(maxsize=256)
def _name(certificate: Certificate, which: str) -> str:
    """Names are decoded only now, and older authorities put CP949 where it does not belong."""
    try:
        return as_xml_text(getattr(certificate, which).rfc4514_string())
    except (ValueError, TypeError, KeyError):
        return f"#{certificate.serial_number:x}"
