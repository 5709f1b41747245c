"""Tells an archive from a document that is merely packed like one."""

from __future__ import annotations

import gzip
import re
from pathlib import Path
from typing import Literal

from crosswalk.core.findings import Problem, finding
from crosswalk.core.patterns import regex
from crosswalk.io.archives import tars, zips

Kind = Literal["zip", "tar", "gzip"]

_UNREADABLE = {
    "EGG": rb"EGGA",
    "ALZ": rb"ALZ\x01",
    "7z": rb"7z\xbc\xaf\x27\x1c",
    "RAR": rb"Rar!\x1a\x07",
    "bzip2": rb"BZh[1-9]1AY&SY",
    "xz": rb"\xfd7zXZ\0",
    "Zstandard": rb"\x28\xb5\x2f\xfd",
    "compress": rb"\x1f\x9d[\x89-\x90]",
    "CAB": rb"MSCF\0{4}",
    "LHA": rb"(?s:..)-lh[0-7d]-",
}
_ANY_UNREADABLE = regex(b"|".join(b"(%s)" % one for one in _UNREADABLE.values()))
_VOLUME = regex(r"\.(?:[az]\d\d|(?:zip|7z|tar|t?gz|rar)\.(?:\d{3}|a[a-z]))\Z", re.I)
_SUFFIXES = (".zip", ".zipx", ".tar", ".tgz", ".gz", ".egg", ".alz", ".7z", ".rar")
_OF_A_DOCUMENT = ("mimetype", "[Content_Types].xml", "Contents/content.hpf")
_OF_A_PACKAGE = "PackagingInformation.xml"
_DOCUMENT_SUFFIX = regex(r"\.(?:hw[pt]x|(?:do[ct]|xl[st]|p[op]t|pps)[xm]|od[tspg]|epub)", re.I)


def kind_of(path: Path, head: bytes) -> Kind | None:
    """The kind of an archive to enter. Raises a Problem for one that cannot be read.

    `head` is the file's first 512 bytes or more. A `gzip` holds one file, and the others a folder.
    """
    suffix = path.suffix.lower()
    if unreadable := _ANY_UNREADABLE.match(head):
        kind = list(_UNREADABLE)[(unreadable.lastindex or 1) - 1]
        raise Problem(finding("archive-unsupported", kind=kind))
    if suffix == ".neo3":
        return None
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06", b"PK00PK", zips.SPLIT)):
        return _zip(path, head)
    if head.lstrip().startswith(b"<") and suffix not in _SUFFIXES:
        return None
    if _VOLUME.search(path.name):
        raise Problem(finding("archive-split"))
    if head.startswith(b"\x1f\x8b\x08"):
        return "tar" if _holds_tar(path) else "gzip"
    if b"\0" in head[:512] and tars.begins(head):
        return "tar"
    if suffix == ".zip" or (suffix == ".exe" and head.startswith(b"MZ")):
        try:  # the last volume of a split ZIP, or one that unpacks itself
            return _zip(path, b"")
        except Problem as problem:
            if problem.finding.code == "archive-split":
                raise
    if suffix in _SUFFIXES and b"<?xml" not in head.replace(b"\0", b""):
        raise Problem(finding("archive-unrecognised"))
    return None


def _zip(path: Path, head: bytes) -> Kind | None:
    tops: set[str] = set()
    wrapped = False
    try:
        with path.open("rb") as file:
            for name in map(zips.entry_name, zips.directory(file)):
                if name.removeprefix("./") in (*_OF_A_DOCUMENT, _OF_A_PACKAGE):
                    return None
                top, _, below = name.partition("/")
                wrapped = wrapped or below == _OF_A_PACKAGE
                if len(tops) < 2 and top != "__MACOSX":
                    tops.add(top)
    except Problem:
        first = head[30 : 30 + int.from_bytes(head[26:28], "little")].decode("latin-1")
        if first in _OF_A_DOCUMENT or _DOCUMENT_SUFFIX.fullmatch(path.suffix):
            return None
        if _VOLUME.search(path.name):
            raise Problem(finding("archive-split")) from None
        raise
    return None if wrapped and len(tops) == 1 else "zip"


def _holds_tar(path: Path) -> bool:
    try:
        with gzip.open(path) as stream:
            return tars.begins(stream.read(512))
    except (*zips.ERRORS, gzip.BadGzipFile):
        return False  # unpacking says what is wrong
