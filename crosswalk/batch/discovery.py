"""Finds the items under the inputs, one at a time and in a fixed order. Content decides formats."""

from __future__ import annotations

import errno
import os
import stat
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from crosswalk.batch.scratch import scratch
from crosswalk.core.findings import Finding, UsageError, finding
from crosswalk.core.item import Found
from crosswalk.formats import built_in
from crosswalk.io.names import readable, safe_name
from crosswalk.io.output import WORK_FOLDER
from crosswalk.io.xmlio import peek
from crosswalk.verbs.work import cause_of

_MUST_READ = (".xml", ".neo", ".neo3")
_OWN_REPORTS = "crosswalk-report."
_APPLE_DOUBLE = b"\x00\x05\x16\x07"
"""macOS leaves a `._NAME` with this beginning beside each file that it copies."""
_ROOM = 16
"""Bytes of a name that stay free for a suffix and a number."""
_SORTED_IN_MEMORY = 5000


class Met(NamedTuple):
    job: Found
    real: str
    """The job's path with all links resolved."""


class Remark(NamedTuple):
    """A file or folder that gave no items, or not all of its items, and why."""

    path: Path
    real: str
    finding: Finding


def real_inputs(inputs: Iterable[Path]) -> dict[Path, Path]:
    """The inputs by their real paths, each once."""
    reals: dict[Path, Path] = {}
    for path in inputs:
        if not os.path.lexists(path):
            raise UsageError(finding("input-missing", name=readable(str(path))))
        reals.setdefault(Path(os.path.realpath(path)), path)
    if not reals:
        raise UsageError(finding("inputs-empty"))
    return reals


def discover(inputs: dict[Path, Path], output: Path | None) -> Iterator[Met | Remark]:
    """`output` is the real output folder, which a search does not enter."""
    with closing(_Search(output)) as search:
        for real, path in inputs.items():
            if not _covered(real, inputs, output):
                found = search.visit(path, str(real), None)
                yield next(found, None) or Remark(path, str(real), finding("no-items"))
                yield from found


def _covered(real: Path, inputs: dict[Path, Path], output: Path | None) -> bool:
    """Whether the search of another input comes by this one."""
    for folder in (real, *real.parents):
        if folder != real and folder in inputs:
            return True
        if folder == output:
            break
    return False


class _Search:
    def __init__(self, output: Path | None) -> None:
        self._output = str(output)
        self._seen = scratch("CREATE TABLE seen (path BLOB PRIMARY KEY) WITHOUT ROWID")
        self._above: list[str] = []

    def close(self) -> None:
        self._seen.close()

    def visit(self, path: Path, real: str, under: str | None) -> Iterator[Met | Remark]:
        """`under` is the place in the output of the folder above; an INPUT itself has none."""
        try:
            mode = path.lstat().st_mode
            if stat.S_ISLNK(mode) or stat.S_ISDIR(mode):  # a junction looks like a folder
                mode, real = path.stat().st_mode, os.path.realpath(path)
            if stat.S_ISREG(mode):
                yield from self._file(path, real, under or "")
            elif not stat.S_ISDIR(mode):
                yield Remark(path, real, finding("not-a-file"))
            elif real in self._above:
                yield Remark(path, real, finding("link-loop"))
            elif under is None or real != self._output:
                yield from self._folder(path, real, under)
        except UsageError:
            raise
        except Exception as error:
            looped = isinstance(error, OSError) and error.errno == errno.ELOOP
            yield Remark(path, real, finding("link-loop") if looped else cause_of(error))

    def _file(self, path: Path, real: str, under: str) -> Iterator[Met | Remark]:
        jobs = _find_in_file(path, under + _segment(path.stem))
        if jobs is None:
            return
        if not self._first_visit(real):
            yield Remark(path, real, finding("input-repeated", name=readable(real)))
            return
        for job in jobs:
            yield _found(job, path, real)

    def _folder(self, folder: Path, real: str, under: str | None) -> Iterator[Met | Remark]:
        if not self._first_visit(real):
            yield Remark(folder, real, finding("input-repeated", name=readable(real)))
            return
        name = (under or "") + _segment(Path(real).name if under is None else folder.name)
        inside = "" if under is None else name + "/"
        self._above.append(real)
        try:
            for entry in _entries(folder, name):
                if isinstance(entry, Found):
                    yield _found(entry, folder, real)
                elif entry.name != WORK_FOLDER and not entry.name.startswith(_OWN_REPORTS):
                    yield from self.visit(entry, real.rstrip(os.sep) + os.sep + entry.name, inside)
        finally:
            self._above.pop()

    def _first_visit(self, real: str) -> bool:
        added = self._seen.execute("INSERT OR IGNORE INTO seen VALUES (?)", (os.fsencode(real),))
        return added.rowcount == 1


def _find_in_file(path: Path, name: str) -> Iterable[Found] | None:
    head = peek(path)
    if head.data.startswith(_APPLE_DOUBLE):
        return None
    for form in built_in().values():
        if (jobs := form.find_in_file(path, head, name)) is not None:
            return jobs
    return [Found("", path, name)] if path.suffix.lower() in _MUST_READ else None


def _entries(folder: Path, name: str) -> Iterable[Found | Path]:
    for form in built_in().values():
        if (jobs := form.find_in_folder(folder, name)) is not None:
            return jobs
    return (folder / os.fsdecode(entry) for entry in _sorted_names(folder))


def _sorted_names(folder: Path) -> Iterator[bytes]:
    """A long listing is sorted on disk."""
    with os.scandir(folder) as listing:
        names = (os.fsencode(entry.name) for entry in listing)
        first = list(islice(names, _SORTED_IN_MEMORY))
        if len(first) < _SORTED_IN_MEMORY:
            return iter(sorted(first))
        database = scratch("CREATE TABLE names (name BLOB)")
        database.executemany("INSERT INTO names VALUES (?)", zip(chain(first, names)))
    return (name for (name,) in database.execute("SELECT name FROM names ORDER BY name"))


def _found(job: Found, path: Path, real: str) -> Met:
    if job.part:  # the name may come from the record itself
        job = replace(job, name="/".join(map(_segment, job.name.split("/"))))
    return Met(job, real if job.path == path else os.path.realpath(job.path))


def _segment(name: str) -> str:
    return safe_name(readable(name), room=_ROOM)
