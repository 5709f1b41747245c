"""The crosswalk as a page or a workbook, made from the tables themselves."""

from __future__ import annotations

import contextlib
import io
from collections.abc import Sequence
from pathlib import Path

from crosswalk.core.findings import Language, Problem
from crosswalk.core.resources import Library
from crosswalk.core.settings import Options
from crosswalk.core.texts import text
from crosswalk.formats import HUB
from crosswalk.io.pages import render
from crosswalk.io.rows import rows
from crosswalk.io.sheets import Cells, read_sheet
from crosswalk.io.workbooks import write_workbook
from crosswalk.mapping.chapters import Chapter, Line, chapter_of
from crosswalk.mapping.inventory import Use, uses
from crosswalk.mapping.listing import routes

_COLUMNS = ("table", "source", "source-label", "target", "target-label", "rule", "basis", "row")


def document(options: Options, named: Sequence[Use] = ()) -> bytes:
    library = options.library
    return render(
        "mappings",
        options,
        routes=[] if named else list(routes(library)),
        chapters=_chapters(options, named),
        code_tables={name: _code_rows(library, name) for name in library.tables("codes")},
        is_own=library.is_own,
    )


def workbook(options: Options, named: Sequence[Use] = ()) -> bytes:
    """One sheet, which can be filtered by its first column."""
    chapters = _chapters(options, named)
    cells = [_cells(one, line) for one in chapters for line in one.lines]
    for name, codes in _code_tables(options.library, chapters).items():
        for code in codes:
            rest = (f"{k}: {v}" for k, v in code.items() if v and k not in ("code", "value"))
            cells.append([name, code["code"], "", code.get("value", ""), "", "; ".join(rest)])
    cells += [_cells(one, line) for one in chapters for line in one.variables]
    write_workbook(data := io.BytesIO(), _header(options.lang), cells)
    return data.getvalue()


def _cells(chapter: Chapter, line: Line) -> list[str]:
    return [
        chapter.name,
        ", ".join(name for name, _ in line.sources),
        ", ".join(label for _, label in line.sources if label),
        line.above + line.target,
        line.label,
        "; ".join([*line.rule, line.expression] if line.expression else line.rule),
        line.basis,
        line.place,
    ]


def is_workbook(path: Path) -> bool:
    """Whether a file is an earlier result of `workbook`, with no column added."""
    with contextlib.suppress(Problem, OSError):
        found = [cells for _, cells in rows(path)]
        ours = found[:1] in ([_header("en")], [_header("ko")])
        return ours and not any(any(cells[len(_COLUMNS) :]) for cells in found)
    return False


def _header(lang: Language) -> list[str]:
    return [text(lang, f"doc.{column}") for column in _COLUMNS]


def _chapters(options: Options, named: Sequence[Use]) -> list[Chapter]:
    """The user's own come first, and then the migration between the two packages."""
    library, by_path = options.library, dict[Path, list[Use]]()
    for use in named or uses(library):
        by_path.setdefault(use.table.path, []).append(use)

    def rank(its: list[Use]) -> tuple[bool, bool, bool, str]:
        source, target, table = its[0]
        packages = source.signable and target.signable
        return not library.is_own(table.path), not packages, target.name != HUB, table.path.stem

    return [chapter_of(library, its, options.lang) for its in sorted(by_path.values(), key=rank)]


def _code_tables(library: Library, chapters: list[Chapter]) -> dict[str, list[Cells]]:
    """Those that the chapters' rows use."""
    names = {name for one in chapters for line in one.lines for name in line.code_tables}
    return {name: _code_rows(library, name) for name in sorted(names)}


def _code_rows(library: Library, name: str) -> list[Cells]:
    path = library.table(name)
    return [cells for _, cells in read_sheet(path, ["code"])] if path else []
