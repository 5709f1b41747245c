"""Finds the items under the inputs, one at a time and in a fixed order. Content decides formats.

Every file is part of an item, or has a remark: a `Found` without a name.
"""

from __future__ import annotations

import errno
import functools
import os
import stat
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from itertools import count
from pathlib import Path

from crosswalk.batch.stamps import file_stamp, stamped
from crosswalk.batch.unpacked import Unpacked
from crosswalk.core.causes import cause_of
from crosswalk.core.findings import Finding, UsageError, finding
from crosswalk.core.index import Index
from crosswalk.core.item import Found
from crosswalk.core.patterns import regex
from crosswalk.core.resources import Library
from crosswalk.io import archives
from crosswalk.io.names import as_given, extended, readable, real_path, safe_name
from crosswalk.io.output import WORK_FOLDER
from crosswalk.io.xmlio import Head, peek
from crosswalk.mapping.routes import formats

_MUST_READ = (".xml", ".neo", ".neo3")
_OWN = regex(r"crosswalk-(report|findings|inventory)(-\d+)?( \(\d+\))?\.(jsonl|html|csv)")
_APPLE_DOUBLE = b"\x00\x05\x16\x07"
"""macOS leaves a `._NAME` with this beginning beside each file that it copies."""
_ROOM = 16
"""Bytes of a name that stay free for a suffix and a number."""


class Search:
    """The searches of one run."""

    def __init__(self, inputs: Iterable[Path], library: Library, output: Path | None) -> None:
        self.reals = real_inputs(inputs)
        self.index, self.unpacked = Index(), Unpacked()
        self.is_done: Callable[[str, str], bool] | None = None
        """Whether an earlier run finished the item that has this real path and stamp."""
        self._library = library
        self._output = [real_path(output)] if output else []
        self._numbers = count()

    def inputs(self, but: Iterable[Path] = ()) -> Iterator[Found]:
        return self.under(self.reals.values(), but)

    def under(self, paths: Iterable[Path], but: Iterable[Path] = ()) -> Iterator[Found]:
        """The search does not enter the output folder, nor the folders `but`."""
        found = self._walk(paths, but)
        for form in formats(self._library).values():
            found = form.sift(found, self.index)
        return stamped(found)

    def formats(self) -> set[str]:
        """The formats that the inputs hold."""
        names = set()
        for found in self._walk(self.reals.values(), ()):
            names.add(found.format)
            self.unpacked.clear()
        return names

    def close(self) -> None:
        self.unpacked.close()

    def _walk(self, paths: Iterable[Path], but: Iterable[Path]) -> Iterator[Found]:
        closed, reals = [*self._output, *map(real_path, but)], real_inputs(paths)
        walk = _Walk(self, f"seen_{next(self._numbers)}", closed, self._library)
        for real, given in reals.items():
            if not _covered(real, reals, closed):
                yield from walk.input(given, str(real))


def real_inputs(inputs: Iterable[Path]) -> dict[Path, Path]:
    """The inputs by their real paths, each once."""
    reals: dict[Path, Path] = {}
    for path in inputs:
        if not os.path.lexists(extended(path)):
            raise UsageError(finding("input-missing", name=readable(str(path))))
        reals.setdefault(real_path(path), path)
    if not reals:
        raise UsageError(finding("inputs-empty"))
    return reals


def _covered(real: Path, inputs: dict[Path, Path], closed: Sequence[Path]) -> bool:
    """Whether the search of another input comes by this one."""
    for folder in (real, *real.parents):
        if folder != real and folder in inputs:
            return True
        if folder in closed:
            break
    return False


class _Walk:
    def __init__(self, search: Search, seen: str, closed: list[Path], library: Library) -> None:
        self._index, self._unpacked, self._seen = search.index, search.unpacked, seen
        self._index.execute(f"CREATE TABLE {seen} (path BLOB PRIMARY KEY) WITHOUT ROWID")
        self._closed = set(map(str, closed))
        self._formats = list(formats(library).values())
        self._above: list[str] = []
        self._is_done = search.is_done
        self._likely = ""
        """The format of the last item that was a file and nothing more."""

    def input(self, given: Path, real: str) -> Iterator[Found]:
        empty = True
        for found in self._visit(extended(given), real, None):
            empty = empty and not found.name and found.findings[0].code == "passed-over"
            if os.name == "nt":
                found = found.but(shown=str(as_given(Path(found.shown or found.path), given)))
            yield found
        if empty:
            yield _remark(given, real, finding("no-items"))

    def _visit(self, path: Path, real: str, under: str | None) -> Iterator[Found]:
        """`under` is the place in the output of the folder above; an INPUT itself has none."""
        try:
            status = path.lstat()
            if not stat.S_ISREG(status.st_mode):  # perhaps a link. A junction looks like a folder
                status, real = path.stat(), str(real_path(path))
            if not (stat.S_ISREG(status.st_mode) or stat.S_ISDIR(status.st_mode)):
                yield _remark(path, real, finding("not-a-file"))
            elif real in self._above:
                yield _remark(path, real, finding("link-loop"))
            elif under is not None and real in self._closed:
                return
            elif not self._first_visit(real):
                yield _remark(path, real, finding("input-repeated", name=readable(real)))
            elif stat.S_ISDIR(status.st_mode):
                yield from self._folder(path, real, under)
            elif under is not None and (found := self._recalled(path, real, under, status)):
                yield found
            else:
                yield from self._file(path, real, under)
        except UsageError:
            raise
        except Exception as error:
            looped = isinstance(error, OSError) and error.errno == errno.ELOOP
            yield _remark(path, real, finding("link-loop") if looped else cause_of(error))

    def _first_visit(self, real: str) -> bool:
        statement = f"INSERT OR IGNORE INTO {self._seen} VALUES (?)"
        return self._index.execute(statement, (os.fsencode(real),)).rowcount == 1

    def _recalled(self, path: Path, real: str, under: str, status: os.stat_result) -> Found | None:
        """A finished file that has not changed is not opened again. Its stamp proves its format."""
        if self._is_done and self._likely:
            stamp = file_stamp(self._likely, path, status)
            if self._is_done(real, stamp):
                name = under + _segment(path.stem)
                return Found(self._likely, path, name, real=real, stamp=stamp, size=status.st_size)
        return None

    def _file(self, path: Path, real: str, under: str | None) -> Iterator[Found]:
        head, name = peek(path), (under or "") + _segment(path.stem)
        if kind := archives.kind_of(path, head.data):
            yield from self._archive(path, real, kind, under)
        elif (items := self._in_file(path, head, name, named=under is None)) is not None:
            for found in items:
                self._likely = found.format if type(found) is Found else self._likely
                yield _placed(found, path, real)
        elif under is not None:
            yield _remark(path, real, finding("passed-over"))

    def _in_file(self, path: Path, head: Head, name: str, named: bool) -> Iterable[Found] | None:
        if head.data.startswith(_APPLE_DOUBLE):
            return None
        for form in self._formats:
            if (items := form.find_in_file(path, head, name)) is not None:
                return items
        for form in self._formats if named else ():
            if (items := form.find_named(path, head, name)) is not None:
                return items
        return [Found("", path, name)] if path.suffix.lower() in _MUST_READ else None

    def _archive(
        self, path: Path, real: str, kind: archives.Kind, under: str | None
    ) -> Iterator[Found]:
        """It stands for the folder or the file that it holds."""
        with self._unpacked.opened(path, kind) as (inside, faults):
            yield from (_remark(path, real, fault) for fault in faults)
            for found in self._visit(inside, str(inside), under):
                shown = os.fspath(found.shown or found.path).removeprefix(str(inside))
                within = found.real.removeprefix(str(inside))
                yield found.but(shown=f"{path}{shown}", real=real + within, archive=path)

    def _folder(self, folder: Path, real: str, under: str | None) -> Iterator[Found]:
        name = (under or "") + _segment(Path(real).name if under is None else folder.name)
        inside = "" if under is None else name + "/"
        self._above.append(real)
        try:
            for entry in self._entries(folder, name):
                if isinstance(entry, Found):
                    yield _placed(entry, folder, real)
                elif entry.name != WORK_FOLDER and not _OWN.fullmatch(entry.name):
                    yield from self._visit(entry, real.rstrip(os.sep) + os.sep + entry.name, inside)
        finally:
            self._above.pop()

    def _entries(self, folder: Path, name: str) -> Iterable[Found | Path]:
        for form in self._formats:
            if (entries := form.find_in_folder(folder, name)) is not None:
                return entries
        return _listing(folder)


def _listing(folder: Path) -> Iterator[Path]:
    """Sorted in a database, since one folder may hold millions."""
    with closing(Index()) as names, os.scandir(folder) as entries:
        names.execute("CREATE TABLE names (name BLOB)")
        names.executemany("INSERT INTO names VALUES (?)", ([os.fsencode(e.name)] for e in entries))
        for (name,) in names.execute("SELECT name FROM names ORDER BY name"):
            yield folder / os.fsdecode(name)


def _placed(found: Found, path: Path, real: str) -> Found:
    name = found.name
    if found.part and name:  # it may come from the record itself
        name = "/".join(map(_segment, name.split("/")))
    real = real if found.path is path else str(real_path(found.path))
    return found.but(name=name, real=real)


def _remark(path: Path, real: str, one: Finding) -> Found:
    return Found("", path, "", findings=(one,), real=real)


@functools.lru_cache(maxsize=16)
def _segment(name: str) -> str:
    return safe_name(readable(name), room=_ROOM)
