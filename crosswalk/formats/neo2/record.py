"""The restore record: with the skeleton and the payloads, all it takes to rebuild a NEO2 file.

It is JSON Lines, so that the layout of a large ragged payload never has to fit in memory.
docs/packages.md describes the format.
"""

from __future__ import annotations

import codecs
import hashlib
import itertools
import json
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import IO, Any, NamedTuple

from crosswalk.core import limits
from crosswalk.core.digests import digested
from crosswalk.core.findings import Problem, finding
from crosswalk.core.item import CHUNK, Payload
from crosswalk.formats.neo2.layout import Run, encode
from crosswalk.formats.neo2.scanner import Span

VERSION = 1
SKELETON = "source/skeleton.xml"
RECORD = "source/restore.jsonl"
_LAYOUT_BYTES = 1 << 25
_WIDE = (None, "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")
_encode = json.JSONEncoder(ensure_ascii=False, check_circular=False).encode


@dataclass
class Layout:
    """The runs of one payload, as a stretch of the shared spool."""

    spool: IO[bytes]
    start: int
    end: int = 0
    ending: bytes = b""

    def note(self, run: Run) -> None:
        self.spool.write(_line([*run[:3], run.gap.decode("latin-1")]))

    def lines(self) -> Iterator[bytes]:
        for start in range(self.start, self.end, CHUNK):
            self.spool.seek(start)
            yield self.spool.read(min(CHUNK, self.end - start))


class Layouts(dict[Span, Layout]):
    def __init__(self, closing: ExitStack) -> None:
        super().__init__()
        self._spool = closing.enter_context(tempfile.SpooledTemporaryFile(1 << 20))  # noqa: SIM115

    @contextmanager
    def noting(self, span: Span) -> Iterator[Layout]:
        layout = Layout(self._spool, self._spool.seek(0, 2))
        yield layout
        layout.end = self._spool.tell()
        self[span] = layout


def record_lines(
    head: dict[str, Any], cuts: Iterable[tuple[Span, Layout, str | None]]
) -> Iterator[bytes]:
    yield _line({"version": VERSION, **head})
    for span, layout, path in cuts:
        yield _line({"at": span.at, "payload": path, "ending": layout.ending.decode()})
        yield from layout.lines()


def _line(value: object) -> bytes:
    return _encode(value).encode() + b"\n"


class Restoration:
    """Rebuilds the source from a package's files, given by their paths."""

    def __init__(self, files: Mapping[str, Payload]) -> None:
        if RECORD not in files or SKELETON not in files:
            raise Problem(finding("restore-unavailable"))
        self._files = files
        with _readable():
            self._entries = _entries(files[RECORD].chunks())
            self._head = next(self._entries)
            if (version := self._head["version"]) != VERSION:
                raise Problem(finding("version-unknown", what=RECORD, version=version))
            self.name = str(self._head["name"])
            self.sha256 = str(self._head["sha256"])
            self._wide = _WIDE[_WIDE.index(self._head["wide"])]

    def chunks(self) -> Iterator[bytes]:
        """The source's bytes. Raises at the end if they are not the ones that were migrated."""
        digest, size = hashlib.sha256(), 0
        with _readable():
            pieces = self._pieces()
            if self._wide:
                pieces = (text.encode(self._wide) for text in codecs.iterdecode(pieces, "utf-8"))
            for piece in digested(pieces, digest):
                if (size := size + len(piece)) > self._head["size"]:
                    break
                yield piece
            if size > self._head["size"] or digest.hexdigest() != self._head["sha256"]:
                raise Problem(finding("restore-mismatch", name=self.name))

    def _pieces(self) -> Iterator[bytes]:
        skeleton = self._files[SKELETON].read(4 * limits.METADATA_BYTES)
        skeleton = skeleton.decode(self._wide).encode() if self._wide else skeleton
        done, cut = 0, {}
        for is_cut, entries in itertools.groupby(self._entries, lambda one: isinstance(one, dict)):
            if is_cut:
                *_, cut = entries
                continue
            yield skeleton[done : cut["at"]]
            done = cut["at"]
            data = self._files[cut["payload"]].chunks() if cut["payload"] else iter(())
            yield from encode(data, map(_run, entries), cut["ending"].encode())
            for _ in data:  # to the end, where its digest is checked
                pass
        yield skeleton[done:]


class Laid(NamedTuple):
    runs: list[Run]
    ending: bytes


def read_layouts(record: Payload) -> dict[int, Laid]:
    """Each payload's layout by its place in the skeleton. Empty if damaged or too ragged."""
    layouts: dict[int, Laid] = {}
    try:
        with _readable():
            entries = _entries(record.chunks())
            if next(entries)["version"] != VERSION:
                return {}
            runs: list[Run] = []
            held = 0
            for entry in entries:
                if isinstance(entry, dict):
                    runs = []
                    layouts[entry["at"]] = Laid(runs, entry["ending"].encode())
                else:
                    runs.append(_run([*map(int, entry[:3]), entry[3]]))
                if (held := held + 128 + len(str(entry))) > _LAYOUT_BYTES:
                    return {}
    except (Problem, OverflowError):
        return {}
    return layouts


def _run(entry: list[Any]) -> Run:
    times, width, hidden, gap = entry
    if min(times, width, hidden) < 0 or width + hidden > CHUNK:
        raise ValueError(f"impossible layout {entry[:3]}")
    return Run(times, width, hidden, gap.encode("latin-1"))


def _entries(chunks: Iterator[bytes]) -> Iterator[Any]:
    rest = b""
    for chunk in chunks:
        *lines, rest = (rest + chunk).split(b"\n")
        if len(rest) > limits.METADATA_BYTES:
            raise ValueError("a line is too long")
        yield from map(json.loads, lines)


@contextmanager
def _readable() -> Iterator[None]:
    try:
        yield
    except (ValueError, LookupError, TypeError, AttributeError, StopIteration) as error:
        raise Problem(finding("restore-record-damaged", file=RECORD, cause=repr(error))) from None
