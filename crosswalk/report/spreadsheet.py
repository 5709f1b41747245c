"""Every finding as a row for Excel, in as many files as its row limit demands."""

from __future__ import annotations

import codecs
import csv
from collections.abc import Callable, Iterable
from contextlib import ExitStack

from crosswalk.core.findings import Language, catalogue
from crosswalk.core.results import Result
from crosswalk.core.texts import text, visible
from crosswalk.io.output import Output
from crosswalk.io.sheets import EXCEL_ENCODING, guarded

SHEET_ROWS = 1_048_576
_COLUMNS = ("source", "status", "level", "code", "message", "file", "line", "path", "advice")


def part_name(number: int) -> str:
    return "crosswalk-findings.csv" if number == 1 else f"crosswalk-findings-{number}.csv"


class Spreadsheet(ExitStack):
    def __init__(self, output: Output, lang: Language, vacant: Callable[[str], str]) -> None:
        super().__init__()
        self.parts: list[str] = []
        self._output, self._lang, self._vacant = output, lang, vacant
        self._write = self._next_part()

    def add(self, result: Result) -> None:
        lang = self._lang
        for one in result.findings:
            if self._rows == SHEET_ROWS:
                self._write = self._next_part()
            self._rows += 1
            self._write(
                (
                    _cell(result.source),
                    text(lang, f"status.{result.status}"),
                    text(lang, f"level.{one.level}"),
                    one.code,
                    _cell(one.text(lang)),
                    _cell(one.file),
                    one.line,
                    _cell(one.path),
                    guarded(catalogue()[one.code][f"advice_{lang}"]),
                )
            )

    def _next_part(self) -> Callable[[Iterable[object]], object]:
        self.close()
        self.parts.append(self._vacant(part_name(len(self.parts) + 1)))
        file = self.enter_context(self._output.file(self.parts[-1]))
        writer = csv.writer(codecs.getwriter(EXCEL_ENCODING)(file))
        writer.writerow(text(self._lang, f"column.{name}") for name in _COLUMNS)
        self._rows = 1
        return writer.writerow


def _cell(words: str) -> str:
    return guarded(visible(words))
