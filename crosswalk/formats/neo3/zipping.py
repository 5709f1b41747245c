"""Writes a ZIP, with ZIP64 where it is needed, and streams the entries of one.

zipfile cannot flag ASCII names as UTF-8, take an entry that is deflated already, or use isal's
CRC, which is over ten times as fast as zlib's.
"""

from __future__ import annotations

import functools
import struct
import time
import zipfile
from collections.abc import Iterable, Iterator
from typing import BinaryIO, NamedTuple

from isal import isal_zlib

from crosswalk.core.findings import Problem, finding
from crosswalk.core.item import CHUNK

ZIP64_FROM = 0xFFFFFFFF
_MANY_ENTRIES = 0xFFFF
_UTF8_NAMES = 0x800
_STORED, _DEFLATED = 0, 8
_UNIX, _PLAIN_FILE = 3 << 8, 0o100644 << 16
_RAW = -15

_LOCAL = struct.Struct("<4s3H4L2H")
_CENTRAL = struct.Struct("<4s4H4L5H2L")


class Packed(NamedTuple):
    """An entry's bytes as they go into the ZIP."""

    data: bytes
    method: int
    crc: int
    size: int


def packed(data: bytes, *, deflate: bool = True) -> Packed:
    stored = isal_zlib.compress(data, 1, wbits=_RAW) if deflate else data
    return Packed(stored, _DEFLATED if deflate else _STORED, isal_zlib.crc32(data), len(data))


packed_once = functools.lru_cache(maxsize=16)(packed)
"""For bytes that many packages hold."""


class _Entry(NamedTuple):
    name: bytes
    method: int
    crc: int
    length: int
    size: int
    offset: int
    large: bool
    time: int


class ZipWriter:
    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._offset = 0
        self._entries: list[_Entry] = []

    def add(self, name: str, entry: Packed, modified: float | None = None) -> None:
        sizes = len(entry.data), entry.size
        large = max(sizes) >= ZIP64_FROM
        whole = _Entry(
            name.encode(), entry.method, entry.crc, *sizes, self._offset, large, _dos(modified)
        )
        self._offset += self._file.write(self._local(whole) + entry.data)
        self._entries.append(whole)

    def stream(
        self,
        name: str,
        chunks: Iterable[bytes],
        bound: int | None,
        deflate: bool,
        modified: float | None,
    ) -> None:
        """`bound` is a size that the entry cannot exceed. Its header is completed afterwards."""
        large = bound is None or bound * 1.05 >= ZIP64_FROM
        method = _DEFLATED if deflate else _STORED
        entry = _Entry(name.encode(), method, 0, 0, 0, self._offset, large, _dos(modified))
        self._offset += self._file.write(self._local(entry))
        compressor = isal_zlib.compressobj(1, wbits=_RAW) if deflate else None
        crc = size = length = 0
        for chunk in chunks:
            crc, size = isal_zlib.crc32(chunk, crc), size + len(chunk)
            length += self._file.write(compressor.compress(chunk) if compressor else chunk)
        length += self._file.write(compressor.flush() if compressor else b"")
        entry = entry._replace(crc=crc, length=length, size=size)
        self._file.seek(entry.offset)
        self._file.write(self._local(entry))
        self._offset = self._file.seek(self._offset + length)
        self._entries.append(entry)

    def finish(self) -> None:
        directory = b"".join(map(self._central, self._entries))
        count, start, size = len(self._entries), self._offset, len(directory)
        self._file.write(directory)
        if count >= _MANY_ENTRIES or start + size >= ZIP64_FROM:
            facts = 44, 45, 45, 0, 0, count, count, size, start
            self._file.write(struct.pack("<4sQ2H2L4Q", b"PK\6\6", *facts))
            self._file.write(struct.pack("<4sLQL", b"PK\6\7", 0, start + size, 1))
            count, size, start = 0xFFFF, 0xFFFFFFFF, 0xFFFFFFFF
        self._file.write(struct.pack("<4s4H2LH", b"PK\5\6", 0, 0, count, count, size, start, 0))

    def _local(self, entry: _Entry) -> bytes:
        name, method, crc, length, size, _, large, stamp = entry
        extra, version = b"", 20
        if large:
            extra, version = struct.pack("<2H2Q", 1, 16, size, length), 45
            length = size = 0xFFFFFFFF
        facts = version, _UTF8_NAMES, method, stamp, crc, length, size, len(name), len(extra)
        return _LOCAL.pack(b"PK\3\4", *facts) + name + extra

    def _central(self, entry: _Entry) -> bytes:
        name, method, crc, length, size, offset, large, stamp = entry
        extra, version = b"", 20
        if large or offset >= ZIP64_FROM:
            extra, version = struct.pack("<2H3Q", 1, 24, size, length, offset), 45
            length = size = offset = 0xFFFFFFFF
        facts = version, _UTF8_NAMES, method, stamp, crc, length, size, len(name), len(extra)
        place = 0, 0, 0, _PLAIN_FILE, offset
        return _CENTRAL.pack(b"PK\1\2", _UNIX | version, *facts, *place) + name + extra


def _dos(modified: float | None) -> int:
    """A time as ZIP states it. None is now."""
    year, month, day, hour, minute, second = time.localtime(modified and max(modified, 0))[:6]
    date = min(max(year - 1980, 0), 127) << 9 | month << 5 | day
    return date << 16 | hour << 11 | minute << 5 | second // 2


def entry_chunks(file: BinaryIO, info: zipfile.ZipInfo, name: str) -> Iterator[bytes]:
    """An entry's bytes, checked against its size and CRC. Several may be read at a time."""
    crc = size = 0
    try:
        for chunk in _inflated(_lying(file, info)) if info.compress_type else _lying(file, info):
            crc, size = isal_zlib.crc32(chunk, crc), size + len(chunk)
            if size > info.file_size:
                break
            yield chunk
        if (crc, size) != (info.CRC, info.file_size):
            raise ValueError("the entry does not have its CRC and size")
    except (isal_zlib.error, ValueError, OverflowError) as error:  # type: ignore[misc]
        raise Problem(finding("zip-damaged", file=name, cause=error)) from None


def _lying(file: BinaryIO, info: zipfile.ZipInfo) -> Iterator[bytes]:
    file.seek(info.header_offset)
    header = file.read(_LOCAL.size)
    if len(header) < _LOCAL.size or not header.startswith(b"PK\3\4"):
        raise ValueError("the entry's header is missing")
    start = info.header_offset + _LOCAL.size + sum(_LOCAL.unpack(header)[-2:])
    end = start + info.compress_size
    for place in range(start, end, CHUNK):
        file.seek(place)
        if not (chunk := file.read(min(CHUNK, end - place))):
            raise ValueError("the entry is cut short")
        yield chunk


def _inflated(chunks: Iterable[bytes]) -> Iterator[bytes]:
    inflater = isal_zlib.decompressobj(_RAW)
    for data in chunks:
        while not inflater.eof and (chunk := inflater.decompress(data, CHUNK)):
            yield chunk
            data = inflater.unconsumed_tail
