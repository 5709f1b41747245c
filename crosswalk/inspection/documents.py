"""Chooses the inspector for a file by its first bytes."""

from __future__ import annotations

import zlib
from pathlib import Path
from typing import BinaryIO

from crosswalk.core.item import CHUNK
from crosswalk.core.patterns import regex
from crosswalk.inspection import compound, packed, pdf
from crosswalk.inspection.looks import CUT_SHORT, DRM, PASSWORD, Look

EXTENSIONS = {
    "HWP": ("hwp", "hwt"),
    "HWPX": ("hwpx", "hwtx", "owpml"),
    "PDF": ("pdf", "ai"),
    "DOC": ("doc", "dot"),
    "XLS": ("xls", "xlt", "xla", "cell"),
    "PPT": ("ppt", "pot", "pps", "show"),
    "DOCX": ("docx", "docm", "dotx", "dotm"),
    "XLSX": ("xlsx", "xlsm", "xlsb", "xltx", "xltm", "xlam", "cell"),
    "PPTX": ("pptx", "pptm", "potx", "potm", "ppsx", "ppsm", "show"),
    "ODF": ("odt", "ott", "ods", "ots", "odp", "otp", "odg"),
}

_WRAPPED = regex(
    rb"\x9b DRMONE|SCDSA|<DOCUMENT ?SAFER|<MARKANY_|<## NASCA DRM"
)  # the envelopes of Korean document security products
_HWP3 = b"HWP Document File V"
_HWP3_HEAD = 30 + 128 + 1008
"""The signature, the document's facts and its summary."""


def is_structured(head: bytes) -> bool:
    """MP4 and QuickTime files are known by a part that may lie anywhere."""
    movie = head[4:8] in (b"ftyp", b"moov", b"mdat", b"wide", b"free")
    return movie or head.startswith((compound.MAGIC, b"PK", _HWP3)) or pdf.begins(head[:1024])


def look_at(path: Path) -> Look:
    with path.open("rb") as file:
        head = file.read(1024)
        if _WRAPPED.match(head):
            return Look(faults=(DRM,), sealed=True)
        if head.startswith(compound.MAGIC):
            return compound.look_at(file)
        if head.startswith(b"PK\x03\x04"):
            return packed.look_at(file, head)
        if head.startswith(_HWP3):
            return _hwp3(file, head)
        if pdf.begins(head):
            return pdf.look_at(file)
        return Look(could_be=("HWP",) if b"<HWPML" in head.replace(b"\0", b"") else ())


def _hwp3(file: BinaryIO, head: bytes) -> Look:
    facts = head[30:158]
    start = _HWP3_HEAD + int.from_bytes(facts[126:], "little")
    if any(facts[96:98]):
        return Look("HWP", (PASSWORD,))
    cut = file.seek(0, 2) <= start or (facts[124] and not _inflates_to_its_end(file, start))
    return Look("HWP", (CUT_SHORT,) if cut else ())


def _inflates_to_its_end(file: BinaryIO, start: int) -> bool:
    file.seek(start)
    stream = zlib.decompressobj(-zlib.MAX_WBITS)
    while not stream.eof:
        data = stream.unconsumed_tail or file.read(CHUNK)
        if not stream.decompress(data, CHUNK) and not data:
            break
    return stream.eof
