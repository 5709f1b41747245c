"""Documents that are ZIP files: HWPX, Office since 2007, and ODF."""

from __future__ import annotations

from typing import BinaryIO

from crosswalk.core.findings import Problem
from crosswalk.core.patterns import regex
from crosswalk.inspection.looks import CUT_SHORT, DAMAGED, DISTRIBUTION, PASSWORD, Look
from crosswalk.io.archives import zips

_BY_FOLDER = {"word": "DOCX", "xl": "XLSX", "ppt": "PPTX"}
_BY_TYPE = {b"application/hwp+zip": "HWPX", b"application/vnd.oasis.opendocument.": "ODF"}
_TYPES, _MANIFEST, _CONTENT = "[Content_Types].xml", "META-INF/manifest.xml", "Contents/content.hpf"
_FAULTS = {"archive-cut-short": CUT_SHORT, "archive-encrypted": PASSWORD}
_FOR_DISTRIBUTION = regex(rb"""distribution\s*=\s*["'](?:1|true)""")


def look_at(file: BinaryIO, head: bytes) -> Look:
    parts: dict[str, bytes] = {}
    office, locked = "", False
    try:
        for member in zips.members(file):
            office = office or _BY_FOLDER.get(member.name.partition("/")[0], "")
            if member.fault:
                locked = locked or member.fault.code == "member-encrypted"
                continue
            for chunk in member.chunks:  # to the end, where its checksum is compared
                if member.name in ("mimetype", _TYPES, _MANIFEST, _CONTENT):
                    parts.setdefault(member.name, chunk)
    except Problem as problem:
        fault, kind = _FAULTS.get(problem.finding.code, DAMAGED), _by_type(head[:128])
        return Look(kind, (fault,), () if kind else (*_BY_FOLDER.values(), *_BY_TYPE.values()))
    kind = _by_type(parts.get("mimetype", b"")) or ("HWPX" if _CONTENT in parts else "")
    kind = kind or (office if _TYPES in parts else "")
    if _FOR_DISTRIBUTION.search(parts.get(_CONTENT, b"").partition(b"metadata")[0]):
        return Look(kind, (DISTRIBUTION,))
    locked = locked or b"encryption-data" in parts.get(_MANIFEST, b"")
    return Look(kind, (PASSWORD,) if locked else ())


def _by_type(data: bytes) -> str:
    return next((kind for mark, kind in _BY_TYPE.items() if mark in data), "")
