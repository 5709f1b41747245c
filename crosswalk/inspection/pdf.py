"""PDF, by its end, its trailer and its XMP metadata. No page is parsed."""

from __future__ import annotations

import re
import zlib
from collections.abc import Iterator
from contextlib import suppress
from typing import BinaryIO

from crosswalk.core.item import CHUNK
from crosswalk.core.patterns import regex
from crosswalk.inspection.looks import CUT_SHORT, DRM, PASSWORD, Look

_NEAR = 4096
_HEADER = regex(rb"(?:\A(?:\xef\xbb\xbf)?|[\r\n\0])\s*%PDF-\d")
_LENGTH = regex(rb"/Linearized\b[^>]*?/L\s+(\d{1,15})")
_START = regex(rb"startxref\s+(\d{1,15})")
_ENCRYPT = regex(rb"/Encrypt\s*(?:\d+\s+\d+\s+R|<<)")
_OTHER_HANDLER = regex(rb"/Filter\s*/(?!Standard|\w+Decode|Crypt)\w{4}")
_PART = regex(rb"""pdfaid:part\s*(?:=\s*["']|[^<>=]*(?:=[^<>]*)?>)\s*(\d)""")
_LEVEL = regex(rb"""pdfaid:conformance\s*(?:=\s*["']|[^<>=]*(?:=[^<>]*)?>)\s*(\w)""")
_XML_STREAM = regex(rb"/Subtype\s*/XML\b[^>]{0,200}>>\s*stream\r?\n")


def begins(head: bytes) -> bool:
    return b"%PDF-" in head and bool(_HEADER.search(head))


def look_at(file: BinaryIO) -> Look:
    size, head = file.seek(0, 2), _at(file, 0)
    tail = _at(file, max(0, size - 16 * _NEAR), 16 * _NEAR).rstrip(b"\0\t\n\r ")[-_NEAR:]
    before, end, after = tail.rpartition(b"%%EOF")
    stated = _LENGTH.search(head)
    # What follows the last end mark is an update that was cut, if it begins an object.
    cut = not end or re.search(rb"\d+ \d+ obj", after) or (stated and int(stated[1]) > size)
    faults = [CUT_SHORT] if cut else []
    if any(map(_ENCRYPT.search, _trailers(file, before or tail))):
        faults.append(DRM if any(_matches(file, _OTHER_HANDLER)) else PASSWORD)
    return Look("PDF", tuple(faults), pdfa=_pdfa(file))


def _trailers(file: BinaryIO, tail: bytes) -> Iterator[bytes]:
    """The last trailer, and the one that `startxref` leads to, which may be a stream's."""
    if b"trailer" in tail:
        yield tail.rpartition(b"trailer")[2]
    for start in map(int, _START.findall(tail)[-1:]):
        if _at(file, start).lstrip().startswith(b"xref"):
            start = next(_matches(file, re.compile(b"trailer"), start), start)
        yield re.split(b"stream|startxref", _at(file, start))[0]


def _pdfa(file: BinaryIO) -> str:
    for place in _matches(file, re.compile(b"pdfaid:part")):
        if stated := _stated(_at(file, max(0, place - _NEAR), 2 * _NEAR)):
            return stated
    for place in _matches(file, _XML_STREAM):  # from PDF/A-2 on, it may be compressed
        data = _at(file, place, CHUNK).partition(b"stream")[2].lstrip(b"\r\n")
        with suppress(zlib.error):
            if stated := _stated(zlib.decompressobj().decompress(data, CHUNK)):
                return stated
    return ""


def _stated(xmp: bytes) -> str:
    part, level = _PART.search(xmp), _LEVEL.search(xmp)
    return (part[1] + (level[1] if level else b"")).decode().lower() if part else ""


def _matches(file: BinaryIO, pattern: re.Pattern[bytes], start: int = 0) -> Iterator[int]:
    while data := _at(file, start, CHUNK + _NEAR):
        yield from (start + one.start() for one in pattern.finditer(data) if one.start() < CHUNK)
        start += CHUNK


def _at(file: BinaryIO, place: int, size: int = _NEAR) -> bytes:
    file.seek(place)
    return file.read(size)
