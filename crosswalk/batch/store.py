"""The results of one run, on disk, in the order in which their items were found."""

from __future__ import annotations

import weakref
from collections import Counter
from collections.abc import Callable, Iterator

from crosswalk.batch.orders import Line
from crosswalk.batch.scratch import scratch
from crosswalk.core.results import Result, Status
from crosswalk.report.jsonl import result_of

_SCHEMA = """
CREATE TABLE lines (
    number INTEGER PRIMARY KEY, resumed INTEGER,
    source TEXT, status TEXT, format TEXT, text BLOB, fragment TEXT
)
"""
_LINE = "source, status, format, text, fragment"
_PAGE = 200


class Rereadable:
    """Results that are read afresh each time that they are gone through."""

    def __init__(self, read: Callable[[], Iterator[Result]]) -> None:
        self._read = read

    def __iter__(self) -> Iterator[Result]:
        return self._read()


class Store:
    """It belongs to the run's summary, and so outlives the output folder and later runs in it."""

    def __init__(self) -> None:
        self.counts: Counter[Status] = Counter()
        self._database = scratch(_SCHEMA)
        self._sql = self._database.execute
        weakref.finalize(self, self._database.close)

    def add(self, number: int, line: Line, *, resumed: bool = False) -> None:
        """`resumed` marks an item that an earlier run converted."""
        self._sql("INSERT INTO lines VALUES (?, ?, ?, ?, ?, ?, ?)", (number, resumed, *line))
        self.counts[line.status] += 1

    def replace(self, number: int, old: Line, new: Line) -> None:
        self._sql("DELETE FROM lines WHERE number = ?", (number,))
        self.counts -= Counter([old.status])
        self.add(number, new)

    def find(self, source: str) -> tuple[int, Line] | None:
        self._sql("CREATE INDEX IF NOT EXISTS by_source ON lines (source)")
        row = self._sql(f"SELECT number, {_LINE} FROM lines WHERE source = ?", (source,)).fetchone()
        return (row[0], Line(*row[1:])) if row else None

    def families(self) -> set[str]:
        return {row[0].partition(":")[0] for row in self._sql("SELECT DISTINCT format FROM lines")}

    def lines(self) -> Iterator[Line]:
        return (line for _, line in self._where("1"))

    def converted(self) -> Iterator[tuple[int, Line]]:
        """By this run or an earlier one."""
        return self._where("resumed OR status = 'converted'")

    def of_family(self, family: str) -> Iterator[Result]:
        rows = self._where("format = ? OR format GLOB ?", family, f"{family}:*")
        return (result_of(line.text, line.fragment) for _, line in rows)

    def __iter__(self) -> Iterator[Result]:
        return (result_of(line.text, line.fragment) for line in self.lines())

    def _where(self, condition: str, *values: str) -> Iterator[tuple[int, Line]]:
        """In pages, so that a reader may change lines as it goes."""
        query = (
            f"SELECT number, {_LINE} FROM lines WHERE ({condition}) AND number > ?"
            f" ORDER BY number LIMIT {_PAGE}"
        )
        last = -1
        while page := self._sql(query, (*values, last)).fetchall():
            last = page[-1][0]
            yield from ((row[0], Line(*row[1:])) for row in page)
