"""Short texts that change when a source, an output or the options do."""

from __future__ import annotations

import dataclasses
import functools
import hashlib
import os
import pickle
import stat
import sys
from collections.abc import Iterable, Iterator, Mapping, Set
from pathlib import Path
from typing import NamedTuple

from crosswalk.core.item import Found
from crosswalk.core.resources import code_fingerprint
from crosswalk.core.settings import Options

if sys.platform == "win32":
    from crosswalk.batch import windows

_BEGINNING = 8
_USUAL = frozenset(Found.__annotations__)
_NO_BEARING = (
    *("lang", "key_password", "lock_password", "started", "receipts", "hold_accept", "returns"),
    "allow",  # it is compared for each item
)
"""Options that do not change what becomes of an item. Every other one does."""


class Stamp(NamedTuple):
    text: str
    size: int


def stamped(items: Iterable[Found]) -> Iterator[Found]:
    """The items of one file or folder follow each other, and share one look at it."""
    look = functools.lru_cache(maxsize=2)(_source_stamp)
    for found in items:
        if found.stamp or not found.name:
            yield found
            continue
        files = [look(found.path), *map(_source_stamp, found.also)]
        marks = [look(found.archive)] if found.archive else files  # unpacking makes new files
        learnt = [value for name, value in vars(found).items() if name not in _USUAL]
        data = repr(_plain((learnt, found.findings))) if learnt or found.findings else ""
        size = sum(one.size for one in files[bool(found.part and learnt) :])
        size += len(pickle.dumps(learnt)) if learnt else 0
        yield found.but(stamp=_item_stamp(found.format, found.path, marks, data), size=size)


def file_stamp(form: str, path: Path, status: os.stat_result) -> str:
    """The stamp that `stamped` gives an item which is this file and nothing more."""
    return _item_stamp(form, path, [_stamp(path, status, inode_change=True)], "")


def _item_stamp(form: str, path: Path, marks: list[Stamp], learnt: str) -> str:
    return _digest((form, path.name, marks[0].text, marks[1:], learnt))


def output_stamp(path: str | Path) -> str | None:
    """None if nothing is there. Renaming does not change it."""
    try:
        return _stamp(path, os.lstat(path), inode_change=False).text
    except (FileNotFoundError, NotADirectoryError):
        return None


def beginning(path: str | Path) -> bytes | None:
    """A file's first bytes; None for a directory. They tell a damaged output from another file."""
    mode = os.lstat(path).st_mode
    if not stat.S_ISREG(mode):
        return None if stat.S_ISDIR(mode) else b"neither a file nor a directory"
    with open(path, "rb", buffering=0) as file:
        return file.read(_BEGINNING)


def options_stamp(options: Options) -> str:
    """Files such as keys count by their content, and so does Crosswalk itself."""
    facts = {name: value for name, value in vars(options).items() if name not in _NO_BEARING}
    facts |= {name: _content(value) for name, value in facts.items() if isinstance(value, Path)}
    facts |= {"library": options.library.fingerprint, "trust": set(map(_content, options.trust))}
    return _digest((code_fingerprint(), _plain(facts)))


def _source_stamp(path: Path) -> Stamp:
    try:
        return _stamp(path, path.stat(), inode_change=True)
    except (OSError, ValueError) as error:  # the worker will say what is wrong
        return Stamp(type(error).__name__, 0)


def _stamp(path: str | Path, status: os.stat_result, *, inode_change: bool) -> Stamp:
    """`inode_change` also shows an edit after which the modification time was set back."""
    if not stat.S_ISDIR(status.st_mode):
        changed = f" {_change_time(path, status)}" if inode_change else ""
        return Stamp(f"{status.st_size} {status.st_mtime_ns}{changed}", status.st_size)
    total = size = 0
    for name, entry in _files_under(path):
        one = _stamp(entry.path, os.lstat(entry), inode_change=inode_change)
        total += int(_digest((os.fsencode(name), one.text)), 16)  # a sum needs no sorted listing
        size += one.size
    return Stamp(f"{total:x}", size)


def _change_time(path: str | Path, status: os.stat_result) -> int:
    if sys.platform == "win32":
        return windows.change_time(os.fspath(path))
    return status.st_ctime_ns


def _files_under(top: str | Path) -> Iterator[tuple[str, os.DirEntry[str]]]:
    folders = [("", os.fspath(top))]
    while folders:
        under, folder = folders.pop()
        with os.scandir(folder) as entries:
            for entry in entries:
                if entry.is_dir(follow_symlinks=False):
                    folders.append((f"{under}{entry.name}/", entry.path))
                else:
                    yield under + entry.name, entry


def _content(path: Path) -> str:
    return _digest(path.read_bytes()) if path.is_file() else _source_stamp(path).text


def _plain(value: object) -> object:
    """The value in a form whose `repr` is the same in every process."""
    if value is None or isinstance(value, (str, int, float)):
        return value
    if isinstance(value, (list, tuple)):
        return list(map(_plain, value))
    if isinstance(value, bytes):
        return hashlib.sha256(value).hexdigest()
    if isinstance(value, Path):  # a source may move, or be named from another folder
        return value.name
    if isinstance(value, Mapping):
        return sorted(repr(_plain(pair)) for pair in value.items())
    if isinstance(value, Set):
        return sorted(repr(_plain(one)) for one in value)
    if dataclasses.is_dataclass(value):
        return [_plain(getattr(value, field.name)) for field in dataclasses.fields(value)]
    return pickle.dumps(value)


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:32]
