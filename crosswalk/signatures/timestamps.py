"""Checks an RFC 3161 time-stamp token, offline. asn1crypto reads it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime

from asn1crypto import cms, core, tsp
from cryptography import x509
from cryptography.x509 import Certificate
from cryptography.x509.oid import ExtendedKeyUsageOID

from crosswalk.core.digests import digests_of
from crosswalk.core.settings import Options
from crosswalk.signatures import algorithms, certificates
from crosswalk.signatures.trust import anchor_of, anchors


@dataclass(frozen=True)
class Stamp:
    code: str
    """The finding."""
    facts: dict[str, str]

    @property
    def time(self) -> str | None:
        """The stamped time, if it can be relied on."""
        return self.facts["time"] if self.code in ("timestamp-valid", "timestamp-trusted") else None


def check(
    text: str, stamped: Iterable[Iterable[bytes]], offered: list[Certificate], options: Options
) -> Stamp:
    """`text` is the token in base64, and `stamped` all the data that it may be a stamp of."""
    trusted = anchors(options.trust)
    try:
        token = _Token(certificates.from_base64(text.encode()))
        offered = token.certificates + offered
        signer = next(filter(token.names, offered + trusted), None)
        facts = {"time": token.time.isoformat(timespec="seconds"), "signer": "?"}
        if signer is None:
            return Stamp("timestamp-unchecked", facts)
        facts["signer"] = certificates.subject(signer)
        if fault := token.fault(signer):
            return Stamp(fault, facts)
    except (ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError):
        return Stamp("timestamp-unreadable", {"signer": "?"})  # asn1crypto parses as it is asked
    name, imprint = token.imprint
    if not any(digests_of(one, name)[name] == imprint for one in stamped):
        return Stamp("timestamp-mismatch", facts)
    if not trusted:
        return Stamp("timestamp-valid", facts)
    anchor = anchor_of(signer, offered, trusted, token.time)
    return Stamp("timestamp-trusted" if anchor else "timestamp-untrusted", facts)


class _Token:
    def __init__(self, data: bytes) -> None:
        outer = core.Sequence.load(data)
        if not isinstance(outer[0], core.ObjectIdentifier):  # the authority's whole response
            data = tsp.TimeStampResp.load(data)["time_stamp_token"].dump()
        signed = cms.ContentInfo.load(data)["content"]
        content = signed["encap_content_info"]
        if content["content_type"].native != "tst_info":
            raise ValueError("it is no time stamp")
        self._content = bytes(content["content"])
        (self._signer,) = signed["signer_infos"]
        info = tsp.TSTInfo.load(self._content)
        self.time: datetime = info["gen_time"].native.astimezone(UTC)
        imprint = info["message_imprint"].native
        self.imprint = imprint["hash_algorithm"]["algorithm"], imprint["hashed_message"]
        self.certificates = [
            one for entry in signed["certificates"] for one in certificates.parse(entry.dump())
        ]

    def names(self, certificate: Certificate) -> bool:
        """Whether the token's signed attributes name this certificate as its signer's."""
        stated = self._attribute("signing_certificate_v2") or self._attribute("signing_certificate")
        first = stated["certs"][0].native
        name = first.get("hash_algorithm", {"algorithm": "sha1"})["algorithm"]
        found = digests_of([certificates.der(certificate)], name)[name]
        return bool(found == first["cert_hash"])

    def fault(self, signer: Certificate) -> str | None:
        """The finding, if the token is not one that this authority made and could make."""
        hashed = self._signer["digest_algorithm"]["algorithm"].native
        kind = algorithms.named(self._signer["signature_algorithm"]["algorithm"].dotted)
        if kind is None or not all(map(algorithms.hash_named, (hashed, self.imprint[0]))):
            return "timestamp-unchecked"
        attributes = b"\x31" + self._signer["signed_attrs"].dump()[1:]  # they are signed as a SET
        purposes = certificates.extension(signer, x509.ExtendedKeyUsage) or ()
        digest = digests_of([self._content], hashed)[hashed]
        sound = (
            self._attribute("content_type").native == "tst_info"
            and self._attribute("message_digest").native == digest
            and kind.matches(signer, self._signer["signature"].native, [attributes])
            and ExtendedKeyUsageOID.TIME_STAMPING in purposes
            and certificates.valid_at(signer, self.time)
        )
        return None if sound else "timestamp-invalid"

    def _attribute(self, name: str) -> core.Asn1Value:
        named = (one for one in self._signer["signed_attrs"] if one["type"].native == name)
        return next((one["values"][0] for one in named), None)
