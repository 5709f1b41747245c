"""OLE compound files: HWP 5, Office before 2007, and any Office file with a password."""

from __future__ import annotations

import struct
from collections.abc import Iterator
from typing import TYPE_CHECKING, BinaryIO

from crosswalk.inspection.looks import (
    CUT_SHORT,
    DAMAGED,
    DISTRIBUTION,
    DRM,
    PASSWORD,
    Look,
    flagged,
)

if TYPE_CHECKING:
    from olefile import OleFileIO

MAGIC = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"

_OPEN_XML = ("DOCX", "XLSX", "PPTX")
_ANY = ("HWP", "DOC", "XLS", "PPT", *_OPEN_XML)
_HWP_FLAGS = {0x102: PASSWORD, 0x4: DISTRIBUTION, 0x410: DRM}
"""The higher bit of each pair is the same by a certificate (공인인증서)."""
_LAST_SECTOR = 0xFFFFFFFA
_FREE = b"\xff"


def look_at(file: BinaryIO) -> Look:
    import olefile

    size = file.seek(0, 2)
    file.seek(0)
    header = file.read(512)
    if len(header) == 512 and header[28:32] not in (b"\xfe\xff\x09\0", b"\xfe\xff\x0c\0"):
        return Look(faults=(DAMAGED,), could_be=_ANY)
    cut = (CUT_SHORT,) if len(header) < 512 or _needed(file, header, size) > size else ()
    try:
        with olefile.OleFileIO(file) as storage:
            look = _by_streams(storage, file)
    except (OSError, ValueError, IndexError, struct.error):
        return Look(faults=cut or (DAMAGED,), could_be=_ANY)
    if cut and not (look.kind or look.could_be):
        return Look(faults=cut, could_be=_ANY)
    return look._replace(faults=look.faults + cut)


def _needed(file: BinaryIO, header: bytes, size: int) -> int:
    """The end of the last sector that the allocation table says is in use."""
    sector, last = 1 << header[30], 0
    for number, place in enumerate(_table_sectors(file, header, size)):
        file.seek((place + 1) * sector)
        if len(table := file.read(sector)) < sector:
            return (place + 2) * sector
        if used := table.rstrip(_FREE):
            last = number * sector // 4 + (len(used) - 1) // 4
    return (last + 2) * sector


def _table_sectors(file: BinaryIO, header: bytes, size: int) -> Iterator[int]:
    sector = 1 << header[30]
    count, following = struct.unpack_from("<L20xL", header, 44)
    places = list(struct.unpack_from("<109L", header, 76))
    while following <= _LAST_SECTOR and len(places) < min(count, size // sector):
        file.seek((following + 1) * sector)
        if len(data := file.read(sector)) < sector:
            yield following
            return
        *more, following = struct.unpack(f"<{sector // 4}L", data)
        places += more
    yield from (place for place in places[:count] if place <= _LAST_SECTOR)


def _by_streams(storage: OleFileIO, file: BinaryIO) -> Look:
    streams = storage.root.kids_dict

    def start_of(name: str) -> bytes:
        """`openstream` would read the whole of a long one."""
        if streams[name].size < storage.minisectorcutoff:
            return bytes(storage.openstream(name).read())
        file.seek((streams[name].isectStart + 1) * storage.sectorsize)
        return file.read(512)

    managed = "\tdrmcontent" in streams or storage.exists(
        "\x06DataSpaces/TransformInfo/DRMEncryptedTransform"
    )
    if managed:
        return Look(faults=(DRM,), could_be=_ANY[1:])
    if "encryptedpackage" in streams:
        return Look(faults=(PASSWORD,), could_be=_OPEN_XML)
    if "fileheader" in streams and (head := start_of("fileheader")).startswith(b"HWP Document"):
        return Look("HWP", flagged(int.from_bytes(head[36:40], "little"), _HWP_FLAGS))
    if "worddocument" in streams:
        return Look("DOC", flagged(start_of("worddocument")[11], {0x1: PASSWORD}))
    if book := next((name for name in ("workbook", "book") if name in streams), None):
        return Look("XLS", (PASSWORD,) if _has_file_pass(start_of(book)) else ())
    if "powerpoint document" in streams:
        locked = (
            "current user" in streams and start_of("current user")[12:16] == b"\xdf\xc4\xd1\xf3"
        )
        return Look("PPT", (PASSWORD,) if locked else ())
    return Look()


def _has_file_pass(records: bytes) -> bool:
    """The record FilePass follows the workbook's first, or WriteProtect after that."""
    for _ in range(3):
        if records.startswith(b"\x2f\0"):
            return True
        records = records[4 + int.from_bytes(records[2:4], "little") :]
    return False
