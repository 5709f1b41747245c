"""A stored file, checked against every digest that the package states for it as it streams."""

from __future__ import annotations

import base64
import binascii
import hashlib
import re
from collections.abc import Iterator
from typing import NamedTuple

from crosswalk.core.digests import digested
from crosswalk.core.item import Context, Payload
from crosswalk.formats.neo3.containers import Entry
from crosswalk.io.xmlio import Element, local_name

_ALGORITHMS = {16: "md5", 20: "sha1", 28: "sha224", 32: "sha256", 48: "sha384", 64: "sha512"}


class Claim(NamedTuple):
    algorithm: str
    digest: bytes
    stated_in: str
    element: Element


class Stored(Payload):
    def __init__(self, entry: Entry, context: Context) -> None:
        super().__init__(entry.path.rpartition("/")[2], entry.path, entry.size)
        self.entry = entry
        self.mismatch = "digest-mismatch"
        """The code of the finding for a wrong digest."""
        self._context = context
        self._claims: list[Claim] = []

    def claim(self, element: Element, label: str | None, stated_in: str) -> None:
        """Hold the file to the digest in `element`. Without a label, its length tells the kind."""
        digest = _bytes_of("".join((element.text or "").split()))
        named = re.sub(
            r"^sha2(?=[-_ ])|^sha|[-_ ]", lambda m: m[0][:3].strip("-_ "), (label or "").lower()
        )
        algorithm = named or _ALGORITHMS.get(len(digest), "sha512")
        if algorithm in _ALGORITHMS.values() or _computable(algorithm):
            self._claims.append(Claim(algorithm, digest, stated_in, element))
        else:
            where = {"file": stated_in, "name": self.path}
            self._context.note("digest-unchecked", element, algorithm=label, **where)

    def chunks(self) -> Iterator[bytes]:
        hashes = {
            c.algorithm: hashlib.new(c.algorithm, usedforsecurity=False) for c in self._claims
        }
        yield from digested(self.entry.chunks(), *hashes.values())
        if "sha512" in hashes:
            self.digest = hashes["sha512"].hexdigest()
        claims, self._claims = self._claims, []
        for claim in claims:
            if hashes[claim.algorithm].digest() != claim.digest:
                details = {"name": self.path, "element": local_name(claim.element)}
                self._context.note(self.mismatch, claim.element, file=claim.stated_in, **details)


def is_digest(text: str) -> bool:
    """Whether the text has the shape of a digest, in hex or base64."""
    return len(_bytes_of("".join(text.split()))) in _ALGORITHMS


def _computable(algorithm: str) -> bool:
    """MD2 and MD4 are listed by the standard, but only some builds of Python have them."""
    try:
        return algorithm in ("md2", "md4") and bool(hashlib.new(algorithm, usedforsecurity=False))
    except ValueError:
        return False


def _bytes_of(text: str) -> bytes:
    try:
        if len(text) // 2 in _ALGORITHMS and re.fullmatch("[0-9a-fA-F]*", text):
            return bytes.fromhex(text)
        return base64.b64decode(text, validate=True)
    except (binascii.Error, ValueError):
        return b""
