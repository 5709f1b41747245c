"""Unpacks an archive into a folder, within the limits, and never anywhere else."""

from __future__ import annotations

import errno
import gzip
import os
import re
import tarfile
import unicodedata
import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import IO, BinaryIO, cast

from crosswalk.core import limits
from crosswalk.core.findings import Finding, Problem, finding
from crosswalk.core.item import CHUNK, file_chunks
from crosswalk.core.patterns import regex
from crosswalk.io.archives import tars, zips
from crosswalk.io.archives.kinds import Kind
from crosswalk.io.archives.members import Member
from crosswalk.io.names import on_disk, readable, safe_name
from crosswalk.io.xmlio import too_large

_OUTSIDE = regex(r"^/|^[A-Za-z]:|(^|/)\.\.[. ]*(/|$)|\0")
_BLOCK = 4096
"""What a file or a folder takes on a disk, however empty it is."""


class Room:
    """The bytes that an archive may unpack to. The archives inside it share them."""

    def __init__(self, archive: Path) -> None:
        size = archive.stat().st_size
        self._left = self._all = max(limits.INFLATED_BYTES, limits.INFLATION * size)

    def spend(self, size: int) -> None:
        self._left -= size
        if self._left < 0:
            raise too_large("bytes unpacked from this archive", self._all)


def unpack(path: Path, kind: Kind, folder: Path, room: Room | None = None) -> Iterator[Finding]:
    """Fill an empty folder, and yield a finding for each member that is left out or renamed.

    After a Problem, nothing in the folder can be relied on.
    """
    room = room or Room(path)
    try:
        with path.open("rb") as file:
            for member in _members(path, kind, file, room):
                room.spend(_BLOCK)
                if fault := member.fault or _place(member, folder, room):
                    yield fault
    except EOFError:
        raise Problem(finding("archive-cut-short")) from None
    except (gzip.BadGzipFile, tarfile.TarError, zlib.error) as error:
        raise Problem(finding("archive-damaged", cause=error)) from None


def _members(path: Path, kind: Kind, file: BinaryIO, room: Room) -> Iterator[Member]:
    if kind == "zip":
        yield from zips.members(file)
        return
    packed = file.read(2) == b"\x1f\x8b"
    file.seek(0)
    with cast(IO[bytes], gzip.open(file)) if packed else file as stream:
        if kind == "tar":
            yield from tars.members(stream, room.spend)
        else:
            name = safe_name(re.sub(r"(?i)(?<=.)\.gz(ip)?\Z", "", readable(path.name)))
            yield Member(name, path.stat().st_mtime, iter(lambda: stream.read(CHUNK), b""))


def _place(member: Member, folder: Path, room: Room) -> Finding | None:
    name, chunks = member.name, member.chunks
    if _OUTSIDE.search(name) or _OUTSIDE.search(member.twin):
        return finding("member-outside", name=name)
    if member.twin:
        chunks = file_chunks(_path(folder, member.twin))
    target = _path(folder, name)
    try:
        if name.endswith("/") or target == folder:
            _make_folder(target, room)
            return None if name.endswith("/") else finding("member-outside", name=name)
        _make_folder(target.parent, room)
        target = _vacant(target)
        _write(target, chunks, room)
    except Problem as problem:
        if problem.finding.code != "member-damaged":
            raise
        return problem.finding
    except OSError as error:
        if error.errno in (None, errno.ENOSPC, errno.EDQUOT):  # gzip's errors have no number
            raise
        return finding("member-damaged", name=name, cause=error.strerror)
    with suppress(OSError, OverflowError, ValueError):
        os.utime(target, (member.modified, member.modified))
    given = readable(target.relative_to(folder).as_posix())
    if given != unicodedata.normalize("NFC", "/".join(_steps(name))):
        return finding("member-renamed", name=name, given=given)
    return None


def _steps(name: str) -> list[str]:
    return [step for step in name.split("/") if step not in ("", ".")]


def _path(folder: Path, name: str) -> Path:
    return folder.joinpath(*(on_disk(safe_name(step)) for step in _steps(name)))


def _make_folder(folder: Path, room: Room) -> None:
    missing = []
    while not folder.is_dir():
        missing.append(folder)
        folder = folder.parent
    for one in reversed(missing):
        room.spend(_BLOCK)
        one.mkdir()


def _vacant(first: Path) -> Path:
    """A name that comes twice, or in two cases where the disk tells none apart, gets a number."""
    if not first.exists():
        return first
    names = (on_disk(safe_name(readable(first.name), f" ({number})")) for number in count(2))
    return next(path for path in map(first.with_name, names) if not path.exists())


def _write(target: Path, chunks: Iterable[bytes], room: Room) -> None:
    file = target.open("xb")
    try:
        with file:
            for chunk in chunks:
                room.spend(len(chunk))
                file.write(chunk)
    except BaseException:
        target.unlink()
        raise
