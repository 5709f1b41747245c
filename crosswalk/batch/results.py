"""The results of one run, on disk, in the order in which their items were found."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from crosswalk.core.findings import Language
from crosswalk.core.index import Index
from crosswalk.core.results import Result, Status
from crosswalk.report import jsonl

_PAGE = 200


@dataclass(frozen=True)
class Rereadable:
    """Results that are read afresh each time that they are gone through."""

    read: Callable[[], Iterator[Result]]

    def __iter__(self) -> Iterator[Result]:
        return self.read()


class Results:
    """They belong to the run's summary, and so outlive the output folder and later runs in it."""

    def __init__(self, index: Index, lang: Language) -> None:
        self.counts: Counter[Status] = Counter()
        self._sql, self._lang = index.execute, lang
        self._sql(
            "CREATE TABLE results"
            " (number INTEGER PRIMARY KEY, source, format, converted, line, fragment)"
        )

    def add(self, number: int, result: Result, line: bytes | None = None) -> None:
        """`line` is the result's line of the report, if the caller has that at hand."""
        line = line or jsonl.line_of(result, self._lang)
        converted = result.outcome == "converted"
        row = number, result.source, result.format, converted, line, result.fragment
        self._sql("INSERT OR REPLACE INTO results VALUES (?, ?, ?, ?, ?, ?)", row)
        self.counts[result.status] += 1

    def replace(self, number: int, was: Status, result: Result) -> None:
        self.counts -= Counter([was])
        self.add(number, result)

    def find(self, source: str) -> tuple[int, Result] | None:
        self._sql("CREATE INDEX IF NOT EXISTS results_by_source ON results (source)")
        query = "SELECT number, line, fragment FROM results WHERE source = ?"
        row = self._sql(query, (source,)).fetchone()
        return (row[0], jsonl.result_of(*row[1:])) if row else None

    def families(self) -> set[str]:
        formats = self._sql("SELECT DISTINCT format FROM results")
        return {name.partition(":")[0] for (name,) in formats}

    def lines(self) -> Iterator[bytes]:
        return (line for (line,) in self._sql("SELECT line FROM results ORDER BY number"))

    def converted(self) -> Iterator[tuple[int, Result]]:
        """By this run or an earlier one, with their numbers."""
        return self._where("converted")

    def of_family(self, family: str) -> Rereadable:
        condition = "format = ? OR format GLOB ?", family, f"{family}:*"
        return Rereadable(lambda: (result for _, result in self._where(*condition)))

    def __iter__(self) -> Iterator[Result]:
        return (result for _, result in self._where("1"))

    def _where(self, condition: str, *values: str) -> Iterator[tuple[int, Result]]:
        """In pages, so that a reader may change results as it goes."""
        query = (
            f"SELECT number, line, fragment FROM results WHERE ({condition}) AND number > ?"
            f" ORDER BY number LIMIT {_PAGE}"
        )
        last = -1
        while page := self._sql(query, (*values, last)).fetchall():
            for last, line, fragment in page:
                yield last, jsonl.result_of(line, fragment)
