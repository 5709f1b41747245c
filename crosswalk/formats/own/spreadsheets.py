"""A spreadsheet as a source: each row is a record, and each heading names an element."""

from __future__ import annotations

import functools
import itertools
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from lxml import etree

from crosswalk.core.findings import Finding, Problem, finding
from crosswalk.core.item import Context, Found, Item
from crosswalk.core.patterns import regex
from crosswalk.core.resources import DATA
from crosswalk.formats.catalog import dublin_core
from crosswalk.formats.catalog.vocabulary import DC, DCTERMS
from crosswalk.formats.own.signs import Signs
from crosswalk.io import xmlio
from crosswalk.io.names import safe_name
from crosswalk.io.rows import Sheet, sheets
from crosswalk.io.xmlio import Element

SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls")
HEADER_WITHIN = 30
"""Rows, not counting empty ones."""

_TEXT_SUFFIXES = (".txt", ".tab", "")
_LABEL = "KDN"
_NOT_IN_NAME = regex(r"[^A-Za-z0-9_가-힣\u3041-\u3094\u30a1-\u30fa一-龥À-ÖØ-öø-˿Α-ΡΣ-ώЀ-ӿ]+")
_TERM = regex(r"(?:(?:dc|dcterms|dct)[.:_ ])?([a-z]+)(?:[.:]([a-z]+))?\s*(?:\[.*\]|\(.*\))?")
_RESTRICTING = regex(
    "공개|비밀|보안|열람|대외비|access(?!.?rights|ion)|restrict|secur|confid|closed"
)
_BETWEEN_VALUES = regex(r" \| |\|\|")


class Header(NamedTuple):
    format: str
    record: str
    """The name of a row's element. Empty for a row of Dublin Core."""
    headings: list[str]
    tags: list[str]


@dataclass(frozen=True, kw_only=True)
class Line(Found):
    header: Header
    number: int
    cells: list[str] | Finding
    """Or why the sheet gives no rows, or no more."""


def find(path: Path, name: str, tables: Sequence[Signs]) -> Iterator[Found] | None:
    """A file with a spreadsheet's suffix is ours even if it gives no rows, to say why."""
    if (suffix := path.suffix.lower()) not in (*SUFFIXES, *_TEXT_SUFFIXES):
        return None
    headers, fault = [], None
    try:
        for sheet in sheets(path):
            first = _first_rows(sheet)
            if not (header := _header(first, tables)) and any(_is_dspace(row) for _, row in first):
                return None
            headers.append(header)
    except Problem as problem:
        fault = problem
    if suffix not in SUFFIXES and (fault or not any(headers)):
        return None
    return _items(path, name, tables, sum(map(bool, headers)))


def _items(path: Path, name: str, tables: Sequence[Signs], known: int) -> Iterator[Found]:
    """`known` is the number of sheets whose header some table fits."""
    nothing = Header(next(one.format for one in tables if one.built_in), "", [], [])
    fault, count = finding("sheet-empty"), 0
    try:
        for sheet in sheets(path):
            first = _first_rows(sheet)
            if chosen := _header(first, tables):
                place = sheet.name if known > 1 else ""
                rows = itertools.chain(first, sheet.rows)
                for found in _lines(path, name, place, *chosen, rows, tables):
                    count += 1
                    yield found
            elif first:
                headings = ", ".join(filter(None, max((row for _, row in first), key=_width)))
                if known:
                    yield Found(
                        "", path, "", findings=(finding("sheet-passed-over", name=sheet.name),)
                    )
                else:
                    fault = finding("sheet-unrecognised", names=headings[:200])
    except Problem as problem:
        fault, count = problem.finding, 0
    if not count:
        yield Line(nothing.format, path, name, header=nothing, number=0, cells=fault)


def _lines(
    path: Path,
    name: str,
    sheet: str,
    top: int,
    header: Header,
    rows: Iterator[tuple[int, list[str]]],
    tables: Sequence[Signs],
) -> Iterator[Found]:
    """The rows below the header, which is row `top`. A later header is no record."""
    above, remarks = 0, list[Finding]()
    for number, cells in rows:
        above += number < top
        if number == top and above:
            remarks.append(finding("sheet-title", line=top, count=above))
        elif number > top and _repeats(cells, header):
            header = (_header([(number, cells)], tables) or (number, header))[1]
        elif number > top:
            part = f"{sheet}-row-{number}".lstrip("-")
            place = header.format, path, f"{name}/{safe_name(part)}", part, tuple(remarks)
            yield Line(*place, header=header, number=number, cells=cells)
            remarks.clear()


def _repeats(cells: list[str], header: Header) -> bool:
    """Whether a row is a header again, perhaps with its columns in another order."""
    same = len(set(filter(None, cells)).intersection(header.headings))
    return cells == header.headings or (same > 1 and 2 * same >= _width(cells))


def read(line: Line, context: Context) -> Item:
    if isinstance(line.cells, Finding):
        raise Problem(line.cells)
    context.line_of = lambda element: line.number
    cells = [xmlio.as_xml_text(cell) for cell in line.cells]
    if changed := sum(one != other for one, other in zip(cells, line.cells, strict=True)):
        context.note("control-character", line=line.number, count=changed)
    root = element_of(line.header, cells)
    return Item(line.format, root) if line.header.record else dublin_core.item_of(root, context)


def element_of(header: Header, cells: list[str]) -> Element:
    """A cell that has no heading is named by its column, so that it is not lost."""
    root = etree.Element(header.record or "dc")
    root.sourceline = 1  # type: ignore[misc]
    columns = itertools.zip_longest(header.tags, header.headings, cells, fillvalue="")
    for place, (tag, heading, cell) in enumerate(columns, 1):
        values = _BETWEEN_VALUES.split(cell) if tag.startswith("{") else [cell]
        for value in filter(None, map(str.strip, values)):
            element = etree.SubElement(root, tag or f"column_{place}")
            element.text = value
            if header.record and heading and heading != tag:
                element.set(_LABEL, xmlio.as_xml_text(heading))
    return root


def tag_for(heading: str) -> str:
    """`생산 일자` is `생산일자`, `Call No.` is `Call_No` and `수량(점)` is `수량_점`."""
    text = re.sub(r"(?<=[가-힣])\s+(?=[가-힣])", "", unicodedata.normalize("NFKC", heading))
    return re.sub(r"^(?=\d)", "_", _NOT_IN_NAME.sub("_", text).strip("_"))[:200]


def _first_rows(sheet: Sheet) -> list[tuple[int, list[str]]]:
    return list(itertools.islice(sheet.rows, HEADER_WITHIN))


def _width(cells: list[str]) -> int:
    return sum(map(bool, cells))


def _is_dspace(cells: list[str]) -> bool:
    return "id" in cells and any(cell.startswith("dc.") for cell in cells)


def _header(
    rows: list[tuple[int, list[str]]], tables: Sequence[Signs]
) -> tuple[int, Header] | None:
    """The row and the table that agree in most headings. A user's that finds all its own wins."""
    ranked = [
        ((*rank, -number), number, header)
        for number, cells in rows
        for rank, header in _readings(cells, tables, alone=max(_width(row) for _, row in rows) == 1)
    ]
    return max(ranked, key=lambda one: one[0])[1:] if ranked else None


def _readings(
    cells: list[str], tables: Sequence[Signs], *, alone: bool
) -> Iterator[tuple[tuple[bool, int, int], Header]]:
    """Each way to take a row for the header, after its rank. `alone` is for a single column."""
    built_in, fewest = not _is_dspace(cells), 1 if alone else 2
    for signs in tables:
        spelt = {name.lower(): name for name in signs.names}
        tags = [_as_read(tag_for(cell), spelt) for cell in cells]
        found = len(signs.names.intersection(tags))
        header = Header(signs.format, (*signs.records, "row")[0], cells, tags)
        if not signs.built_in and 2 * found > len(signs.names) and _width(cells) >= fewest:
            yield (found == len(signs.names), found, 2), header
        elif signs.built_in and built_in and found and _width(cells) >= fewest:
            if found >= min(2, _width(cells)) or {"제목", "title"}.intersection(tags):
                yield (False, found, 0), header
            terms = [_term(cell) or tag for cell, tag in zip(cells, tags, strict=True)]
            stated = sum(tag.startswith("{") for tag in terms)
            if stated >= max(found, fewest) and not _RESTRICTING.search(" ".join(cells).lower()):
                yield (False, stated, 1), Header(signs.format, "", cells, terms)


def _as_read(tag: str, spelt: dict[str, str]) -> str:
    """A heading may differ from the table's in case, or have a remark: `생산일자(YYYYMMDD)`."""
    lower = tag.lower()
    forms = (lower, lower.removeprefix("dc_"), re.sub("(?<=[가-힣])_.*", "", lower))
    return next((spelt[form] for form in forms if form in spelt), tag)


def _term(heading: str) -> str | None:
    """`Title` and `dc:title` are dc:title, and `dc.date.issued` is dcterms:issued."""
    match = _TERM.fullmatch(heading.lower())
    return match and (_terms().get(match[2]) or _terms().get(match[1]))


@functools.cache
def _terms() -> dict[str, str]:
    found: dict[str, str] = {}
    for namespace, file in ((DCTERMS, "dcterms.xsd"), (DC, "dc.xsd")):
        schema = xmlio.read(DATA / "schemas" / "dc" / file, lambda _: None)
        names = (one.get("name", "") for one in schema.iterfind(".//{*}element[@name]"))
        found |= {name.lower(): namespace + name for name in names}
    return found
