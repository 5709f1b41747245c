"""Checks every signature and lock block of a NEO2 file. Imported only for a file that has one."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import NamedTuple

from cryptography.x509 import Certificate

from crosswalk.core.item import Context
from crosswalk.formats.neo2.reader import BLOCKS
from crosswalk.formats.neo2.signed_bytes import VERS, Key, Reading, SignedBytes
from crosswalk.formats.neo2.source import Source
from crosswalk.io.xmlio import Element, local_name
from crosswalk.signatures import algorithms, certificates, outcomes, standing

_last_matched: Key = (VERS, None)
"""A holding comes from one system, and each rule that is tried in vain reads every payload."""


class Outcome(NamedTuple):
    outer: str
    """The block's element name. Empty for one of an earlier revision."""
    remarks: list[str]
    """For the migration event."""
    verified: bool


def check_blocks(source: Source, read: Element, context: Context) -> list[Outcome]:
    """Newest first. The outer blocks must cover the element that the record was `read` from."""
    *_, whole = read.iterancestors("{*}SignedObject")
    root = read.getroottree().getroot()
    signed = SignedBytes(source, root)
    blocks = [_Block(block, whole, signed, context) for block in root.iter(*BLOCKS)]
    return [block.check() for block in sorted(blocks, key=lambda block: block.depth)]


class _Block:
    def __init__(
        self, block: Element, whole: Element, signed: SignedBytes, context: Context
    ) -> None:
        self._block, self._signed, self._context = block, signed, context
        self._locks = local_name(block) == "LockSignatureBlock"
        name = _id(block) or _attribute(block, "signsSignatureBlock")
        self.depth = len([*block.iterancestors("{*}SignedObject")])
        inner = self.depth > 0
        self._covered = block.find("../{*}SignedObject") if inner else whole
        self._label = f"{local_name(block)} {name or '(OriginalNEO)' * inner}".rstrip()
        own = certificates.parse(_text(block, "{*}CertificateBlock/{*}Certificate").encode())
        self._signer = own[0] if own else None
        self._facts = {"signer": _text(block, "{*}Signer") or "?", "start": "?", "end": "?"}
        if self._signer:
            self._facts = certificates.facts(self._signer)
        self._remarks: list[str] = []

    def check(self) -> Outcome:
        stated = self._stamped_time() or _text(self._block, "{*}SignatureDate")
        stamps, self._remarks = self._remarks, []
        if (method := self._method()) and self._signer:
            self._judge(self._signer, method, stated)
        outer = "" if self.depth else local_name(self._block)
        return Outcome(outer, self._remarks + stamps, bool(method))

    def _method(self) -> str | None:
        """The rule and the algorithm by which the block verifies."""
        global _last_matched
        signer, label = self._signer, _algorithm_label(self._block)
        algorithm = algorithms.named(label)
        if signer and certificates.public_key(signer) is None:
            label, algorithm = signer.public_key_algorithm_oid.dotted_string, None
        if algorithm is None:
            label = "KCDSA" if algorithms.is_kcdsa(label) else label
            self._failed("signature-unchecked", algorithm=label)
        elif signer is None or not (value := _value(self._block)):
            self._failed("signature-unreadable", element="Signature" if signer else "Certificate")
        else:
            for reading in self._locked_values() if self._locks else self._object():
                if algorithm.matches(signer, value, reading.chunks):
                    if not self._locks:
                        _last_matched = reading.rule, reading.variant
                    return f"{reading.rule}, {algorithm.name}"
            self._failed("signature-unverified")
        return None

    def _object(self) -> Iterator[Reading]:
        if self._covered is not None:
            yield from self._signed.of_object(self._covered, _last_matched)

    def _locked_values(self) -> Iterator[Reading]:
        others = self._block.findall("../{*}SignatureBlock") if self._locks else []
        named = _attribute(self._block, "signsSignatureBlock")
        for other in [one for one in others if _id(one) == named] or others:
            yield from self._value_of(other)

    def _value_of(self, block: Element) -> Iterator[Reading]:
        if (signature := block.find("{*}Signature")) is not None:
            yield from self._signed.of_value(signature, _value(block))

    def _stamped_time(self) -> str | None:
        """The standard does not say what a token stamps: the signature, or what that covers."""
        time = None
        for token in self._block.iter("{*}TimeStampToken"):
            if token.text and token.text.strip():
                from crosswalk.signatures import timestamps

                own, options = self._value_of(self._block), self._context.options
                readings = itertools.chain(own, self._locked_values(), self._object())
                stamped = (one.chunks for one in readings)
                stamp = timestamps.check(token.text, stamped, self._offered(), options)
                self._context.note(stamp.code, token, block=self._label, **stamp.facts)
                self._remarks.append(outcomes.remark(self._label, stamp.code, stamp.facts))
                time = time or stamp.time
        return time

    def _offered(self) -> list[Certificate]:
        texts = (one.text or "" for one in self._block.iterfind("{*}CertificateBlock//*"))
        return [one for text in texts for one in certificates.parse(text.strip().encode())]

    def _judge(self, signer: Certificate, method: str, stated: str) -> None:
        context = self._context
        context.note("signature-valid", block=self._label, method=method, **self._facts)
        offered = self._offered() if context.options.trust else []
        found = list(standing.of_checked(signer, offered, stated, context.options))
        context.findings += [one for one in found if one not in context.findings]
        facts = {"method": method, "signer": self._facts["signer"]}
        self._remarks.append(outcomes.remark(self._label, found[-1].code, facts))

    def _failed(self, code: str, **details: str) -> None:
        self._context.note(code, self._block, block=self._label, **self._facts, **details)
        self._remarks.append(outcomes.remark(self._label, code, self._facts | details))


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
