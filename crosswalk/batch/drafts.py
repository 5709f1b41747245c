"""An item's outputs as a worker leaves them: complete, but still under temporary names."""

from __future__ import annotations

from pathlib import Path

from crosswalk.output import Output


class Drafts(Output):
    """Only the run names outputs, so a worker that is lost or runs twice can do no harm."""

    def __init__(self, folder: Path) -> None:
        super().__init__(folder)
        self.ready: dict[str, str] = {}

    def commit(self) -> list[str]:
        self.ready = {name: draft.name for name, draft in self._drafts.items()}
        self._drafts.clear()
        return list(self.ready)

    def _draft(self, name: str) -> Path:
        draft = self._drafts[name] = self._temporary()
        return draft
