"""Reads the files of a package, from a ZIP or a directory, and refuses those that reach outside."""

from __future__ import annotations

import itertools
import os
import re
import stat
import time
import unicodedata
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import NamedTuple

from crosswalk.core import limits
from crosswalk.core.findings import Language, Problem, finding
from crosswalk.core.item import file_chunks
from crosswalk.core.patterns import regex
from crosswalk.formats.neo3.zipping import entry_chunks
from crosswalk.io.archives.zips import directory, entry_name
from crosswalk.io.names import fold, readable, real_path
from crosswalk.io.xmlio import peek, too_large

METADATA = "Metadata.xml"
STRAY = regex(r"(?i)(?:.*/)?(?:thumbs\.db|ehthumbs\.db|desktop\.ini|\.ds_store|\._[^/]*)")
"""What Windows and macOS leave in a folder that someone looks into."""
_ENCRYPTED = 0x1

Reader = Callable[[], Iterator[bytes]]


class Entry(NamedTuple):
    path: str
    size: int
    chunks: Reader
    modified: float


class Container:
    def __init__(self) -> None:
        self.entries: dict[str, Entry] = {}
        """By path in NFC, with `/`."""
        self.first: zipfile.ZipInfo | None = None
        """A ZIP's first entry."""
        self._folded: dict[str, Entry] = {}

    def find(self, path: str) -> Entry | None:
        """The entry that a manifest's path means, also if it was written on Windows."""
        path = normal_path(path)
        return self.entries.get(path) or self._folded.get(fold(path))

    def add(self, name: str, size: int, read: Reader, modified: float) -> None:
        path = normal_path(name)
        if path in self.entries:
            raise Problem(finding("entry-repeated", name=name))
        if len(self.entries) >= limits.ENTRIES:
            raise too_large("files in a package", limits.ENTRIES)
        self.entries[path] = self._folded[fold(path)] = Entry(path, size, read, modified)


def normal_path(name: str) -> str:
    steps = unicodedata.normalize("NFC", name).replace("\\", "/").split("/")
    return "/".join(step for step in steps if step not in ("", "."))


def climbs_out(name: str) -> bool:
    return bool(re.search(r"^[/\\]|^[A-Za-z]:|(^|[/\\])\.\.[. ]*([/\\]|$)|\0", name))


def open_container(path: Path, closing: ExitStack, lang: Language = "en") -> Container:
    """A Metadata.xml that is named on its own stands for a package with nothing else in it."""
    container = Container()
    if path.is_dir():
        _add_directory(container, path)
    elif _is_zip(path):
        _add_zip(container, path, closing, lang)
    elif (head := peek(path)).name:
        _add_file(container, METADATA, path)
    else:
        start = head.data[:8].hex(" ") or "-"
        raise Problem(finding("package-unrecognised", size=f"{path.stat().st_size:,}", start=start))
    return container


def _is_zip(path: Path) -> bool:
    with path.open("rb", buffering=0) as file:
        return file.read(2) == b"PK"


def _add_file(container: Container, name: str, path: Path) -> None:
    status = path.stat()
    container.add(name, status.st_size, partial(file_chunks, path), status.st_mtime)


def _add_directory(container: Container, top: Path) -> None:
    inside, folders = real_path(top), [top]
    while folders:
        with os.scandir(folders.pop()) as entries:
            for entry in entries:
                path = Path(entry.path)
                name = readable(path.relative_to(top).as_posix())
                real = real_path(path)
                linked = real != inside / path.relative_to(top)
                if entry.is_dir() and not linked:
                    folders.append(path)
                elif entry.is_file() and real.is_relative_to(inside):
                    _add_file(container, name, path)
                else:
                    raise Problem(finding("entry-outside", name=name))


def _add_zip(container: Container, path: Path, closing: ExitStack, lang: Language) -> None:
    file = closing.enter_context(path.open("rb"))
    try:
        infos = list(itertools.islice(directory(file), limits.ENTRIES + 1))
    except Problem as problem:
        raise Problem(finding("zip-damaged", cause=problem.finding.text(lang))) from None
    if len(infos) > limits.ENTRIES:
        raise too_large("files in a package", limits.ENTRIES)
    # macOS adds a folder of its own file attributes to a ZIP that it makes.
    infos = [one for one in infos if not one.filename.startswith("__MACOSX/")]
    room = max(limits.INFLATED_BYTES, limits.INFLATION * path.stat().st_size)
    if sum(info.file_size for info in infos) > room:
        raise too_large("bytes unpacked from this ZIP", room)
    names = [entry_name(info) for info in infos]
    wrapper = _wrapper(names)
    container.first = infos[0] if infos else None
    for info, name in zip(infos, names, strict=True):
        if climbs_out(name) or stat.S_ISLNK(info.external_attr >> 16):
            raise Problem(finding("entry-outside", name=name))
        # The other methods' decoders give no bound on what one step may inflate to.
        if info.flag_bits & _ENCRYPTED or info.compress_type not in (0, zipfile.ZIP_DEFLATED):
            raise Problem(finding("entry-unsupported", name=name))
        if name.startswith(wrapper) and not name.endswith("/"):
            name, modified = name.removeprefix(wrapper), time.mktime((*info.date_time, 0, 0, -1))
            container.add(name, info.file_size, partial(entry_chunks, file, info, name), modified)


def _wrapper(names: list[str]) -> str:
    """The folder that everything lies in, when a package directory was zipped from outside."""
    tops = {name.partition("/")[0] + "/" for name in names if not STRAY.fullmatch(name)}
    return tops.pop() if len(tops) == 1 and f"{min(tops)}{METADATA}" in names else ""
