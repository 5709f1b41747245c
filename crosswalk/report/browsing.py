"""Filters and searches the results in a JSONL report, without holding them in memory."""

from __future__ import annotations

import json
import threading
from collections import Counter
from pathlib import Path

from crosswalk.core.findings import LEVELS
from crosswalk.core.index import Index
from crosswalk.core.results import Result
from crosswalk.io.names import fold
from crosswalk.report import jsonl


class Browser:
    def __init__(self, report: Path) -> None:
        self.statuses: Counter[str] = Counter()
        self._causes: Counter[tuple[str, str]] = Counter()
        self._examples: dict[tuple[str, str], str] = {}
        self._report, self._index, self._lock = report, Index(), threading.Lock()
        self._index.execute("CREATE TABLE items (place INTEGER PRIMARY KEY, status, codes, words)")
        with report.open("rb") as file:
            place = 0
            for line in file:
                self._index.execute(
                    "INSERT INTO items VALUES (?, ?, ?, ?)", (place, *self._row(line))
                )
                place += len(line)

    def _row(self, line: bytes) -> tuple[str, str, str]:
        entry = json.loads(line)
        causes = {(one["level"], one["code"]): one["message"] for one in entry["findings"]}
        resumed = entry["status"] == "skipped" and ("info", "already-done") in causes
        status = "converted" if resumed else entry["status"]
        self.statuses[status] += 1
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
        return status, codes, fold("\n".join(words))

    def causes(self) -> list[tuple[str, str, int, str]]:
        """Each level and code with its number of items and one message, the gravest first."""
        counted = [
            (*cause, count, self._examples[cause]) for cause, count in self._causes.most_common()
        ]
        return sorted(counted, key=lambda one: LEVELS.index(one[0]))

    def find(
        self, status: str = "", code: str = "", text: str = "", start: int = 0, most: int = 50
    ) -> tuple[int, list[Result]]:
        """How many items match, and `most` of them. Each word of `text` must occur."""
        tests = [("status = ?", status), ("instr(codes, ?)", code and f" {code} ")]
        tests += [("instr(words, ?)", word) for word in fold(text).split()[:20]]
        where = " AND ".join(["1", *(test for test, value in tests if value)])
        values = [value for _, value in tests if value]
        with self._lock:
            sql = self._index.execute
            (count,) = sql(f"SELECT count(*) FROM items WHERE {where}", values).fetchone()
            query = f"SELECT place FROM items WHERE {where} ORDER BY place LIMIT ? OFFSET ?"
            places = sql(query, (*values, most, start)).fetchall()
        results = []
        with self._report.open("rb") as file:
            for (place,) in places:
                file.seek(place)
                results.append(jsonl.result_of(file.readline()))
        return count, results
