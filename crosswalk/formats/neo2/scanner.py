"""Finds the payloads of an XML file by a byte scan, so that only the rest is ever parsed.

It works on any encoding in which markup is ASCII: no CP949 trail byte is `<`, `>`, `?` or `]`.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import NamedTuple

from crosswalk.core import limits
from crosswalk.core.findings import Problem, finding
from crosswalk.core.patterns import regex
from crosswalk.io.xmlio import too_large

_CLOSERS = {b"<!--": b"-->", b"<![CDATA[": b"]]>", b"<?": b"?>"}
_OPENER = regex(rb"<(?:!--|!\[CDATA\[|\?)")
_TAG_REST = regex(rb"""(?:[^>"']++|"[^"]*+"|'[^']*+')*+>""")
_LONGEST_NAME = 256
_LONGEST_TAG = 1 << 20


class Span(NamedTuple):
    """The content of one payload element."""

    start: int
    end: int
    at: int
    """Where it was cut out of the skeleton."""


class Scan(NamedTuple):
    skeleton: bytes
    """The file without the payload elements' content."""
    spans: list[Span]
    """One for each payload element, empty ones too, in document order."""


_LineAt = Callable[[int], int | None]


def scan(read: Callable[[], bytes], element: str, line_at: _LineAt = lambda offset: None) -> Scan:
    """Scan the chunks that `read` gives for elements whose local name matches a pattern.

    Lines are not counted on the way. `line_at` is asked for that of a fault.
    """
    return _Scanner(read, element, line_at).run()


class _Scanner:
    def __init__(self, read: Callable[[], bytes], element: str, line_at: _LineAt) -> None:
        self._read = read
        self._line_at = line_at
        name = rb"(?:[^\s<>/:]{1,200}+:)?" + element.encode() + rb"(?=[\s/>])"
        self._markup = re.compile(rb"<(?:!--|!\[CDATA\[|\?|" + name + rb")")
        self._buffer = b""
        self._position = 0
        self._passed = 0
        """Bytes of the file that lie before the buffer."""
        self._skeleton = bytearray()
        self._in_payload = False

    def run(self) -> Scan:
        spans = []
        while opener := self._next_markup():
            if opener in _CLOSERS:
                self._pass(_CLOSERS[opener])
            elif self._pass_tag():
                spans.append(self._payload(opener[1:].decode("latin-1").rpartition(":")[2]))
            else:
                spans.append(Span(self._offset, self._offset, len(self._skeleton)))
            if len(spans) > limits.ENTRIES:
                raise too_large("payloads", limits.ENTRIES)
        return Scan(bytes(self._skeleton), spans)

    @property
    def _offset(self) -> int:
        return self._passed + self._position

    def _next_markup(self) -> bytes | None:
        while not (match := self._markup.search(self._buffer, self._position)):
            if not self._more(keep=_LONGEST_NAME):
                self._advance(len(self._buffer))
                return None
        self._advance(match.end())
        return match[0]

    def _pass_tag(self) -> bool:
        """Move past a start tag. False if the element is empty or the tag never ends."""
        while not (match := _TAG_REST.match(self._buffer, self._position)):
            unread = len(self._buffer) - self._position
            if unread > _LONGEST_TAG or not self._more(keep=unread):
                return False  # the XML parser will say what is wrong
        self._advance(match.end())
        return not match[0].endswith(b"/>")

    def _payload(self, name: str) -> Span:
        start, self._in_payload = self._offset, True
        while self._seek(b"<"):
            while len(self._buffer) - self._position < 9 and self._more(keep=9):
                pass
            if opener := _OPENER.match(self._buffer, self._position):
                self._advance(opener.end())
                self._pass(_CLOSERS[opener[0]])
            elif self._buffer.startswith(b"</", self._position):
                self._in_payload = False
                return Span(start, self._offset, len(self._skeleton))
            elif len(self._buffer) - self._position >= 9:
                line, offset = self._line_at(self._offset), self._offset
                cause = finding("payload-markup", line=line, name=name, offset=offset)
                raise Problem(cause)
            else:
                break
        place = f"{name} at byte {start:,}"
        raise Problem(finding("file-truncated", line=self._line_at(start), path=place))

    def _pass(self, closer: bytes) -> None:
        closed = self._seek(closer)
        self._advance(self._position + len(closer) if closed else len(self._buffer))

    def _seek(self, needle: bytes) -> bool:
        while (found := self._buffer.find(needle, self._position)) < 0:
            if not self._more(keep=len(needle) - 1):
                return False
        self._advance(found)
        return True

    def _more(self, keep: int) -> bool:
        """Read on, passing over all that is unread but the last `keep` bytes."""
        chunk = self._read()
        if chunk:
            self._advance(max(self._position, len(self._buffer) - keep))
            self._passed += self._position
            self._buffer, self._position = self._buffer[self._position :] + chunk, 0
        return bool(chunk)

    def _advance(self, position: int) -> None:
        if not self._in_payload:
            self._skeleton += self._buffer[self._position : position]
            if len(self._skeleton) > limits.METADATA_BYTES:
                raise too_large("bytes of XML", limits.METADATA_BYTES)
        self._position = position
