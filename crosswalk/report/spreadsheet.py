"""Every finding as a row for Excel, errors first, in as many files as its row limit demands."""

from __future__ import annotations

import codecs
import csv
import functools
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from itertools import chain, islice

from crosswalk.core.findings import LEVELS, Language, catalogue
from crosswalk.core.results import Result
from crosswalk.core.texts import text, visible
from crosswalk.io.output import Output
from crosswalk.io.sheets import guarded

SHEET_ROWS = 1_048_576
_COLUMNS = (
    *("source", "status", "level", "code", "message", "file", "line", "path", "advice"),
    *("identifier", "title"),
)


def part_name(number: int) -> str:
    return "crosswalk-findings.csv" if number == 1 else f"crosswalk-findings-{number}.csv"


class Spreadsheet(ExitStack):
    """Rows wait in a temporary file for each level. No cell holds a line break."""

    def __init__(self, lang: Language) -> None:
        super().__init__()
        self._lang = lang
        self._files = {
            level: self.enter_context(tempfile.TemporaryFile("w+", encoding="utf-8", newline=""))  # noqa: SIM115
            for level in LEVELS
        }
        self._writers = {level: csv.writer(file) for level, file in self._files.items()}

    def add(self, result: Result) -> None:
        lang = self._lang
        for one in result.findings:
            if one.code == "already-done":
                continue
            self._writers[one.level].writerow(
                (
                    _cell(result.source),
                    text(lang, f"status.{result.outcome}"),
                    text(lang, f"level.{one.level}"),
                    one.code,
                    _cell(one.text(lang)),
                    _cell(one.file),
                    one.line,
                    _cell(one.path),
                    _cell(catalogue()[one.code][f"advice_{lang}"]),
                    _cell(result.identifier),
                    _cell(result.title),
                )
            )

    def write(self, output: Output, vacant: Callable[[str], str]) -> list[str]:
        """Returns the names of the files."""
        header = ",".join(text(self._lang, f"column.{name}") for name in _COLUMNS) + "\r\n"
        names: list[str] = []
        rows = self._rows()
        while (first := next(rows, "")) or not names:
            names.append(vacant(part_name(len(names) + 1)))
            with output.file(names[-1]) as file:
                file.write(codecs.BOM_UTF8)  # or Korean Excel reads it as CP949
                file.writelines(
                    map(str.encode, chain([header, first], islice(rows, SHEET_ROWS - 2)))
                )
        return names

    def _rows(self) -> Iterator[str]:
        for file in self._files.values():
            file.seek(0)
            yield from file


@functools.lru_cache(maxsize=64)
def _cell(words: str) -> str:
    """An item's rows repeat its cells, and most items repeat the advice."""
    return words and guarded(visible(words))
