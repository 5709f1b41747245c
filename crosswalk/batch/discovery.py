"""Finds the items under the inputs. Content decides the format."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from pathlib import Path

from crosswalk.formats import built_in
from crosswalk.item import Job
from crosswalk.names import readable, safe_name
from crosswalk.output import WORK_FOLDER
from crosswalk.xmlio import peek

_MUST_READ = (".xml", ".neo", ".neo3")
_ROOM = 16
"""Bytes of a name that stay free for a suffix and a number."""


def discover(inputs: Iterable[Path]) -> Iterator[Job]:
    for path in inputs:
        if path.is_dir():
            yield from _in_folder(path, "")
        else:
            yield from _in_file(path, "")


def _in_folder(folder: Path, under: str) -> Iterator[Job]:
    name = under.rstrip("/") or _segment(folder.resolve().name)
    for form in built_in().values():
        if (jobs := form.jobs_in_folder(folder, name)) is not None:
            yield from jobs
            return
    for path in sorted(folder.iterdir()):
        if not path.is_dir():
            yield from _in_file(path, under)
        elif path.name != WORK_FOLDER:
            yield from _in_folder(path, f"{under}{_segment(path.name)}/")


def _in_file(path: Path, under: str) -> Iterator[Job]:
    head, name = peek(path), under + _segment(path.stem)
    for form in built_in().values():
        if (jobs := form.jobs_in_file(path, head, name)) is not None:
            yield from jobs
            return
    if path.suffix.lower() in _MUST_READ:
        yield Job("", path, name)


def _segment(name: str) -> str:
    return safe_name(readable(name), room=_ROOM)
