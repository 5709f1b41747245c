"""Checks every signature and lock block of a NEO2 file. Imported only for a file that has one."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from cryptography.x509 import Certificate

from crosswalk.core.item import Context
from crosswalk.formats.neo2.reader import BLOCKS
from crosswalk.formats.neo2.signed_bytes import Reading, SignedBytes
from crosswalk.formats.neo2.source import Source
from crosswalk.io.xmlio import Element, local_name
from crosswalk.signatures import algorithms, certificates, standing


@dataclass(frozen=True)
class Outcome:
    block: Element
    remark: str
    """For the migration event."""
    verified: bool = False


def check_blocks(source: Source, root: Element, context: Context) -> list[Outcome]:
    signed = SignedBytes(source, root)
    blocks = [*root.iterchildren(*BLOCKS)]
    for original in root.iter("{*}OriginalNEO"):
        blocks += original.iterchildren(*BLOCKS)
    return [_Block(block, context).check(_covered(block, signed)) for block in blocks]


def _covered(block: Element, signed: SignedBytes) -> Iterator[Reading]:
    if local_name(block) == "SignatureBlock":
        if (element := block.find("../{*}SignedObject")) is not None:
            yield from signed.of_object(element)
        return
    others = block.findall("../{*}SignatureBlock")
    named = _attribute(block, "signsSignatureBlock")
    for other in [one for one in others if _id(one) == named] or others:
        if (signature := other.find("{*}Signature")) is not None:
            yield from signed.of_value(signature, _value(other))


class _Block:
    def __init__(self, block: Element, context: Context) -> None:
        self._block, self._context = block, context
        name = _id(block) or _attribute(block, "signsSignatureBlock")
        inner = block.getparent() is not block.getroottree().getroot()
        self._label = f"{local_name(block)} {name or '(OriginalNEO)' * inner}".rstrip()
        own = certificates.parse(_text(block, "{*}CertificateBlock/{*}Certificate").encode())
        self._signer = own[0] if own else None
        self._facts = {"signer": _text(block, "{*}Signer") or "?", "start": "?", "end": "?"}
        if self._signer:
            self._facts = certificates.facts(self._signer)

    def check(self, readings: Iterable[Reading]) -> Outcome:
        block, signer = self._block, self._signer
        label = _algorithm_label(block)
        algorithm = algorithms.named(label)
        if signer and certificates.public_key(signer) is None:
            label, algorithm = signer.public_key_algorithm_oid.dotted_string, None
        if algorithm is None:
            label = "KCDSA" if algorithms.is_kcdsa(label) else label
            return self._failed("signature-unchecked", f"검사하지 않음({label})", algorithm=label)
        if signer is None or not (value := _value(block)):
            element = "Signature" if signer else "Certificate"
            return self._failed("signature-unreadable", "검증할 수 없음", element=element)
        for rule, chunks in readings:
            if algorithm.matches(signer, value, algorithms.digests(chunks, algorithm)):
                return self._verified(signer, f"{rule}, {algorithm.name}")
        return self._failed("signature-unverified", "검증할 수 없음")

    def _verified(self, signer: Certificate, method: str) -> Outcome:
        context = self._context
        context.note("signature-valid", block=self._label, method=method, **self._facts)
        texts = (one.text or "" for one in self._block.iterfind("{*}CertificateBlock//*"))
        offered = [one for text in texts for one in certificates.parse(text.encode())]
        stated = _text(self._block, "{*}SignatureDate")
        found = list(standing.of_checked(signer, offered, stated, context.options))
        context.findings += [one for one in found if one not in context.findings]
        trust = {"signature-trusted": "신뢰함", "signature-untrusted": "신뢰하지 않음"}
        remark = f"검증됨({method}), 인증서 {trust.get(found[-1].code, '신뢰 여부 미확인')}"
        return Outcome(self._block, self._remark(remark), verified=True)

    def _failed(self, code: str, remark: str, **details: str) -> Outcome:
        self._context.note(code, self._block, block=self._label, **self._facts, **details)
        return Outcome(self._block, self._remark(remark))

    def _remark(self, outcome: str) -> str:
        return f"{self._label} {outcome}, 서명자 {self._facts['signer']}"


def _algorithm_label(block: Element) -> str:
    """Where no identifier is given the description may name it."""
    if label := _text(block, "{*}SignatureAlgorithm/{*}SignatureAlgorithmIdentifier"):
        return label
    description = _text(block, "{*}SignatureFormatDescription")
    return description if algorithms.named(description) or algorithms.is_kcdsa(description) else "?"


def _value(block: Element) -> bytes:
    return certificates.from_base64(_text(block, "{*}Signature").encode())


def _text(block: Element, path: str) -> str:
    return (block.findtext(path) or "").strip()


def _id(block: Element) -> str:
    return _attribute(block, "SignatureBlockID") or _attribute(block, "id")


def _attribute(element: Element, name: str) -> str:
    return next((value for key, value in element.items() if key.rpartition("}")[2] == name), "")
