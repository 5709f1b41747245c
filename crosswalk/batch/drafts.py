"""Outputs as a worker leaves them: complete, but not flushed and still under temporary names."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from crosswalk.io.output import WORK_FOLDER, Output


def drafts_in(folder: Path) -> Path:
    return folder / WORK_FOLDER / "drafts"


class Drafts(Output):
    """Only the run flushes and names outputs.

    So a worker never waits for the disk, and one that is lost or runs twice can do no harm.
    """

    def __init__(self, folder: Path) -> None:
        super().__init__(folder)
        self.ready: dict[str, str] = {}
        """For each output's name, the name of its draft."""

    @contextmanager
    def file(self, name: str) -> Iterator[BinaryIO]:
        with self._draft(name).open("xb", buffering=1 << 16) as stream:
            yield stream

    def commit(self) -> list[str]:
        self.ready |= {name: draft.name for name, draft in self._drafts.items()}
        self._drafts.clear()
        return list(self.ready)

    def _draft(self, name: str) -> Path:
        draft = self._drafts[name] = self._temporary()
        return draft
