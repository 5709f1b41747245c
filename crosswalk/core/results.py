"""What became of an item, and of a run."""

from __future__ import annotations

import hashlib
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from crosswalk.core.findings import Finding

Status = Literal["converted", "failed", "skipped", "withheld", "valid"]


class Halt(Exception):
    """Ends the work on an item that is not at fault: a deleted record, a withheld one."""

    def __init__(self, status: Status, reason: Finding, *more: Finding) -> None:
        super().__init__(status, reason)
        self.status = status
        self.finding = reason
        self.more = more


@dataclass(frozen=True)
class Values:
    """The ledger of one item. Each source value is mapped, carried or dropped."""

    source: int = 0
    mapped: int = 0
    carried: int = 0
    dropped: int = 0


@dataclass
class Result:
    source: str
    status: Status
    format: str = ""
    outputs: list[str] = field(default_factory=list)
    """Paths under the output folder."""
    findings: list[Finding] = field(default_factory=list)
    values: Values = field(default_factory=Values)
    paths: dict[str, dict[str, int]] = field(default_factory=dict)
    """For `carried`, `dropped` and `defaulted`: how many values at each path."""
    fragment: str | None = field(default=None, repr=False)
    """The item's share of a step that sees all items, such as its row in catalog.csv."""
    identifier: str = ""
    title: str = ""
    """Both are empty where the access policy would not let them into a catalog."""
    size: int = field(default=0, repr=False, compare=False)
    """For `progress`: the bytes of its source, with which one can tell how far a run is."""
    drafts: dict[str, str] = field(default_factory=dict, repr=False, compare=False)
    """On the way from a worker: for each output's name, the name of its draft."""
    record: str = field(default="", repr=False, compare=False)
    """On the way from a worker: the `record_key` of the record that it holds."""

    @classmethod
    def about(cls, source: str, findings: list[Finding]) -> Result:
        """A result for something that is not an item."""
        result = cls(source, "skipped", findings=findings)
        result.status = "failed" if result.has_errors else "skipped"
        return result

    @property
    def has_errors(self) -> bool:
        return any(one.level == "error" for one in self.findings)

    @property
    def outcome(self) -> Status:
        """The status, where an item that an earlier run converted counts as converted."""
        done = self.status == "skipped" and any(one.code == "already-done" for one in self.findings)
        return "converted" if done else self.status


def record_key(identifier: str, title: str = "") -> str:
    """It tells one record from another without showing either. It is empty if neither is known."""
    name = next((one for one in (identifier, title) if one not in ("", "미상")), "")
    return name and hashlib.sha256(name.encode(errors="replace")).hexdigest()[:16]


@dataclass(frozen=True)
class Summary:
    counts: Counter[Status]
    results: Iterable[Result]
    """Every item's result. It can be read many times."""
    report: Path | None = None
    remarks: Sequence[str] = ()
    """What the verb has to say of the run as a whole."""

    @property
    def ok(self) -> bool:
        return not self.counts["failed"]

    def __iter__(self) -> Iterator[Result]:
        return iter(self.results)

    def __len__(self) -> int:
        return self.counts.total()
