"""The bytes that a NEO2 signature may cover. The standard does not say, so there are several."""

from __future__ import annotations

import bisect
import codecs
import functools
import hashlib
import itertools
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple, TypeAlias

from lxml import etree

from crosswalk.formats.neo2.character_data import NotText, character_data
from crosswalk.formats.neo2.encoding import codec_of_skeleton
from crosswalk.formats.neo2.markup import Extent, extents
from crosswalk.formats.neo2.source import Source
from crosswalk.io import xmlio
from crosswalk.io.xmlio import Element

VERS, EXACT, C14N = "VERS V2", "exact bytes", "C14N"
_BOTH = (False, True)


class Reading(NamedTuple):
    rule: str
    chunks: Iterable[bytes]
    """The bytes by that rule. Nothing is read until they are asked for."""
    variant: object = None
    """Tells the readings of one rule apart."""


Key: TypeAlias = tuple[str, object]
"""A reading's rule and variant."""


def stripped(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """The VERS V2 rule: without any space, tab, CR or LF."""
    for chunk in chunks:
        for space in (b"\n", b"\r", b" ", b"\t"):
            chunk = chunk.replace(space, b"")  # several times as fast as translate
        yield chunk


class SignedBytes:
    def __init__(self, source: Source, root: Element) -> None:
        self._source, self._root = source, root
        self._cuts = [span.at for span in source.spans]
        self._cut_out = [0, *itertools.accumulate(span.end - span.start for span in source.spans)]
        self._extents: dict[Element, Extent] = {}
        self._marker = os.urandom(16).hex().encode()

    def of_object(self, signed: Element, likely: Key) -> Iterator[Reading]:
        """For a signature block: its SignedObject, tags included. The `likely` reading leads."""
        extent = self._extent(signed)
        written = self._as_written(extent.start, extent.end)
        canonical = (
            Reading(C14N, self._with_payloads(form), variant)
            for variant, form in self._canonical_forms(signed)
        )
        readings, passed = itertools.chain(written, canonical), []
        for reading in readings:
            if (reading.rule, reading.variant) == likely:
                yield reading
                break
            passed.append(reading)
        yield from passed
        yield from readings

    def of_value(self, signature: Element, value: bytes) -> Iterator[Reading]:
        """For a lock block: the base64 text of a Signature, or the `value` that it stands for."""
        yield Reading(VERS, stripped([(signature.text or "").encode()]))
        yield Reading(EXACT, [value])
        extent = self._extent(signature)
        yield from self._as_written(extent.content_start, extent.content_end)
        yield Reading(C14N, [(self._untidy[signature].text or "").encode()])
        for _, form in self._canonical_forms(signature):
            yield Reading(C14N, [form])

    def _extent(self, element: Element) -> Extent:
        if element not in self._extents:
            name = xmlio.local_name(element)
            found = extents(self._source.skeleton, name)
            self._extents.update(zip(self._root.iter("{*}" + name), found, strict=True))
        return self._extents[element]

    def _as_written(self, start: int, end: int) -> Iterator[Reading]:
        """A file in another encoding may have been signed as it lies, or as UTF-8."""
        source = self._source
        chunks = functools.partial(source.chunks, self._in_file(start), self._in_file(end))
        yield Reading(VERS, stripped(chunks()))
        if wide := source.wide:
            yield Reading(VERS, _recoded(stripped(chunks()), "utf-8", wide), "wide letters")
            yield Reading(VERS, stripped(_recoded(chunks(), "utf-8", wide)), "wide bytes")
            yield Reading(EXACT, _recoded(chunks(), "utf-8", wide), "wide")
        yield Reading(EXACT, chunks())
        if (codec := codec_of_skeleton(source.skeleton)) != "utf-8":
            yield Reading(VERS, stripped(_recoded(chunks(), codec, "utf-8")), "utf-8")
            yield Reading(EXACT, _recoded(chunks(), codec, "utf-8"), "utf-8")

    def _in_file(self, offset: int) -> int:
        return offset + self._cut_out[bisect.bisect_left(self._cuts, offset)]

    def _canonical_forms(self, element: Element) -> Iterator[tuple[int, bytes]]:
        """Inclusive and exclusive, without and with comments. Payloads stand as markers."""
        inside = self._untidy[element]
        alone = xmlio.parse_own(etree.tostring(inside, encoding="unicode", with_tail=False))
        seen = set()
        # In place, lxml adds a stray xmlns="", and so it does for those who sign with it.
        variants = itertools.product((alone, inside), _BOTH, _BOTH)
        for variant, (node, comments, exclusive) in enumerate(variants):
            with suppress(etree.C14NError):  # a relative namespace name has no canonical form
                form = etree.tostring(
                    node, method="c14n", exclusive=exclusive, with_comments=comments
                )
                if (digest := hashlib.sha256(form).digest()) not in seen:
                    seen.add(digest)
                    yield variant, form

    def _with_payloads(self, form: bytes) -> Iterator[bytes]:
        first, *rest = re.split(self._marker + rb"(\d+);", form)
        yield first
        for number, text in zip(rest[::2], rest[1::2], strict=True):
            span = self._source.spans[int(number)]
            with suppress(NotText):  # then nothing matches, and decoding says what is wrong
                for chunk in character_data(self._source.chunks(span.start, span.end)):
                    yield _escaped(chunk)
            yield text

    @functools.cached_property
    def _untidy(self) -> dict[Element, Element]:
        """The elements once more, with their white space, comments and own namespace."""
        source, pieces, done = self._source, [], 0
        for number, span in enumerate(source.spans):
            if span.end > span.start:
                pieces += [source.skeleton[done : span.at], b"%s%d;" % (self._marker, number)]
                done = span.at
        marked = b"".join([*pieces, source.skeleton[done:]])
        root = xmlio.parse(marked, lambda finding: None, tidy=False)
        names = ("{*}SignedObject", "{*}Signature")
        return dict(zip(self._root.iter(*names), root.iter(*names), strict=True))


def _recoded(chunks: Iterable[bytes], old: str, new: str) -> Iterator[bytes]:
    return (text.encode(new) for text in codecs.iterdecode(chunks, old, "replace"))


def _escaped(text: bytes) -> bytes:
    for letter, reference in (
        (b"&", b"&amp;"),
        (b"<", b"&lt;"),
        (b">", b"&gt;"),
        (b"\r", b"&#xD;"),
    ):
        text = text.replace(letter, reference)
    return text
