"""Makes an XML Signature over the exact bytes of detached files."""

from __future__ import annotations

import base64
import hashlib
from collections.abc import Mapping

from cryptography.hazmat.primitives.asymmetric import ec, utils
from lxml import etree

from crosswalk.io.xmlio import Element
from crosswalk.signatures.canonical import EXCLUSIVE
from crosswalk.signatures.certificates import der
from crosswalk.signatures.keys import Signer
from crosswalk.signatures.xml_checking import DS, NAMESPACE


def sign(files: Mapping[str, bytes], signer: Signer) -> bytes:
    """The signature document for these files, by their paths beside it."""
    method = f"http://www.w3.org/2001/04/xmldsig-more#{signer.family.lower()}-{signer.hash.name}"
    root = etree.Element(DS + "Signature", nsmap={"ds": NAMESPACE})
    signed = _add(root, "SignedInfo")
    _add(signed, "CanonicalizationMethod", Algorithm=EXCLUSIVE)
    _add(signed, "SignatureMethod", Algorithm=method)
    for path, data in files.items():
        reference = _add(signed, "Reference", URI=path)
        _add(reference, "DigestMethod", Algorithm="http://www.w3.org/2001/04/xmlenc#sha512")
        _add(reference, "DigestValue").text = base64.b64encode(hashlib.sha512(data).digest())
    value = _add(root, "SignatureValue")
    chain = _add(_add(root, "KeyInfo"), "X509Data")
    for certificate in (signer.certificate, *signer.authorities):
        _add(chain, "X509Certificate").text = base64.b64encode(der(certificate))
    etree.indent(root)
    canonical = etree.tostring(signed, method="c14n", exclusive=True)
    value.text = base64.b64encode(_value(canonical, signer))
    return b'<?xml version="1.0" encoding="UTF-8"?>\n' + etree.tostring(root) + b"\n"


def _add(parent: Element, name: str, **attributes: str) -> Element:
    return etree.SubElement(parent, DS + name, attributes)


def _value(canonical: bytes, signer: Signer) -> bytes:
    value = signer.sign(hashlib.new(signer.hash.name, canonical).digest())
    if not isinstance(signer.key, ec.EllipticCurvePrivateKey):
        return value
    width = (signer.key.key_size + 7) // 8
    return b"".join(number.to_bytes(width) for number in utils.decode_dss_signature(value))
