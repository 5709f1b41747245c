"""Splits an OAI-PMH response into its records, in flat memory and without parsing them.

Each record becomes a small document that a worker parses, so a bad one fails alone.
"""

from __future__ import annotations

import codecs
import html
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from crosswalk.core import limits
from crosswalk.core.findings import Finding, Problem
from crosswalk.core.item import CHUNK, Found
from crosswalk.io import xmlio
from crosswalk.io.decoding import choose_codec, wide_encoding
from crosswalk.io.names import safe_name

ROOTS = ("OAI-PMH", "ListRecords", "GetRecord")

_PREFIX = rb"(?:[\w.-]{1,64}:)?"
_TOKEN = re.compile(rb"<(?:!--|!\[CDATA\[|\?|(/?)" + _PREFIX + rb"record(?=[\s/>]))")
_CLOSERS = {b"<!--": b"-->", b"<![CDATA[": b"]]>", b"<?": b"?>"}
_IN_QUOTES = re.compile(rb"""<(?:[^<"']|"[^<"]*"|'[^<']*')*+(?:"[^<"]*|'[^<']*)""")
_HEADER_FOLLOWS = re.compile(rb"\s*<" + _PREFIX + rb"header[\s>]")
_HEADER_END = re.compile(rb"</" + _PREFIX + rb"header")
_IDENTIFIER = re.compile(
    rb"<" + _PREFIX + rb"identifier\s*>((?:<!--.*?-->|<\?.*?\?>|<!.*?]]>|[^<])*+)", re.DOTALL
)
_ASIDE = re.compile(rb"<!--.*?-->|<\?.*?\?>|<!\[CDATA\[|\]\]>", re.DOTALL)
_DECLARED = re.compile(rb"""\s(xmlns(?::[^\s=]+)?)\s*=\s*("[^"]*"|'[^']*')""")
_LOOK_AHEAD = 256
_NAME_ROOM = 120
"""Bytes that a name from an identifier leaves free, since some systems limit the whole path."""


class Piece(NamedTuple):
    """A document, and the number of the file's lines that lie before it."""

    data: bytes
    skipped: int


@dataclass(frozen=True, kw_only=True)
class Harvested(Found):
    piece: Piece | Finding
    """The record or the envelope, or why the file cannot be split any further."""


def find(form: str, path: Path, name: str) -> Iterator[Harvested]:
    """Each record, and the envelope if that has anything to report."""
    splitter, count = _Splitter(_chunks(path)), 0
    try:
        for count, (record, skipped) in enumerate(splitter.records(), 1):
            part = _identifier(record, splitter.label) or f"record-{count}"
            output = f"{name}/{safe_name(part, room=_NAME_ROOM)}"
            yield Harvested(
                form, path, output, part, piece=Piece(splitter.wrapped(record), skipped)
            )
    except Problem as problem:
        yield Harvested(form, path, name, piece=problem.finding)
        return
    envelope = Piece(bytes(splitter.envelope), splitter.skipped)
    if not count or not _is_sound(envelope):
        yield Harvested(form, path, name, piece=envelope)


def _chunks(path: Path) -> Iterator[bytes]:
    """The file's bytes. UTF-16 and UTF-32 become UTF-8, so that tags can be found as bytes."""
    with path.open("rb") as file:
        chunk = file.read(CHUNK)
        codec = wide_encoding(chunk)
        decoder = codecs.getincrementaldecoder(codec or "utf-8")("surrogatepass")
        while chunk:
            try:
                yield decoder.decode(chunk).encode("utf-8", "surrogatepass") if codec else chunk
            except UnicodeDecodeError:
                return  # the envelope is then reported as cut short
            chunk = file.read(CHUNK)


def _identifier(record: bytes, label: str | None) -> str:
    end = _HEADER_END.search(record)
    found = _IDENTIFIER.search(record, 0, end.start() if end else 0)
    data = _ASIDE.sub(b"", found[1]) if found else b""
    try:
        codec = "ascii" if data.isascii() else choose_codec(data, label)
    except Problem:
        codec = "ascii"
    return xmlio.as_xml_text(html.unescape(data.decode(codec, "replace"))).strip()


def _is_sound(envelope: Piece) -> bool:
    try:
        return xmlio.parse(envelope.data, lambda _: None).find(".//{*}error") is None
    except Problem:
        return False


class _Splitter:
    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks = chunks
        self._buffer = bytearray()
        self._lines = 0
        """Line breaks before the buffer."""
        self._opening = b""
        self.envelope = bytearray()
        """All that is not a record."""
        self.skipped = 0
        """Line breaks that were taken out of the envelope."""
        self.label: str | None = None

    def wrapped(self, record: bytes) -> bytes:
        return self._opening + record + b"</harvest>"

    def records(self) -> Iterator[tuple[bytes, int]]:
        """Each record, with the number of lines before it."""
        while self._find_record():
            end = self._end_of_record()
            if end is None:
                break
            before = self._lines
            record = self._take(end)
            self.skipped += self._lines - before
            yield record, before
        self.envelope += self._buffer

    def _find_record(self) -> bool:
        """Move what lies before the next record into the envelope."""
        place = 0
        while tag := self._next_tag(place):
            start, place, closing = tag
            if not closing:
                between = self._take(start)
                if self._opening and between.isspace():
                    self.skipped += between.count(b"\n")
                elif between:
                    self._add_to_envelope(between)
                return True
        return False

    def _add_to_envelope(self, between: bytes) -> None:
        self.envelope += between
        if len(self.envelope) > limits.METADATA_BYTES:
            raise xmlio.too_large("bytes between records", limits.METADATA_BYTES)
        if self._opening:
            return
        self.label = xmlio.declared_encoding(between)
        tags = _ASIDE.sub(b"", between)
        if b"<!DOCTYPE" in tags:
            xmlio.parse(between, lambda _: None)  # refuses it, with its place
        around = tags[: tags.find(b">")] + tags[tags.rfind(b"<") :]
        declared = b"".join(b" %s=%s" % pair for pair in dict(_DECLARED.findall(around)).items())
        label = f'<?xml version="1.0" encoding="{self.label}"?>' if self.label else ""
        self._opening = label.encode() + b"<harvest" + b" ".join(declared.split(b"\n")) + b">"

    def _end_of_record(self) -> int | None:
        """Where the record at the buffer's start ends. MARC has `record` inside a record."""
        depth = place = 0
        while tag := self._next_tag(place):
            start, place, closing = tag
            if depth and not closing and _HEADER_FOLLOWS.match(self._buffer, place):
                return start  # the next record begins, so this one was never closed
            depth += -1 if closing else self._buffer[place - 2 : place] != b"/>"
            if not depth:
                return place
        return None

    def _next_tag(self, place: int) -> tuple[int, int, bool] | None:
        """The start and end of the next `record` tag, and whether it is a closing one."""
        while True:
            token = _TOKEN.search(self._buffer, place)
            if token is None:
                place = max(place, len(self._buffer) - _LOOK_AHEAD)
                if not self._read():
                    return None
                continue
            start, slash = token.start(), token[1]
            end = self._after(_CLOSERS.get(bytes(token[0]), b">"), token.end())
            while end and slash == b"" and _IN_QUOTES.fullmatch(self._buffer, start, end):
                end = self._after(b">", end)
            if end is None:
                return None
            if slash is not None:
                while len(self._buffer) < end + _LOOK_AHEAD and self._read():
                    pass
                return start, end, bool(slash)
            place = end

    def _after(self, closer: bytes, place: int) -> int | None:
        while (found := self._buffer.find(closer, place)) < 0:
            place = max(place, len(self._buffer) - len(closer))
            if not self._read():
                return None
        return found + len(closer)

    def _read(self) -> bool:
        if len(self._buffer) > limits.METADATA_BYTES:
            raise xmlio.too_large("bytes in one record", limits.METADATA_BYTES)
        chunk = next(self._chunks, None)
        self._buffer += chunk or b""
        return chunk is not None

    def _take(self, end: int) -> bytes:
        taken = bytes(self._buffer[:end])
        del self._buffer[:end]
        self._lines += taken.count(b"\n")
        return taken
