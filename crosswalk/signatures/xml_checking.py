"""Checks an XML Signature with signxml. Files are found only through the caller."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeAlias

from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives.hashes import Hash
from cryptography.x509 import Certificate
from lxml import etree
from signxml.algorithms import (
    CanonicalizationMethod,
    DigestAlgorithm,
    SignatureMethod,
    digest_algorithm_implementations,
)
from signxml.exceptions import InvalidDigest, SignXMLException
from signxml.verifier import SignatureConfiguration, XMLVerifier

from crosswalk.core import limits
from crosswalk.io import xmlio
from crosswalk.io.xmlio import Element
from crosswalk.signatures import certificates
from crosswalk.signatures.xml_signing import DS

_MOST_SIGNERS = 16
_METHODS = frozenset(one for one in SignatureMethod if "HMAC" not in one.name)
_CANONICAL = {one.value for one in CanonicalizationMethod}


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
    """The root itself, or the signatures that it gathers."""
    return [root] if root.tag == DS + "Signature" else root.findall(DS + "Signature")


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
    faults = []
    for candidate in candidates[:_MOST_SIGNERS]:
        verifier = _Verifier(candidate, find)
        try:
            verifier.run(signature)
        except InvalidSignature:
            faults.append("")
        # signxml takes the document's shape on trust in places, hence the built-in errors.
        except (SignXMLException, UnsupportedAlgorithm, ValueError, etree.LxmlError) as error:
            faults.append(str(error))
        except (TypeError, AttributeError, LookupError):
            faults.append("a required element is empty or missing")
        else:
            return verifier.result
    if faults and all(faults):
        raise Malformed(faults[0])
    return None


class _Verifier(XMLVerifier):
    """Takes over references to files, which signxml would hold whole and stop at the first of."""

    def __init__(self, signer: Certificate, find: Finder) -> None:
        super().__init__()
        self.result = Verified(signer)
        self._find_file = find

    def run(self, signature: Element) -> None:
        settings = SignatureConfiguration(
            expect_references=True,
            signature_methods=_METHODS,
            digest_algorithms=frozenset(DigestAlgorithm),
            ignore_ambiguous_key_info=True,
            verification_time=self.result.signer.not_valid_before_utc,  # dates are judged apart
        )
        data = etree.tostring(signature, with_tail=False)
        self.verify(
            data, x509_cert=self.result.signer, expect_config=settings, validate_schema=False
        )

    def _verify_reference(self, reference: Element, *rest: Any, **named: Any) -> None:
        uri = reference.get("URI", "")
        if not uri or uri.startswith("#"):
            try:
                super()._verify_reference(reference, *rest, **named)  # type: ignore[no-untyped-call]
            except InvalidDigest:
                self.result.changed.append(uri or "#")
        elif (file := self._find_file(uri)) is None:
            self.result.absent.append(uri)
        else:
            intact = _has_digest(_transformed(file, reference), reference)
            (self.result.intact if intact else self.result.changed).append(file.path)

    def _c14n(self, nodes: Element, *rest: Any, **named: Any) -> Any:
        """lxml writes a stray xmlns="" when it canonicalises an element that is not a root."""
        alone = xmlio.parse_own(etree.tostring(nodes, encoding="unicode", with_tail=False))
        return super()._c14n(alone, *rest, **named)


def _has_digest(chunks: Iterable[bytes], reference: Element) -> bool:
    method = reference.find(DS + "DigestMethod")
    algorithm = DigestAlgorithm("" if method is None else method.get("Algorithm"))
    running = Hash(digest_algorithm_implementations[algorithm]())
    for chunk in chunks:
        running.update(chunk)
    stated = reference.findtext(DS + "DigestValue") or ""
    return running.finalize() == certificates.from_base64(stated.encode())


def _transformed(file: File, reference: Element) -> Iterable[bytes]:
    """Only canonicalisation is followed: any other transform could leave parts of a file out."""
    chunks: Iterable[bytes] = file.chunks()
    for transform in reference.iterfind(f"{DS}Transforms/{DS}Transform"):
        name = transform.get("Algorithm", "")
        if name not in _CANONICAL:
            raise Malformed(f"the transform {name} of {file.path} is not supported")
        listed = transform.find("{*}InclusiveNamespaces")
        canonical = etree.tostring(
            _document(chunks).getroottree(),
            method="c14n",
            exclusive="xml-exc-c14n" in name,
            with_comments=name.endswith("#WithComments"),
            inclusive_ns_prefixes=None if listed is None else listed.get("PrefixList", "").split(),
        )
        chunks = [canonical]
    return chunks


def _document(chunks: Iterable[bytes]) -> Element:
    data = bytearray()
    for chunk in chunks:
        data += chunk
        if len(data) > limits.METADATA_BYTES:
            break  # the parser says that it is too large
    return xmlio.parse(bytes(data), lambda finding: None, tidy=False)
