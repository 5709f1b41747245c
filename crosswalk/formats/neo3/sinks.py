"""Where a package's files go: into a ZIP, or into a directory."""

from __future__ import annotations

import functools
import io
import time
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO, Literal, Protocol

from crosswalk.formats.neo3.reader import MIMETYPE
from crosswalk.names import on_disk
from crosswalk.output import Output, flushed

Packing = Literal["stored", "deflated", "constant"]
"""`constant` is deflated too, but only once for all the packages that hold the same bytes."""

_NOT_WORTH_DEFLATING = 4096


class Sink(Protocol):
    def add(self, path: str, chunks: Iterable[bytes], bound: int | None, how: Packing) -> None: ...


class DirectorySink:
    def __init__(self, output: Output, name: str) -> None:
        self._top = output.directory(name)

    def add(self, path: str, chunks: Iterable[bytes], bound: int | None, how: Packing) -> None:
        target = self._top / on_disk(path)
        target.parent.mkdir(parents=True, exist_ok=True)
        with flushed(target) as file:
            file.writelines(chunks)


@contextmanager
def zip_sink(output: Output, name: str, *, small: bool) -> Iterator[Sink]:
    """A small ZIP is put together in memory, because each entry takes several seeks and writes."""
    with output.file(name) as file:
        memory = io.BytesIO()
        stream: BinaryIO = memory if small else file
        with zipfile.ZipFile(stream, "w") as archive:
            yield _ZipSink(archive)
        file.write(memory.getbuffer())


class _ZipSink:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._time = time.localtime()[:6]
        self.add("mimetype", [MIMETYPE], len(MIMETYPE), "stored")

    def add(self, path: str, chunks: Iterable[bytes], bound: int | None, how: Packing) -> None:
        info: Any = _Info(path, self._time)
        info.external_attr = 0o100644 << 16
        if how != "stored" and (bound is None or bound > _NOT_WORTH_DEFLATING):
            info.compress_type, info._compresslevel = zipfile.ZIP_DEFLATED, 1
        large = bound is None or bound > zipfile.ZIP64_LIMIT * 0.9
        entry: Any
        with self._archive.open(info, "w", force_zip64=large) as entry:
            if how == "constant" and info.compress_type:
                entry._compressor, chunks = _Remembered, [b"".join(chunks)]
            for chunk in chunks:
                entry.write(chunk)


class _Info(zipfile.ZipInfo):
    __slots__ = ()

    def _encodeFilenameFlags(self) -> tuple[bytes, int]:
        """zipfile flags only the names that are not ASCII."""
        return self.filename.encode(), self.flag_bits | 0x800


class _Remembered:
    """Stands in for zipfile's compressor, for an entry that is written in one piece."""

    @staticmethod
    @functools.lru_cache(maxsize=16)
    def compress(data: bytes) -> bytes:
        return zlib.compress(data, 9, wbits=-15)

    @staticmethod
    def flush() -> bytes:
        return b""
