"""Checks an XML Signature. Files are found only through the caller, and stream."""

from __future__ import annotations

import copy
import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Protocol, TypeAlias

from cryptography.x509 import Certificate
from lxml import etree

from crosswalk.core import limits
from crosswalk.core.digests import digests_of
from crosswalk.core.patterns import regex
from crosswalk.io import xmlio
from crosswalk.io.xmlio import Element
from crosswalk.signatures import algorithms, certificates
from crosswalk.signatures.canonical import METHODS, canonical

NAMESPACE = "http://www.w3.org/2000/09/xmldsig#"
DS = f"{{{NAMESPACE}}}"

_MOST_SIGNERS = 16
_ENVELOPED, _BASE64 = NAMESPACE + "enveloped-signature", NAMESPACE + "base64"
_POINTER = regex(r"""#xpointer\((?:/|id\(['"](.+)['"]\))\)""")
_WITH_ID = etree.XPath("//*[@*[translate(local-name(), 'ID', 'id') = 'id'] = $name]")


class File(Protocol):
    @property
    def path(self) -> str: ...

    def chunks(self) -> Iterator[bytes]: ...


Finder: TypeAlias = Callable[[str], File | None]


class Malformed(Exception):
    """The signature is not one that can be checked."""


@dataclass
class Verified:
    """A signature value that fits its signer, and how the things that it refers to fared."""

    signer: Certificate
    intact: list[str] = field(default_factory=list)
    changed: list[str] = field(default_factory=list)
    absent: list[str] = field(default_factory=list)


def signatures_in(root: Element) -> list[Element]:
    """The root itself, or the signatures that it gathers. A countersignature is none of them."""
    found = root.iter(DS + "Signature")
    return [one for one in found if next(one.iterancestors(DS + "Signature"), None) is None]


def method_of(signature: Element) -> str:
    method = signature.find(f"{DS}SignedInfo/{DS}SignatureMethod")
    return "" if method is None else method.get("Algorithm", "").rpartition("#")[2]


def certificates_in(signature: Element) -> list[Certificate]:
    found: list[Certificate] = []
    for element in signature.iterfind(f"{DS}KeyInfo/{DS}X509Data/{DS}X509Certificate"):
        if element.text and element.text.strip():
            if not (read := certificates.parse(element.text.encode())):
                raise Malformed("X509Certificate holds no certificate")
            found += read
    return found


def verify(signature: Element, candidates: list[Certificate], find: Finder) -> Verified | None:
    """None if the signature value fits none of the candidates."""
    signed = _only(signature, "SignedInfo")
    label = _only(signed, "SignatureMethod").get("Algorithm", "")
    if (algorithm := algorithms.named(label)) is None:
        raise Malformed(f"the signature method {label} is not supported")
    if not (value := _decoded(_only(signature, "SignatureValue").text)):
        raise Malformed("SignatureValue holds no value")
    data = _canonical(signed, _only(signed, "CanonicalizationMethod"))
    fitting = (one for one in candidates[:_MOST_SIGNERS] if algorithm.matches(one, value, [data]))
    if (signer := next(fitting, None)) is None:
        return None
    result = Verified(signer)
    for reference in signed.iterchildren(DS + "Reference"):
        uri = reference.get("URI", "")
        steps = reference.findall(f"{DS}Transforms/{DS}Transform")
        if not uri or uri.startswith("#"):
            if not _has_digest([_part(signature, uri, steps)], reference):
                result.changed.append(uri or "#")
        elif (file := find(uri)) is None:
            result.absent.append(uri)
        else:
            intact = _has_digest(_transformed(file.chunks(), steps), reference)
            (result.intact if intact else result.changed).append(file.path)
    return result


def time_stamps(signature: Element) -> Iterator[tuple[str, bytes]]:
    """Each XAdES time-stamp token of the signature value, with the bytes that it must stamp."""
    for stamp in signature.iterfind(f"{DS}Object//{{*}}SignatureTimeStamp"):
        value, method = (
            _only(signature, "SignatureValue"),
            stamp.find(DS + "CanonicalizationMethod"),
        )
        for token in stamp.iterchildren("{*}EncapsulatedTimeStamp"):
            yield token.text or "", _canonical(value, method)


def _part(signature: Element, uri: str, steps: list[Element]) -> bytes:
    """What a reference into the signature's own document covers."""
    enveloped = [step for step in steps if step.get("Algorithm") == _ENVELOPED]
    document = _without(signature) if enveloped else signature.getroottree()
    steps, pointer = [step for step in steps if step not in enveloped], _POINTER.fullmatch(uri)
    name = pointer[1] if pointer else uri[1:]
    named = _WITH_ID(signature.getroottree(), name=name) if name else [None]
    if len(named) != 1:
        raise Malformed(f"{uri} names {len(named)} elements")
    if document is None or not (nodes := _WITH_ID(document, name=name) if name else [document]):
        return b""  # all of it lies in the signature, which was taken out
    if steps and steps[0].get("Algorithm") == _BASE64:
        return b"".join(_transformed([_decoded(nodes[0].xpath("string()"))], steps[1:]))
    # Only an XPointer selects comments, whatever the canonical form would keep.
    data = _canonical(nodes[0], steps[0] if steps else None, comments=bool(pointer))
    return b"".join(_transformed([data], steps[1:]))


def _without(signature: Element) -> etree._ElementTree | None:
    """A copy of the document in which the signature is not, but the text after it is."""
    if signature.getparent() is None:
        return None
    document = copy.deepcopy(tree := signature.getroottree())
    marker = "out-" + os.urandom(16).hex()
    signatures_in(document.getroot())[signatures_in(tree.getroot()).index(signature)].tag = marker
    etree.strip_elements(document, marker, with_tail=False)
    return document


def _transformed(chunks: Iterable[bytes], steps: list[Element]) -> Iterable[bytes]:
    for step in steps:
        chunks = [_canonical(_document(chunks).getroottree(), step)]
    return chunks


def _canonical(
    node: Element | etree._ElementTree, method: Element | None, *, comments: bool = True
) -> bytes:
    """Only canonicalisation is followed: any other transform could leave parts unsigned."""
    if method is not None and (name := method.get("Algorithm")) not in METHODS:
        raise Malformed(f"the transform {name} is not supported")
    try:
        return canonical(node, method, comments=comments)
    except (etree.LxmlError, ValueError) as error:
        raise Malformed(str(error)) from None


def _has_digest(chunks: Iterable[bytes], reference: Element) -> bool:
    label = _only(reference, "DigestMethod").get("Algorithm", "")
    if (name := algorithms.hash_named(label)) is None:
        raise Malformed(f"the digest method {label} is not supported")
    return digests_of(chunks, name)[name] == _decoded(_only(reference, "DigestValue").text)


def _only(parent: Element, name: str) -> Element:
    if len(found := parent.findall(DS + name)) != 1:
        raise Malformed(f"{xmlio.local_name(parent)} has {len(found)} {name} elements")
    return found[0]


def _decoded(text: str | None) -> bytes:
    return certificates.from_base64((text or "").encode())


def _document(chunks: Iterable[bytes]) -> Element:
    data = bytearray()
    for chunk in chunks:
        data += chunk
        if len(data) > limits.METADATA_BYTES:
            break  # the parser says that it is too large
    return xmlio.parse(bytes(data), lambda finding: None, tidy=False)
