"""Filters and searches the results in a JSONL report, without holding them in memory."""

from __future__ import annotations

import functools
import json
import threading
from collections import Counter
from pathlib import Path

from crosswalk.core.findings import LEVELS
from crosswalk.core.index import Index
from crosswalk.core.results import Result
from crosswalk.io.names import fold
from crosswalk.report import jsonl

_PLACES = 2**48
"""A row's key is its gravest level times this, and its place in the report."""


def browser_of(report: Path) -> Browser:
    """It is indexed once, for as long as it stays the same."""
    return _browser(report, report.stat().st_mtime_ns)


@functools.lru_cache(maxsize=4)
def _browser(report: Path, time: int) -> Browser:
    return Browser(report)


class Browser:
    def __init__(self, report: Path) -> None:
        self.statuses: Counter[str] = Counter()
        self.has_records = False
        self._causes: Counter[tuple[str, str]] = Counter()
        self._examples: dict[tuple[str, str], str] = {}
        self._report, self._index, self._lock = report, Index(), threading.Lock()
        self._index.execute("CREATE TABLE items (key INTEGER PRIMARY KEY, status, codes, words)")
        with report.open("rb") as file:
            place = 0
            for line in file:
                self._index.execute("INSERT INTO items VALUES (?, ?, ?, ?)", self._row(place, line))
                place += len(line)

    def _row(self, place: int, line: bytes) -> tuple[int, str, str, str]:
        entry = json.loads(line)
        causes = {(one["level"], one["code"]): one["message"] for one in entry["findings"]}
        resumed = entry["status"] == "skipped" and ("info", "already-done") in causes
        status = "converted" if resumed else entry["status"]
        self.statuses[status] += 1
        self.has_records |= bool(entry["format"])
        self._causes.update(causes.keys())
        self._examples.update(causes)
        codes = "".join(f" {code} " for _, code in causes)
        faults = (one["message"] for one in entry["findings"] if one["level"] != "info")
        words = [
            entry["source"],
            entry.get("identifier", ""),
            entry.get("title", ""),
            codes,
            *faults,
        ]
        gravest = min(LEVELS.index(level) for level, _ in (*causes, ("info", "")))
        return gravest * _PLACES + place, status, codes, fold("\n".join(words))

    def causes(self) -> list[tuple[str, str, int, str]]:
        """Each level and code with its number of items and one message, the gravest first."""
        counted = [
            (*cause, count, self._examples[cause]) for cause, count in self._causes.most_common()
        ]
        return sorted(counted, key=lambda one: LEVELS.index(one[0]))

    def find(
        self, status: str = "", code: str = "", text: str = "", start: int = 0, most: int = 50
    ) -> tuple[int, list[Result]]:
        """How many items match, and `most` of them, errors first. Each word must occur."""
        tests = [("status = ?", status), ("instr(codes, ?)", code and f" {code} ")]
        tests += [("instr(words, ?)", word) for word in fold(text).split()[:20]]
        where = " AND ".join(["1", *(test for test, value in tests if value)])
        values = [value for _, value in tests if value]
        with self._lock:
            sql = self._index.execute
            (count,) = sql(f"SELECT count(*) FROM items WHERE {where}", values).fetchone()
            query = f"SELECT key FROM items WHERE {where} ORDER BY key LIMIT ? OFFSET ?"
            keys = sql(query, (*values, most, start)).fetchall()
        results = []
        with self._report.open("rb") as file:
            for (key,) in keys:
                file.seek(key % _PLACES)
                results.append(jsonl.result_of(file.readline()))
        return count, results
