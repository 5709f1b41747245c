"""Reads a ZIP entry by entry. `zipfile.ZipFile` would hold its whole directory in memory."""

from __future__ import annotations

import stat
import struct
import time
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from crosswalk.core.findings import Finding, Problem, finding
from crosswalk.core.item import CHUNK
from crosswalk.io.archives.members import Member, decoded_name

ERRORS = (zipfile.BadZipFile, zlib.error, struct.error, EOFError)
SPLIT = b"PK\x07\x08"

_CENTRAL = struct.Struct("<4s4x4H3L3H4x2L")
_LOCAL = struct.Struct("<4s22x2H")
_ENCRYPTED, _UTF8_NAME = 0x1, 0x800
_ZIP64, _UNICODE_PATH = 0x0001, 0x7075
_METHODS = {9: "Deflate64", 12: "bzip2", 14: "LZMA", 93: "Zstandard", 95: "xz", 98: "PPMd"}


def entry_name(info: zipfile.ZipInfo) -> str:
    """An entry's name with `/`, whether it stands in UTF-8, in CP949 or in the field 0x7075."""
    if info.flag_bits & _UTF8_NAME:
        return info.orig_filename.replace("\\", "/")
    raw, field = info.orig_filename.encode("cp437"), _field(info.extra, _UNICODE_PATH)
    # The checksum tells whether a program that does not know the field has renamed the entry.
    if field[:5] == struct.pack("<BL", 1, zlib.crc32(raw)) and field[5:]:
        return field[5:].decode("utf-8", "replace").replace("\\", "/")
    return decoded_name(raw)


def zip_fault(path: Path) -> Finding:
    """What is wrong with a file that begins as a ZIP and cannot be opened as one."""
    try:
        with path.open("rb") as file:
            for _ in directory(file):
                pass
    except Problem as problem:
        return problem.finding
    return finding("archive-damaged", cause="ZIP")


def directory(file: BinaryIO) -> Iterator[zipfile.ZipInfo]:
    try:
        place, end, shift = _bounds(file)
        while place < end:
            file.seek(place)
            info = _entry(file)
            info.header_offset += shift
            place = file.tell()
            yield info
    except (*ERRORS, OverflowError) as error:
        raise Problem(finding("archive-damaged", cause=error)) from None


def members(file: BinaryIO) -> Iterator[Member]:
    files = (info for info in directory(file) if not entry_name(info).endswith("/"))
    if (first := next(files, None)) and _locked(first) and all(map(_locked, files)):
        raise Problem(finding("archive-encrypted"))
    for info in directory(file):
        name = entry_name(info)
        modified = time.mktime((*info.date_time, 0, 0, -1))
        yield Member(name, modified, _chunks(file, info), fault=_fault(info, name))


def _locked(info: zipfile.ZipInfo) -> bool:
    return bool(info.flag_bits & _ENCRYPTED)


def _fault(info: zipfile.ZipInfo, name: str) -> Finding | None:
    if name.endswith("/"):
        return None
    if stat.S_ISLNK(info.external_attr >> 16):
        return finding("member-not-a-file", name=name)
    if _locked(info):
        return finding("member-encrypted", name=name)
    # The other methods' decoders give no bound on what one step may inflate to.
    if (method := info.compress_type) not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        return finding("member-unsupported", name=name, method=_METHODS.get(method, method))
    return None


def _bounds(file: BinaryIO) -> tuple[int, int, int]:
    """Where the directory begins and ends, and the bytes before the ZIP, such as a program."""
    try:
        end = zipfile._EndRecData(file)  # type: ignore[attr-defined]
    except zipfile.BadZipFile as error:
        if "multiple disks" not in str(error):
            raise
        raise Problem(finding("archive-split")) from None
    if not end:
        file.seek(0)
        split = file.read(len(SPLIT)) == SPLIT
        raise Problem(finding("archive-split" if split else "archive-cut-short"))
    mark, disk, size, offset, location = end[0], end[1], end[5], end[6], end[-1]
    if disk:
        raise Problem(finding("archive-split"))
    if mark != b"PK\x05\x06":
        file.seek(location)
        if file.read(4) != mark:  # by Python's version, `location` is that of either end record
            location -= 76
    if location < size + offset:  # the end that was found is that of a ZIP stored in this one
        raise Problem(finding("archive-cut-short"))
    if shift := location - size - offset:
        file.seek(0)
        if file.read(4) == b"PK\x03\x04":
            raise Problem(finding("archive-cut-short"))
    return location - size, location, shift


def _entry(file: BinaryIO) -> zipfile.ZipInfo:
    mark, flags, method, clock, day, crc, *rest = _CENTRAL.unpack(file.read(_CENTRAL.size))
    if mark != b"PK\x01\x02":
        raise zipfile.BadZipFile("bad entry in the central directory")
    packed, size, name, extra, comment, attributes, offset = rest
    raw = file.read(name)
    info = zipfile.ZipInfo(raw.decode("cp437"))  # some programs flag CP949 as UTF-8
    info.flag_bits = flags & ~_UTF8_NAME
    if flags & _UTF8_NAME and (text := raw.decode("utf-8", "ignore")).encode() == raw:
        info.orig_filename, info.flag_bits = text, flags
    info.extra = file.read(extra + comment)[:extra]
    info.compress_type, info.CRC, info.external_attr = method, crc, attributes
    date = 1980 + (day >> 9), day >> 5 & 15, day & 31
    info.date_time = (*date, clock >> 11, clock >> 5 & 63, (clock & 31) * 2)
    wide = (value for (value,) in struct.iter_unpack("<Q", _field(info.extra, _ZIP64)[:24]))
    info.file_size, info.compress_size, info.header_offset = (
        next(wide, value) if value == 0xFFFFFFFF else value for value in (size, packed, offset)
    )
    return info


def _field(extra: bytes, wanted: int) -> bytes:
    while len(extra) >= 4:
        tag, size = struct.unpack_from("<2H", extra)
        if tag == wanted:
            return extra[4 : 4 + size]
        extra = extra[4 + size :]
    return b""


def _chunks(file: BinaryIO, info: zipfile.ZipInfo) -> Iterator[bytes]:
    try:
        file.seek(info.header_offset)
        mark, name, extra = _LOCAL.unpack(file.read(_LOCAL.size))
        if mark != b"PK\x03\x04":
            raise zipfile.BadZipFile("bad header")
        file.seek(name + extra, 1)
        with zipfile.ZipExtFile(file, "r", info) as stream:
            while chunk := stream.read(CHUNK):
                yield chunk
    except (*ERRORS, OverflowError, ValueError) as error:
        cause = str(error).partition(" for file ")[0] or type(error).__name__
        raise Problem(finding("member-damaged", name=entry_name(info), cause=cause)) from None
