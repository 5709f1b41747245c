"""A compiled table: its stylesheet, and what is needed to read the trace that it leaves."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from crosswalk.engine.table import Row


class Writes(NamedTuple):
    attribute: str | None
    title: str


@dataclass(frozen=True)
class Program:
    stylesheet: str
    rows: list[Row]
    writes: list[Writes]
    """For each row, what it writes."""
    prefixes: list[str]
    """Namespace prefixes that values such as `xsi:type` may rely on."""

    @cached_property
    def unchanging(self) -> frozenset[str]:
        """The rows that write values as they find them, as the trace names them."""
        return frozenset(str(number) for number, row in enumerate(self.rows) if not row.via)

    def blame(self, message: str) -> tuple[Row, str]:
        """The row behind an error from Saxon, and the error without the stylesheet's places."""
        lines = self.stylesheet.split("\n")
        functions = lines.index("<!-- functions -->")
        numbers = [int(number) for number in re.findall(r"(?:line |#)(\d+)", message)]
        line = next((number for number in numbers if number <= functions), 0)
        marks = re.findall(r"<!-- \[(\d+)\] ", "\n".join(lines[: max(line - 1, 0)]))
        cause = re.search(
            r"\b[A-Z]{4}\d{4}\s+(.*?)(?:\n(?! {2})|\n\s*(?:at|In) |\Z)", message, re.S
        )
        text = " ".join((cause[1] if cause else message).split())
        return self.rows[int(marks[-1]) if marks else 0], text
