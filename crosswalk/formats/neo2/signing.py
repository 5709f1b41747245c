"""Makes the signature and lock blocks of a NEO2 file. Imported only when there is a key."""

from __future__ import annotations

import base64
import hashlib
import re
from collections.abc import Iterable, Iterator
from datetime import datetime

from lxml import etree

from crosswalk.core.item import Context
from crosswalk.formats.neo2.reader import NAMESPACE
from crosswalk.formats.neo2.signed_bytes import stripped
from crosswalk.io.xmlio import Element
from crosswalk.signatures import lock_signer_of
from crosswalk.signatures.algorithms import OIDS
from crosswalk.signatures.certificates import der, issuer, subject
from crosswalk.signatures.keys import Signer
from crosswalk.signatures.standing import of_made

_RULE = "{}. {}에서 공백, 탭, CR, LF를 뺀 바이트열에 서명함 (VERS V2 규칙)"


class Signing:
    """Digests SignedObject as it is written, and then signs it."""

    def __init__(self, signer: Signer, context: Context) -> None:
        self._signer, self._context = signer, context
        self._digest = hashlib.new(signer.hash.name)

    def watch(self, pieces: Iterable[bytes]) -> Iterator[bytes]:
        for piece in pieces:
            self._digest.update(*stripped([piece]))
            yield piece

    def add_blocks(self, root: Element) -> None:
        signer = self._signer
        locker = lock_signer_of(self._context.options) or signer
        name = f"Revision:{_revision(root)}-Signature:1"
        value = signer.sign(self._digest.digest())
        block = _add(root, "SignatureBlock", SignatureBlockID=name)
        _fill(block, signer, value, "태그를 포함한 SignedObject")
        locked = hashlib.new(locker.hash.name, base64.b64encode(value))
        lock = _add(root, "LockSignatureBlock", signsSignatureBlock=name)
        _fill(lock, locker, locker.sign(locked.digest()), "SignatureBlock의 Signature 값")
        self._context.findings += of_made(signer)
        if locker.certificate != signer.certificate:
            self._context.findings += of_made(locker)


def _fill(block: Element, signer: Signer, value: bytes, covered: str) -> None:
    _add(block, "SignatureFormatDescription", _RULE.format(signer.algorithm, covered))
    _add(block, "SignatureDate", datetime.now().astimezone().isoformat(timespec="seconds"))
    _add(block, "Signer", subject(signer.certificate) or "미상")
    _add(block, "Signature", _base64(value))
    _add_certificates(_add(block, "CertificateBlock"), signer)
    algorithm = _add(block, "SignatureAlgorithm")
    _add(algorithm, "SignatureAlgorithmIdentifier", OIDS[signer.algorithm])


def _add_certificates(block: Element, signer: Signer) -> None:
    own = signer.certificate
    _add(block, "Certificate", _base64(der(own)))
    _add(block, "CertificateReference", f"발급자 {issuer(own)}, 일련번호 {own.serial_number:x}")
    root = next((one for one in signer.authorities if subject(one) == issuer(one)), None)
    if root:
        _add(block, "RootCACertificate", _base64(der(root)))
    for one in signer.authorities:
        if one is not root:
            authority = _add(block, "CACertificate")
            _add(authority, "Certificate", _base64(der(one)))
            _add(authority, "ARL")  # required, but no revocation list is ever fetched


def _revision(root: Element) -> int:
    """One more than the revisions inside, by their count or by their own numbers."""
    names = (block.get("SignatureBlockID", "") for block in root.iter("{*}SignatureBlock"))
    numbers = [int(match[1]) for name in names if (match := re.match(r"Revision.(\d{1,9})", name))]
    return 1 + max([len(root.findall(".//{*}OriginalNEO")), *numbers])


def _add(parent: Element, name: str, text: str | None = None, **attributes: str) -> Element:
    element = etree.SubElement(parent, f"{{{NAMESPACE}}}{name}", attributes)
    element.text = text
    return element


def _base64(data: bytes) -> str:
    return "\n" + base64.encodebytes(data).decode()
