"""What became of an item."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

from crosswalk.core.findings import Finding

Status = Literal["converted", "failed", "skipped", "withheld", "valid"]


class Halt(Exception):
    """Ends the work on an item that is not at fault: a deleted record, a withheld one."""

    def __init__(self, status: Status, reason: Finding) -> None:
        super().__init__(status, reason)
        self.status = status
        self.finding = reason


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
