"""Writes an .xlsx workbook row by row. Every cell is text, so none needs a guard.

openpyxl would first copy the rows to the system's temporary folder, and stamp the time on the file.
"""

from __future__ import annotations

import itertools
import re
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from typing import IO

from crosswalk.core.patterns import regex

SHEET_ROWS = 1_048_576
LONGEST_CELL = 32_767

_OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_PACKAGE = "http://schemas.openxmlformats.org/package/2006"
_MAIN = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
_TYPE = "application/vnd.openxmlformats-"
_PLAIN, _BOLD = 1, 2
_STYLES = f"""<styleSheet {_MAIN}><fonts count="2">
<font><sz val="11"/><name val="Malgun Gothic"/></font>
<font><b/><sz val="11"/><name val="Malgun Gothic"/></font></fonts>
<fills count="2"><fill><patternFill patternType="none"/></fill>
<fill><patternFill patternType="gray125"/></fill></fills>
<borders count="1"><border/></borders><cellStyleXfs count="1"><xf/></cellStyleXfs>
<cellXfs count="3"><xf xfId="0"/><xf xfId="0" numFmtId="49" applyNumberFormat="1"/>
<xf xfId="0" numFmtId="49" fontId="1" applyNumberFormat="1" applyFont="1"/></cellXfs>
<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>"""
_FROZEN_HEADER = """<sheetViews><sheetView workbookViewId="0">
<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>
</sheetView></sheetViews>"""
_SPECIAL = regex("[&<>\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_ROWS_THAT_SET_WIDTHS = 200
_WIDEST = 70


def write_workbook(file: IO[bytes], header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Nothing is cut off. Rows that a sheet has no room for go on in the next, below the header.

    What a cell has no room for goes on to the right of the last column.
    """
    rows = iter(rows)
    sheets: list[str] = []
    with zipfile.ZipFile(file, "w") as book:
        while (first := next(rows, None)) is not None or not sheets:
            sheets.append(f"worksheets/sheet{len(sheets) + 1}.xml")
            below = [] if first is None else itertools.chain([first], rows)
            _store(book, f"xl/{sheets[-1]}", _sheet(header, iter(below)))
        for name, xml in _other_parts(sheets).items():
            _store(book, name, [xml])


def _store(book: zipfile.ZipFile, name: str, pieces: Iterable[str]) -> None:
    entry = zipfile.ZipInfo(name)
    entry.compress_type = zipfile.ZIP_DEFLATED
    with book.open(entry, "w") as part:
        part.write(b'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n')
        part.writelines(piece.encode() for piece in pieces)


def _sheet(header: Sequence[str], rows: Iterator[Sequence[str]]) -> Iterator[str]:
    rows = itertools.islice(rows, SHEET_ROWS - 1)
    first = list(itertools.islice(rows, _ROWS_THAT_SET_WIDTHS))
    yield f"<worksheet {_MAIN}>{_FROZEN_HEADER}<cols>"
    for number, cells in enumerate(itertools.zip_longest(header, *first, fillvalue=""), 1):
        width = min(max(len(cell.encode("cp949", "replace")) for cell in cells) + 4, _WIDEST)
        yield f'<col min="{number}" max="{number}" width="{width}" customWidth="1" style="1"/>'
    yield "</cols><sheetData>" + _row(1, header, _BOLD)
    for number, row in enumerate(itertools.chain(first, rows), 2):
        yield _row(number, _fitted(row, len(header)), _PLAIN)
    yield "</sheetData></worksheet>"


def _fitted(row: Sequence[str], columns: int) -> list[str]:
    cells, beyond = [*row, *[""] * (columns - len(row))], list[str]()
    for number, cell in enumerate(row):
        if len(cell) > LONGEST_CELL // 2:  # Excel counts a letter beyond U+FFFF as two
            room = LONGEST_CELL // 2 if max(cell) > "\uffff" else LONGEST_CELL
            cells[number], *rest = (cell[at : at + room] for at in range(0, len(cell), room))
            beyond += rest
    return cells + beyond


def _row(number: int, cells: Sequence[str], style: int) -> str:
    filled = (
        f'<c r="{_column(index)}{number}" s="{style}" t="inlineStr">'
        f'<is><t xml:space="preserve">{_SPECIAL.sub(_escaped, cell)}</t></is></c>'
        for index, cell in enumerate(cells)
        if cell
    )
    return f'<row r="{number}">{"".join(filled)}</row>'


def _column(index: int) -> str:
    return (_column(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def _escaped(match: re.Match[str]) -> str:
    """`_x0001_` is the format's own spelling of a character that XML cannot hold."""
    code = ord(match[0])
    return f"&#{code};" if match[0] in "&<>\r" else f"_x{code:04X}_"


def _other_parts(sheets: list[str]) -> dict[str, str]:
    parts = [("worksheet", name) for name in sheets] + [("styles", "styles.xml")]
    types = "".join(
        f'<Override PartName="/xl/{name}" '
        f'ContentType="{_TYPE}officedocument.spreadsheetml.{kind}+xml"/>'
        for kind, name in [("sheet.main", "workbook.xml"), *parts]
    )
    tabs = "".join(
        f'<sheet name="Sheet{number}" sheetId="{number}" r:id="rId{number}"/>'
        for number in range(1, len(sheets) + 1)
    )
    return {
        "[Content_Types].xml": f'<Types xmlns="{_PACKAGE}/content-types"><Default Extension="rels" '
        f'ContentType="{_TYPE}package.relationships+xml"/>{types}</Types>',
        "_rels/.rels": _relationships([("officeDocument", "xl/workbook.xml")]),
        "xl/_rels/workbook.xml.rels": _relationships(parts),
        "xl/styles.xml": _STYLES,
        "xl/workbook.xml": f'<workbook {_MAIN} xmlns:r="{_OFFICE}"><bookViews><workbookView/>'
        f"</bookViews><sheets>{tabs}</sheets></workbook>",
    }


def _relationships(targets: list[tuple[str, str]]) -> str:
    links = "".join(
        f'<Relationship Id="rId{number}" Type="{_OFFICE}/{kind}" Target="{name}"/>'
        for number, (kind, name) in enumerate(targets, 1)
    )
    return f'<Relationships xmlns="{_PACKAGE}/relationships">{links}</Relationships>'
