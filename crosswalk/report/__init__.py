"""The reports of a run, for programs (JSONL) and for people (a page and a spreadsheet)."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from crosswalk.core.results import Result
from crosswalk.core.settings import Options
from crosswalk.io.output import Output
from crosswalk.io.pages import render
from crosswalk.report.spreadsheet import Spreadsheet, part_name
from crosswalk.report.tally import Tally

PAGE = "crosswalk-report.html"
REPORT_FILES = ("crosswalk-report.jsonl", PAGE, part_name(1))


@dataclass(frozen=True)
class Page:
    """The template of the report page, which may extend `report`, and values of its own."""

    template: str = "report"
    values: Mapping[str, object] = field(default_factory=dict)


def write_reports(
    results: Iterable[Result],
    folder: Path,
    options: Options,
    output: Output,
    page: Page = Page(),
    vacant: Callable[[str], str] = str,
) -> None:
    """Write the page and the spreadsheet in one pass. Neither appears before both are whole.

    `vacant` gives another name where an earlier report could not be removed.
    """
    tally = Tally(options.lang)
    try:
        with Spreadsheet(options.lang) as sheet:
            for result in results:
                tally.add(result)
                sheet.add(result)
            sheets = sheet.write(output, vacant)
        values = {"tally": tally, "sheets": sheets, "folder": folder, **page.values}
        with output.file(vacant(PAGE)) as file:
            file.write(render(page.template, options, **values))
        output.commit()
    finally:
        output.discard()
