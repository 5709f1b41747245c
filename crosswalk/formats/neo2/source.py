"""A NEO2 file, opened: its skeleton, its digest, and its payloads' bytes on demand."""

from __future__ import annotations

import codecs
import hashlib
import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import IO

from crosswalk.core.digests import digested
from crosswalk.core.findings import Problem, finding
from crosswalk.core.item import CHUNK
from crosswalk.formats.neo2.scanner import scan
from crosswalk.io.decoding import wide_encoding

PAYLOADS = "(?:Component|Document)Data"


class Source:
    """A UTF-16 or UTF-32 file is worked on as a temporary UTF-8 copy, and offsets refer to that."""

    def __init__(self, path: Path, closing: ExitStack, element: str = PAYLOADS) -> None:
        self._original = closing.enter_context(path.open("rb", buffering=0))
        self._stamp = self._stat()
        self.size = self._stamp[0]
        self.wide = wide_encoding(self._original.read(4))
        self._original.seek(0)
        self._file: IO[bytes] = self._original
        chunks = digested(_pieces(self._original), digest := hashlib.sha256())
        if self.wide:
            self._file = closing.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
            self._narrow(chunks, self.wide)
            chunks = _pieces(self._file)
        found = scan(lambda: next(chunks, b""), element, self.line_at)
        self.skeleton, self.spans = found.skeleton, found.spans
        self.sha256 = digest.hexdigest()

    def chunks(self, start: int, end: int) -> Iterator[bytes]:
        while start < end:
            self._file.seek(start)
            chunk = self._file.read(min(CHUNK, end - start))
            if not chunk:
                break
            start += len(chunk)
            yield chunk
        if self._stat() != self._stamp:
            raise Problem(finding("source-changed"))

    def line_breaks(self, start: int, end: int) -> int:
        return sum(chunk.count(b"\n") for chunk in self.chunks(start, end))

    def line_at(self, offset: int) -> int:
        return 1 + self.line_breaks(0, offset)

    def skeleton_as_written(self) -> bytes:
        return self.skeleton.decode().encode(self.wide) if self.wide else self.skeleton

    def _stat(self) -> tuple[int, int]:
        status = os.fstat(self._original.fileno())
        return status.st_size, status.st_mtime_ns

    def _narrow(self, chunks: Iterator[bytes], codec: str) -> None:
        lines = 1
        try:
            for text in codecs.iterdecode(chunks, codec):
                self._file.write(text.encode())
                lines += text.count("\n")
        except UnicodeDecodeError as error:
            lines += error.object[: error.start].decode(codec, "replace").count("\n")
            wrong = error.object[error.start : error.end].hex(" ")
            details = {"codec": codec, "bytes": wrong}
            raise Problem(finding("encoding-unreadable", line=lines, path="", **details)) from None
        self._file.seek(0)


def _pieces(file: IO[bytes]) -> Iterator[bytes]:
    return iter(lambda: file.read(CHUNK), b"")
