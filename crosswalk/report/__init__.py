"""The reports of a run, for programs (JSONL) and for people (a page and a spreadsheet)."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from crosswalk.core.results import Result
from crosswalk.core.settings import Options
from crosswalk.io.output import Output
from crosswalk.io.pages import render
from crosswalk.report.spreadsheet import Spreadsheet, part_name
from crosswalk.report.tally import Tally

PAGE = "crosswalk-report.html"
REPORT_FILES = ("crosswalk-report.jsonl", PAGE, part_name(1))


def write_reports(
    results: Iterable[Result], folder: Path, options: Options, output: Output
) -> None:
    """Write the page and the spreadsheet in one pass. Neither appears before both are whole."""
    tally = Tally(options.lang)
    try:
        with Spreadsheet(output, options.lang) as sheet:
            for result in results:
                tally.add(result)
                sheet.add(result)
        page = render("report", options, tally=tally, sheets=sheet.parts, folder=folder.resolve())
        with output.file(PAGE) as file:
            file.write(page)
        output.commit()
    finally:
        output.discard()
