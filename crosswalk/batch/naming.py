"""Gives each item a name of its own in the output folder, and the same one in every run."""

from __future__ import annotations

import os
from pathlib import Path

from crosswalk.batch.journal import Journal, Known
from crosswalk.core.item import Found

_REMEMBERED = 10_000


def holder_of(real: str | bytes) -> Path | None:
    """A source that is still there, or the archive that it was in."""
    path = Path(os.fsdecode(real))
    return path if os.path.lexists(path) else next(filter(os.path.isfile, path.parents), None)


class Register:
    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        self._numbers: dict[str, int] = {}
        """The last number of names that many items want, so as not to count up from 2 each time."""

    def enter(self, found: Found) -> tuple[int, str]:
        """The item's place in the journal, and its name."""
        journal, wanted = self._journal, found.name
        part, known = self._identify(found)
        if known and known.wanted == wanted:
            journal.meet(known.id)
            return known.id, known.name
        if known:
            journal.forget_result(known.id)
        name, heir = self._vacancy(wanted, found.stamp, known)
        if heir is None:
            return journal.add(found.real, part, wanted, name), name
        journal.update(heir.id, found.real, part, wanted, name)
        return heir.id, name

    def _identify(self, found: Found) -> tuple[str, Known | None]:
        """Records of one file that have the same identifier are told apart by their order."""
        part = found.part
        while (known := self._journal.find(found.real, part)) and known.run == self._journal.run:
            first = f"{found.real}\0{found.part}"
            part = f"{found.part}\0{self._next_number(first)}"
        return part, known

    def _vacancy(self, wanted: str, stamp: str, known: Known | None) -> tuple[str, Known | None]:
        name = wanted
        while (holder := self._journal.holder(name)) and holder != known:
            if known is None and self._gives_way(holder, stamp):
                return name, holder
            name = f"{wanted} ({self._next_number(wanted)})"
        return name, known

    def _gives_way(self, holder: Known, stamp: str) -> bool:
        """An item whose source is gone keeps its name, unless it has only moved or left nothing."""
        if holder.run == self._journal.run or holder_of(holder.path):
            return False
        earlier = self._journal.earlier(holder.id)
        return bool(earlier and earlier.stamp == stamp) or not self._journal.outputs(holder.id)

    def _next_number(self, key: str) -> int:
        number = self._numbers.pop(key, 1) + 1
        if len(self._numbers) >= _REMEMBERED:
            del self._numbers[next(iter(self._numbers))]
        self._numbers[key] = number
        return number
