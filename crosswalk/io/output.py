"""Outputs are written under temporary names, flushed, and only then given their own."""

from __future__ import annotations

import os
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from crosswalk.core.findings import Problem, finding
from crosswalk.io.names import extended, fits_windows, on_disk

WORK_FOLDER = ".crosswalk"
"""Inside an output folder: the run's own state, and drafts."""

_WAITS = (0.01, 0.05, 0.2, 0.5, 1.0) if os.name == "nt" else ()


class Output:
    """The files of one item. None has its final name before `commit`, and none overwrites."""

    def __init__(self, folder: Path) -> None:
        self.folder = extended(folder)
        self._drafts: dict[str, Path] = {}

    @contextmanager
    def file(self, name: str) -> Iterator[BinaryIO]:
        """Write the output `name`, a path under the output folder with `/`."""
        with flushed(self._draft(name)) as stream:
            yield stream

    def directory(self, name: str) -> Path:
        """An empty folder to fill with `flushed` files. It becomes the output `name` as a whole."""
        draft = self._draft(name)
        draft.mkdir()
        return draft

    def commit(self) -> list[str]:
        """Give every draft its final name, in the order in which they were begun."""
        finals = {name: self._vacant(name) for name in self._drafts}
        for name, final in finals.items():
            final.parent.mkdir(parents=True, exist_ok=True)
            rename(self._drafts[name], final)
            del self._drafts[name]
        return list(finals)

    def discard(self) -> None:
        for draft in self._drafts.values():
            if draft.is_dir():
                shutil.rmtree(draft, ignore_errors=True)
            else:
                draft.unlink(missing_ok=True)
        self._drafts.clear()

    def _draft(self, name: str) -> Path:
        self._vacant(name)
        draft = self._drafts[name] = self._temporary()
        draft.parent.mkdir(parents=True, exist_ok=True)
        return draft

    def _temporary(self) -> Path:
        return self.folder.joinpath(WORK_FOLDER, "drafts", os.urandom(12).hex())

    def _vacant(self, name: str) -> Path:
        final = self.folder / on_disk(name)
        if os.path.lexists(final):
            raise Problem(finding("output-exists", name=name))
        return final


@contextmanager
def flushed(path: Path) -> Iterator[BinaryIO]:
    """A new file whose bytes are on the disk when the block ends."""
    # On Windows `a:b` would be a hidden stream of the file `a`, and `A` is there once `a` is.
    if os.name == "nt" and (not fits_windows(path.name) or path.exists()):
        raise Problem(finding("name-unusable", name=path.name))
    with path.open("xb", buffering=1 << 16) as stream:
        yield stream
        stream.flush()
        os.fsync(stream.fileno())


def rename(draft: str | Path, final: str | Path) -> None:
    """Windows renames nothing that is open, and a virus scanner briefly opens each new file."""
    for seconds in _WAITS:
        try:
            return os.rename(draft, final)  # noqa: PTH104
        except PermissionError:
            time.sleep(seconds)
    os.rename(draft, final)  # noqa: PTH104
