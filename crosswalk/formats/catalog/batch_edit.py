"""DSpace's batch-edit sheet. Each row becomes a `dim` record."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator
from html import escape
from pathlib import Path

from crosswalk.core.findings import Problem, finding
from crosswalk.core.item import Found
from crosswalk.core.patterns import regex
from crosswalk.formats.catalog.pieces import Harvested
from crosswalk.formats.catalog.splitter import Piece
from crosswalk.io.rows import rows

_FIELD = regex(r"(?:\w+:)?([\w-]+)\.([\w-]+)(?:\.([\w.-]+))?\s*(?:\[(.*)\])?")
_AUTHORITY = regex(r"(.+?)::([^:\s].*)::(-?[0-9]+)", re.DOTALL)
_REMOVALS = ("withdraw", "expunge", "delete")
_ROWS_ABOVE = 20


def find(form: str, path: Path, name: str) -> Iterator[Found] | None:
    grid = rows(path)
    try:
        header = next(filter(_is_header, (row for _, row in itertools.islice(grid, _ROWS_ABOVE))))
    except (Problem, StopIteration):
        return None
    return _items(Found(form, path, name), header, grid)


def _is_header(cells: list[str]) -> bool:
    return "id" in map(str.lower, cells) and any(re.match(r"(?i)dc\.\w", cell) for cell in cells)


def _items(
    file: Found, header: list[str], grid: Iterator[tuple[int, list[str]]]
) -> Iterator[Found]:
    empty = True
    for number, cells in grid:
        if _is_header(cells):  # exports that were pasted together
            header = cells
            continue
        pairs = list(itertools.zip_longest(header, cells, fillvalue=""))
        plain = {heading.lower(): cell for heading, cell in pairs}
        part = plain["id"] if plain["id"] not in ("", "+") else f"row-{number}"
        record = f"<harvest><dim>{''.join(itertools.starmap(_fields, pairs))}</dim></harvest>"
        piece = Piece(record.encode(errors="replace"), number - 1)
        gone = plain.get("action", "").lower() in _REMOVALS and finding(
            "record-deleted", line=number
        )
        name, empty = f"{file.name}/{part.replace('/', '_')}", False
        yield Harvested(file.format, file.path, name, part, piece=gone or piece)
    if empty:
        yield Harvested(file.format, file.path, file.name, piece=finding("harvest-empty"))


def _fields(heading: str, cell: str) -> str:
    field = _FIELD.fullmatch(heading)
    names = field.groups("") if field else ("", heading or "column", "", "")
    if not names[0].islower():  # the headings were capitalised
        names = *map(str.lower, names[:3]), names[3]
    written = ""
    for value in cell.split("||") if cell and (heading.lower(), cell) != ("id", "+") else ():
        controlled = _AUTHORITY.fullmatch(value)
        text, *authority = controlled.groups() if controlled else (value,)
        keys = "mdschema", "element", "qualifier", "lang", "authority", "confidence"
        pairs = zip(keys, (*names, *authority), strict=False)
        attributes = "".join(f' {key}="{escape(one)}"' for key, one in pairs)
        text = escape(text).replace("\r\n", "\n").replace("\n", "&#10;")  # a row is one line
        written += f"<field{attributes}>{text}</field>"
    return written
