"""Splits a file of many records, in flat memory and without parsing them.

Each record becomes a small document that a worker parses, so a bad one fails alone.
"""

from __future__ import annotations

import functools
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from crosswalk.core import limits
from crosswalk.core.findings import Finding, Problem, finding
from crosswalk.core.patterns import regex
from crosswalk.io import xmlio

PREFIX = rb"(?:[\w.-]{1,64}:)?"

_MARKUP = rb"<(?:!--|!\[CDATA\[|!DOCTYPE|\?|(/?)(%s)(?=[\s/>]))"
_ANY_TAG = regex(_MARKUP % rb"[^\s<>/!?]{1,200}")
_CLOSERS = {b"<!--": b"-->", b"<![CDATA[": b"]]>", b"<?": b"?>"}
_IN_QUOTES = regex(rb"""<(?:[^<"']|"[^<"]*"|'[^<']*')*+(?:"[^<"]*|'[^<']*)""")
_HEADER_FOLLOWS = regex(rb"\s*<" + PREFIX + rb"header[\s>]")
_DECLARED = regex(rb"""\s(xmlns(?::[^\s=]+)?)\s*=\s*("[^"]*"|'[^']*')""")
_DC_VALUE = regex(rb"(?i)xmlns:(?:dc|dct|dcterms)=|.*(?:purl\.org/dc|dublincore\.org)")
_DECLARATION = b'<?xml version="1.0" encoding="%s"?>'
_LOOK_AHEAD = 256


class Piece(NamedTuple):
    """A document, and the number of the file's lines that lie before it."""

    data: bytes
    skipped: int


class Record(NamedTuple):
    piece: Piece
    """Its root holds the record, and declares the namespaces that were in scope."""
    alone: bool
    """The record is the file's root element."""


class Outside(NamedTuple):
    """An element without children that stands outside the records."""

    root: bytes
    name: bytes
    tag: bytes
    text: bytes
    line: int


class _Tag(NamedTuple):
    start: int
    end: int
    name: bytes
    closing: bool
    empty: bool

    @property
    def local(self) -> bytes:
        return self.name.rpartition(b":")[2]


@dataclass
class _Open:
    """An element around the place that the splitter has reached."""

    tag: _Tag
    scope: dict[bytes, bytes]
    taken: int
    """How many records came before it. Its places in the buffer hold until one more has."""
    outside: int
    """How many values outside the records were waiting when it began."""
    values: list[Outside] = field(default_factory=list)
    """Dublin Core values. They make it a record, unless it holds records too."""

    @functools.cached_property
    def declarations(self) -> bytes:
        return b"".join(b" %s=%s" % pair for pair in self.scope.items()).replace(b"\n", b" ")


class Splitter:
    """Records are the elements in `names`. With `guess`, so is whatever holds Dublin Core."""

    def __init__(
        self, chunks: Iterator[bytes], names: Collection[str], *, guess: bool, lines: int = 0
    ) -> None:
        self._chunks = chunks
        self._names = {one.encode(codec, "replace") for one in names for codec in ("utf-8", "949")}
        self._guess = guess
        self._buffer = bytearray()
        self._lines = lines
        """Line breaks before the buffer."""
        self._counted = 0, 0
        """A place in the buffer, and the line breaks in the buffer before it."""
        self._open = [_Open(_Tag(0, 0, b"", False, False), {}, -1, 0)]
        self._outside: list[Outside] = []
        self._taken = 0
        self._declaration = _DECLARATION % b"UTF-8"
        self.label: str | None = None
        self.fault: Finding | None = None
        """The first thing that is wrong outside the records."""

    def __iter__(self) -> Iterator[Record | Outside]:
        place, leaf = 0, False
        while tag := self._next_tag(_ANY_TAG, place):
            place = tag.end
            if tag.closing:
                span = self._close(tag, leaf)
            elif first := self._record_at(tag):
                if (end := self._end_of(first)) is None:
                    self._open.append(self._opened(first))
                    break
                span = first.start, end
            else:
                place, span = self._enter(tag), None
            leaf = not tag.closing and self._open[-1].tag is tag
            if span:
                yield from self._outside
                self._outside.clear()
                yield self._take(*span)
                place = 0
        yield from self._outside
        if len(self._open) > 1:
            self.fault = finding("file-truncated", line=self._line(len(self._buffer)))

    def _record_at(self, tag: _Tag) -> _Tag | None:
        """The start of the record that this tag begins, or shows to have begun."""
        if tag.local in self._names:
            return tag
        if not self._guess:
            return None
        around = self._open[-1]
        listed = tag.local == b"header" and around.tag.local == b"ListIdentifiers"
        if listed or around.tag.local == b"RDF" or b"lyncode.com/xoai" in self._namespace(tag):
            return tag
        if tag.local == b"header" and len(self._open) > 2 and around.taken == self._taken:
            del self._outside[around.outside :]
            return self._open.pop().tag
        return None

    def _enter(self, tag: _Tag) -> int:
        """Go into an element, or past one that is a value. Returns the place reached."""
        if self._guess and len(self._open) > 1 and _DC_VALUE.match(self._namespace(tag)):
            end = self._end_of(tag) or len(self._buffer)
            self._open[-1].values.append(self._value(tag, end))
            return end
        if tag.empty:
            self._outside.append(self._value(tag, tag.end))
        elif len(self._outside) > limits.ELEMENTS:
            raise xmlio.too_large("elements", limits.ELEMENTS)
        elif len(self._open) > limits.NESTING:
            raise xmlio.too_large("levels of nesting", limits.NESTING)
        else:
            self._open.append(self._opened(tag))
        return tag.end

    def _close(self, tag: _Tag, leaf: bool) -> tuple[int, int] | None:
        """Leave an element. Returns where it lies, if it has turned out to be a record."""
        if all(one.tag.name != tag.name for one in self._open):
            self._misplaced(tag)
            return None
        while (element := self._open.pop()).tag.name != tag.name:
            self._misplaced(tag)
        if element.values and element.taken == self._taken:
            del self._outside[element.outside :]
            return element.tag.start, tag.end
        self._outside += element.values
        if leaf:
            self._outside.append(self._value(element.tag, tag.start))
        return None

    def _misplaced(self, tag: _Tag) -> None:
        cause = f"unexpected </{tag.name.decode(errors='replace')}>"
        self.fault = self.fault or finding("xml-malformed", line=self._line(tag.start), cause=cause)

    def _opened(self, tag: _Tag) -> _Open:
        declared = dict(_DECLARED.findall(bytes(self._buffer[tag.start : tag.end])))
        return _Open(tag, self._open[-1].scope | declared, self._taken, len(self._outside))

    def _namespace(self, tag: _Tag) -> bytes:
        """The declaration that a tag's name falls under, such as `xmlns:dc="..."`."""
        key = b":".join((b"xmlns", *tag.name.split(b":")[:-1]))
        return key + b"=" + self._opened(tag).scope.get(key, b"")

    def _value(self, tag: _Tag, end: int) -> Outside:
        opening, text = self._buffer[tag.start : tag.end], self._buffer[tag.end : end]
        root = self._open[1].tag if len(self._open) > 1 else tag
        return Outside(root.local, tag.local, bytes(opening), bytes(text), self._line(tag.start))

    def _line(self, place: int) -> int:
        counted, lines = self._counted if self._counted[0] <= place else (0, 0)
        self._counted = place, lines + self._buffer.count(b"\n", counted, place)
        return self._lines + self._counted[1] + 1

    def _take(self, start: int, end: int) -> Record:
        opening = b"%s<harvest%s>" % (self._declaration, self._open[-1].declarations)
        piece = Piece(opening + self._buffer[start:end] + b"</harvest>", self._line(start) - 1)
        self._lines = self._line(end) - 1
        del self._buffer[:end]
        self._counted = 0, 0
        self._taken += 1
        return Record(piece, len(self._open) == 1)

    def _end_of(self, first: _Tag) -> int | None:
        """Where an element ends. Its name may recur inside, as MARC's `record` does."""
        tags, depth, place = _tags_named(first.local), int(not first.empty), first.end
        while depth and (tag := self._next_tag(tags, place)):
            place = tag.end
            if not tag.closing and _HEADER_FOLLOWS.match(self._buffer, place):
                return tag.start  # the next record begins, so this one was never closed
            depth += -1 if tag.closing else not tag.empty
        return None if depth else place

    def _next_tag(self, tags: re.Pattern[bytes], place: int) -> _Tag | None:
        while True:
            token = tags.search(self._buffer, place)
            if token is None:
                place = max(place, len(self._buffer) - _LOOK_AHEAD)
                if not self._read():
                    return None
                continue
            start, (slash, name), opener = token.start(), token.groups(), bytes(token[0])
            end = self._after(_CLOSERS.get(opener, b">"), token.end())
            while end and slash == b"" and _IN_QUOTES.fullmatch(self._buffer, start, end):
                end = self._after(b">", end)
            if end is None:
                return None
            if name:
                while len(self._buffer) < end + _LOOK_AHEAD and self._read():
                    pass
                return _Tag(start, end, bytes(name), bool(slash), self._buffer[end - 2] == ord("/"))
            if tags is _ANY_TAG:
                self._note_prolog(bytes(self._buffer[start:end]), start)
            place = end

    def _note_prolog(self, markup: bytes, start: int) -> None:
        if markup.startswith(b"<!DOCTYPE"):
            raise Problem(finding("dtd-refused", line=self._line(start)))
        if label := xmlio.declared_encoding(markup):
            self.label = label
            self._declaration = _DECLARATION % label.encode()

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


@functools.lru_cache(maxsize=256)
def _tags_named(local: bytes) -> re.Pattern[bytes]:
    return re.compile(_MARKUP % (PREFIX + re.escape(local)))
