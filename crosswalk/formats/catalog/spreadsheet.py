"""catalog.csv: one row for each item, in a form that Korean Excel opens as it is."""

from __future__ import annotations

import csv
import functools
import io
import re
from collections.abc import Iterable

from crosswalk.core.item import Item
from crosswalk.core.resources import Library
from crosswalk.core.results import Result
from crosswalk.core.settings import Options
from crosswalk.formats.base import Format, Writer
from crosswalk.io import xmlio
from crosswalk.io.output import Output
from crosswalk.io.sheets import EXCEL_ENCODING, guarded

NAME = "catalog.csv"

_SCHEMA = "csv/catalog.xsd"
_ELEMENT = "{http://www.w3.org/2001/XMLSchema}element"
_BETWEEN_VALUES = " | "
_LONGEST_CELL = 32_767
_ALTERED_NUMBER = re.compile(r"0[0-9]+(\.[0-9]*)?|[0-9]{12,}|[0-9]+[eE][0-9]+|[0-9]+\.[0-9]*0")
"""Excel would drop their zeros or round them."""


class _RowWriter(Writer):
    def write(self, item: Item) -> None:
        cells = []
        for name in _columns(self.context.options.library):
            cell = _BETWEEN_VALUES.join(one.text or "" for one in item.root.iter("{*}" + name))
            if len(cell) > _LONGEST_CELL:
                self.context.note("cell-too-long", name=name, count=len(cell))
            cells.append(f"'{cell}" if _ALTERED_NUMBER.fullmatch(cell) else guarded(cell))
        self.fragment, self.shared = _line(cells), [NAME]


class Spreadsheet(Format):
    writer = _RowWriter

    def collect(self, results: Iterable[Result], output: Output, options: Options) -> None:
        with output.file(NAME) as file:
            file.write(_line(_columns(options.library)).encode(EXCEL_ENCODING))
            file.writelines(result.fragment.encode() for result in results if result.fragment)


@functools.lru_cache(maxsize=4)
def _columns(library: Library) -> list[str]:
    """The elements of a row, in the order of the schema."""
    schema = xmlio.read(library.schema(_SCHEMA), lambda _: None)
    return [one.get("name", "") for one in schema.iterfind(f"{_ELEMENT}//{_ELEMENT}")]


def _line(cells: Iterable[str]) -> str:
    line = io.StringIO(newline="")
    csv.writer(line, quoting=csv.QUOTE_ALL).writerow(cells)
    return line.getvalue()
