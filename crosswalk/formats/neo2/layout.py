"""Base64 as it lies in a file: decoded strictly, with its layout noted for rebuilding it."""

from __future__ import annotations

import binascii
import re
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import pybase64

from crosswalk.core.item import CHUNK
from crosswalk.core.patterns import regex

_LONG_LINE = 4096
_LETTERS = rb"([A-Za-z0-9+/=]{0,%d}+)" % _LONG_LINE
_SPACE = rb"[ \t\r\n]{0,4096}+"
_GAP = (
    rb"(?:[ \t\r\n]{1,4096}+|<!--(?:[^-\0]++|-(?!-))*+-->"
    rb"|<\?[A-Za-z_\x80-\xff][\w.:\x80-\xff-]*+(?:\s[^\0]*?)?\?>"
    rb"|&#(?:x0*+(?:9|[aAdD]|20)|0*+(?:9|10|13|32));){0,64}+(<!\[CDATA\[" + _SPACE + rb")?"
)
_LINE = regex(_LETTERS + rb"(" + _GAP + rb")")
_CDATA_LINE = regex(_LETTERS + rb"(" + _SPACE + rb"(?:\]\]>" + _GAP + rb")?)")
_REFERENCE = regex(rb"&#(?:x0*+([0-7][0-9a-fA-F])|0*+([0-9]{2}|1[01][0-9]|12[0-2]));")
_LETTER = regex(rb"[A-Za-z0-9+/=]")
_MARGIN = 128
"""The last lines of a buffer are read one by one, since a payload's last line is different."""
_LONGEST_COMMENT = 1 << 24
_SHORT_GAP = 4


class Run(NamedTuple):
    """`times` over: `width` base64 letters, then `gap`, which stands for `hidden` more letters."""

    times: int
    width: int
    hidden: int
    gap: bytes


class NotBase64(Exception):
    def __init__(self, offset: int, found: bytes) -> None:
        super().__init__(offset, found)
        self.offset = offset
        self.found = found


class Decoder:
    """Decodes one payload. Stretches of equal lines go through in one step."""

    def __init__(
        self,
        chunks: Iterator[bytes],
        note: Callable[[Run], None],
        again: Callable[[int], Iterator[bytes]] | None = None,
    ) -> None:
        """`again` gives the chunks from an offset on. That is cheaper than joining two chunks."""
        self._chunks = chunks
        self._again = again
        self._note = note
        self._run = Run(0, 0, 0, b"")
        self._buffer = b""
        self._position = 0
        self._passed = 0
        self._letters = bytearray()
        self._padding: int | None = None
        """The offset of the first `=`."""
        self._unfilled = 0
        self._in_cdata = False
        self.ending = b""
        """The last four letters, if they end in padding. Their spare bits need not be zero."""

    def __iter__(self) -> Iterator[bytes]:
        more = True
        while more:
            more = self._refill()
            yield from filter(None, self._buffered(more))
        if self._letters:
            raise NotBase64(self._passed + self._position, b"")
        if self._run.times:
            self._note(self._run)

    def _refill(self) -> bool:
        rest = self._buffer[self._position :]
        self._passed += self._position
        if self._again and len(self._buffer) >= CHUNK and len(rest) < _LONG_LINE:
            self._chunks, rest = self._again(self._passed), b""
        chunk = next(self._chunks, b"")
        self._buffer, self._position = rest + chunk, 0
        return bool(chunk)

    def _buffered(self, more: bool) -> Iterator[bytes]:
        end = len(self._buffer) - (_MARGIN if more else 0)
        attempts = 2
        while self._position < end:
            run = self._run
            regular = run.times > 1 and run.width and not run.hidden
            if attempts and regular and not len(self._letters) % 4:
                attempts -= 1
                yield self._flush()
                yield (lines := self._equal_lines(run))
                if lines and more:  # the last few will be the first of the next stretch
                    return
            if not self._one_line(more):
                break
        yield self._flush()

    def _equal_lines(self, run: Run) -> bytes:
        stride = run.width + len(run.gap)
        lines = (len(self._buffer) - self._position - _MARGIN) // stride - 1
        lines -= lines % 4 if run.width % 4 else 0
        if lines <= 0 or self._padding is not None:
            return b""
        start, end = self._position, self._position + lines * stride
        for place, byte in enumerate(run.gap, start + run.width):
            if self._buffer[place:end:stride].count(byte) != lines:
                return b""
        try:
            data = _decoded(memoryview(self._buffer)[start:end], run)
        except binascii.Error:
            return b""
        # What is not base64 may be skipped, so a full yield proves that every letter was.
        if len(data) * 4 != lines * run.width * 3:
            return b""
        self._position = end
        self._run = run._replace(times=run.times + lines)
        return data

    def _one_line(self, more: bool) -> bool:
        """Take a line, or a letter written as a reference. False if more input is needed."""
        line = (_CDATA_LINE if self._in_cdata else _LINE).match(self._buffer, self._position)
        assert line is not None  # every part of the pattern is optional
        letters, gap, opens = line.groups()
        if letters or gap:
            if more and line.end() > len(self._buffer) - 16 and len(line[0]) < _LONG_LINE:
                return False
            self._add(len(letters), 0, gap)
            self._in_cdata = bool(opens) or (self._in_cdata and not gap.strip())
        elif reference := self._letter_reference():
            line, letters = reference
            self._add(0, 1, line[0])
        else:
            rest = self._buffer[self._position :]
            if more and rest.startswith((b"<", b"&", b"]")) and len(rest) < _LONGEST_COMMENT:
                return False
            raise NotBase64(self._passed + self._position, rest[:12])
        if self._padding is not None or b"=" in letters:
            self._check_padding(letters)
        self._letters += letters
        self._position = line.end()
        return True

    def _check_padding(self, letters: bytes) -> None:
        """Only a second `=` may follow the first, and they fill up the last group of four."""
        before = 0
        if self._padding is None:
            before = letters.index(b"=")
            self._padding = self._passed + self._position + before
            self._unfilled = -(len(self._letters) + before) % 4
        padding = letters[before:]
        if padding.strip(b"=") or not len(padding) <= self._unfilled <= 2:
            raise NotBase64(self._padding, b"=")
        self._unfilled -= len(padding)

    def _letter_reference(self) -> tuple[re.Match[bytes], bytes] | None:
        match = None if self._in_cdata else _REFERENCE.match(self._buffer, self._position)
        letter = bytes([int(match[1], 16) if match[1] else int(match[2])]) if match else b""
        return (match, letter) if match and _LETTER.match(letter) else None

    def _add(self, width: int, hidden: int, gap: bytes) -> None:
        run = self._run
        if (width, hidden, gap) == run[1:]:
            self._run = Run(run.times + 1, width, hidden, gap)
            return
        if run.times:
            self._note(run)
        self._run = Run(1, width, hidden, gap)

    def _flush(self) -> bytes:
        whole = bytes(self._letters[: len(self._letters) // 4 * 4])
        if not whole:
            return b""
        del self._letters[: len(whole)]
        if whole.endswith(b"="):
            self.ending = whole[-4:]
        return binascii.a2b_base64(whole)


def _decoded(lines: memoryview, run: Run) -> bytes:
    """pybase64 uses SIMD only on pure base64, so it pays to delete short gaps, column by column."""
    if len(run.gap) > _SHORT_GAP:
        return pybase64.b64decode(bytes(lines).replace(run.gap, b"") if run.gap.strip() else lines)
    letters = bytearray(lines)
    for stride in range(run.width + len(run.gap), run.width, -1):
        del letters[run.width :: stride]
    return pybase64.b64decode(letters, validate=True)


def encode(data: Iterable[bytes], runs: Iterable[Run], ending: bytes = b"") -> Iterator[bytes]:
    """The text that a Decoder read, from the bytes and the runs that it gave."""
    letters = _Letters(data, ending)
    for times, width, hidden, gap in runs:
        step = width + hidden
        batch = max(1, CHUNK // (step + len(gap) or 1))
        for done in range(0, times if step or gap else 0, batch):
            lines = min(batch, times - done)
            text = letters.take(lines * step)
            if (width, hidden) == (76, 0) and not text.endswith(b"="):  # MIME's lines, cut in C
                wrapped = pybase64.encodebytes(pybase64.b64decode(text, validate=True))
                yield wrapped if gap == b"\n" else wrapped.replace(b"\n", gap)
            else:
                yield gap.join([text[n * step : n * step + width] for n in range(lines)]) + gap


class _Letters:
    def __init__(self, data: Iterable[bytes], ending: bytes) -> None:
        self._blocks = self._encoded(data, ending)
        self._held = memoryview(b"")

    def take(self, count: int) -> bytes:
        pieces = []
        while count > 0:
            held = self._held or memoryview(next(self._blocks, b""))
            if not held:
                raise ValueError("the layout asks for more than the payload holds")
            pieces.append(held[:count])
            self._held, count = held[count:], count - len(held)
        return b"".join(pieces)

    @staticmethod
    def _encoded(data: Iterable[bytes], ending: bytes) -> Iterator[bytes]:
        for block in in_blocks(data, 3):
            yield ending if ending and len(block) < 3 else pybase64.b64encode(block)


def in_blocks(data: Iterable[bytes], unit: int) -> Iterator[bytes]:
    """The same bytes in pieces that are multiples of `unit`, and then what is left over."""
    rest = b""
    for chunk in data:
        chunk = rest + chunk
        cut = len(chunk) - len(chunk) % unit
        rest = chunk[cut:]
        if cut:
            yield chunk[:cut]
    if rest:
        yield rest
