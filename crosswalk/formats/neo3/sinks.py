"""Where a package's files go: into a ZIP, or into a directory."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Protocol

from crosswalk.core.item import CHUNK, Payload
from crosswalk.formats.neo3.reader import MIMETYPE
from crosswalk.formats.neo3.zipping import ZipWriter, packed, packed_once
from crosswalk.io.names import on_disk
from crosswalk.io.output import Output, flushed


class Sink(Protocol):
    def store(self, payload: Payload, modified: float | None) -> None:
        """Afterwards the payload's size and digest are known. It is dated now, or `modified`."""

    def add(self, path: str, data: bytes, *, constant: bool = False) -> None:
        """`constant` says that other packages hold the same bytes."""


class DirectorySink:
    def __init__(self, output: Output, name: str) -> None:
        self._top = output.directory(name)

    def store(self, payload: Payload, modified: float | None) -> None:
        self._write(payload.path, payload.measured())
        if modified is not None:
            os.utime(self._top / on_disk(payload.path), (modified, modified))

    def add(self, path: str, data: bytes, *, constant: bool = False) -> None:
        self._write(path, [data])

    def _write(self, path: str, chunks: Iterable[bytes]) -> None:
        target = self._top / on_disk(path)
        target.parent.mkdir(parents=True, exist_ok=True)
        with flushed(target) as file:
            file.writelines(chunks)


@contextmanager
def zip_sink(output: Output, name: str) -> Iterator[Sink]:
    with output.file(name) as file:
        archive = ZipWriter(file)
        archive.add("mimetype", packed_once(MIMETYPE, deflate=False))
        yield _ZipSink(archive)
        archive.finish()


class _ZipSink:
    """Payloads are stored as they are, since most are compressed already. Our own are deflated."""

    def __init__(self, archive: ZipWriter) -> None:
        self._archive = archive

    def store(self, payload: Payload, modified: float | None) -> None:
        bound, deflate = payload.size_bound, not payload.content
        if bound is not None and bound <= 4 * CHUNK:
            whole = packed(b"".join(payload.measured()), deflate=deflate)
            self._archive.add(payload.path, whole, modified)
        else:
            self._archive.stream(payload.path, payload.measured(), bound, deflate, modified)

    def add(self, path: str, data: bytes, *, constant: bool = False) -> None:
        self._archive.add(path, packed_once(data) if constant else packed(data))
