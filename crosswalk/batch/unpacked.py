"""Keeps the contents of archives on disk for as long as their items are worked on."""

from __future__ import annotations

import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from crosswalk.core import limits
from crosswalk.core.findings import Finding
from crosswalk.core.patterns import regex
from crosswalk.io import archives
from crosswalk.io.names import real_path
from crosswalk.io.xmlio import too_large

_MOST_SPENT = 500
_MOST_SPENT_BYTES = 2**30
_SUFFIX = regex(r"(?<=.)(\.tar)?\.\w+\Z", re.IGNORECASE)


class Unpacked:
    def __init__(self) -> None:
        self.home: Path | None = None
        """Where to unpack, if not in the temporary folder."""
        self._open: list[Path] = []
        self._spent: list[Path] = []
        """Archives that the search has left. Workers may still be on their items."""
        self._spent_bytes = 0

    @contextmanager
    def opened(self, path: Path, kind: archives.Kind) -> Iterator[tuple[Path, list[Finding]]]:
        """The folder or file that an archive holds, and what is wrong with its members."""
        if len(self._open) >= limits.ARCHIVES:
            raise too_large("archives within each other", limits.ARCHIVES)
        if not self._open:
            self._room = archives.Room(path)
        scratch = Path(tempfile.mkdtemp(prefix="crosswalk-", dir=self.home))
        self._open.append(scratch := real_path(scratch))
        try:
            (folder := scratch / _SUFFIX.sub("", path.name)).mkdir()
            faults = list(archives.unpack(path, kind, folder, self._room))
            yield next(folder.iterdir()) if kind == "gzip" else folder, faults
        finally:
            self._open.remove(scratch)
            self._spent.append(scratch)
            self._spent_bytes += path.stat().st_size

    @property
    def cluttered(self) -> bool:
        return len(self._spent) > _MOST_SPENT or self._spent_bytes > _MOST_SPENT_BYTES

    def clear(self) -> None:
        """Call it only when no item is out."""
        while self._spent:
            shutil.rmtree(self._spent.pop(), ignore_errors=True)
        self._spent_bytes = 0

    def close(self) -> None:
        self._spent += self._open
        self.clear()
