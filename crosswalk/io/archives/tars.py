"""Reads a tar file in one pass, and tells its true end from a cut or a damaged header."""

from __future__ import annotations

import tarfile
from collections.abc import Callable, Iterator
from functools import partial
from typing import IO, cast

from crosswalk.core.findings import Problem, finding
from crosswalk.core.item import CHUNK
from crosswalk.io.archives.members import Member, decoded_name

_LONGEST_READ = 4 * CHUNK


class _Watched:
    """`tarfile` reads an extended header whole, and takes any bad header for the end."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self.seek, self.tell = file, file.seek, file.tell
        self.last = b""

    def read(self, size: int) -> bytes:
        if not 0 <= size <= _LONGEST_READ:
            raise tarfile.ReadError("a header is too long")
        self.last = self._file.read(size)
        if len(self.last) < size:
            raise EOFError
        return self.last

    def seekable(self) -> bool:
        return True


def begins(head: bytes) -> bool:
    try:
        tarfile.TarInfo.frombuf(head[: tarfile.BLOCKSIZE], "utf-8", "surrogateescape")
    except tarfile.HeaderError:
        return False
    return True


def members(file: IO[bytes], spend: Callable[[int], None]) -> Iterator[Member]:
    watched = _Watched(file)
    with tarfile.TarFile(
        fileobj=cast(IO[bytes], watched), encoding="utf-8", errors="surrogateescape"
    ) as archive:
        while info := archive.next():
            archive.members.clear()  # type: ignore[attr-defined]
            name = _name(info.name)
            if info.isdir():
                yield Member(name + "/")
            elif info.islnk():
                yield Member(name, info.mtime, twin=_name(info.linkname))
            elif info.isreg() and (stream := archive.extractfile(info)):
                yield Member(name, info.mtime, iter(partial(stream.read, CHUNK), b""))
            else:
                spend(info.size)
                yield Member(name, fault=finding("member-not-a-file", name=name))
    rest = watched.last
    while rest:
        if rest.strip(b"\0"):
            raise Problem(finding("archive-damaged", cause="bad tar header"))
        spend(len(rest := file.read(CHUNK)))


def _name(name: str) -> str:
    return decoded_name(name.encode("utf-8", "surrogateescape"))
