"""What a run returns."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from crosswalk.core.results import Result, Status


@dataclass(frozen=True)
class Summary:
    counts: Counter[Status]
    results: Iterable[Result]
    """Every item's result. It can be read many times."""
    report: Path | None = None

    @property
    def ok(self) -> bool:
        return not self.counts["failed"]

    def __iter__(self) -> Iterator[Result]:
        return iter(self.results)

    def __len__(self) -> int:
        return self.counts.total()
