"""catalog.csv and catalog.xlsx: a row for each item, in a form that Korean Excel opens as it is."""

from __future__ import annotations

import csv
import functools
import io
from collections.abc import Iterable

from crosswalk.core.item import Item
from crosswalk.core.resources import Library
from crosswalk.core.results import Result
from crosswalk.core.settings import Options
from crosswalk.formats.base import Format, Writer
from crosswalk.formats.catalog.restrictions import CatalogAccess
from crosswalk.io import xmlio
from crosswalk.io.output import Output
from crosswalk.io.sheets import EXCEL_ENCODING, guarded
from crosswalk.io.workbooks import LONGEST_CELL, write_workbook

_SCHEMA = "csv/catalog.xsd"
_ELEMENT = "{http://www.w3.org/2001/XMLSchema}element"
_BETWEEN_VALUES = " | "
_BETWEEN_CELLS = "\x1f"
"""XML cannot hold it, so no value does."""


class _RowWriter(Writer):
    def write(self, item: Item) -> None:
        cells = []
        for name in _columns(self.context.options.library):
            cells.append(
                _BETWEEN_VALUES.join(one.text or "" for one in item.root.iter("{*}" + name))
            )
            if len(cells[-1]) > LONGEST_CELL:
                code = "cell-continued" if item.format == "xlsx" else "cell-too-long"
                self.context.note(code, name=name, count=len(cells[-1]))
        self.fragment, self.shared = self.row(cells), [f"catalog.{item.format}"]

    def row(self, cells: list[str]) -> str:
        return _line(map(guarded, cells))


class _CellWriter(_RowWriter):
    def row(self, cells: list[str]) -> str:
        return _BETWEEN_CELLS.join(cells)


class Spreadsheet(Format):
    access = CatalogAccess()
    writer = _RowWriter

    def collect(self, results: Iterable[Result], output: Output, options: Options) -> None:
        with output.file("catalog.csv") as file:
            file.write(_line(_columns(options.library)).encode(EXCEL_ENCODING))
            file.writelines(result.fragment.encode() for result in results if result.fragment)


class Workbook(Spreadsheet):
    writer = _CellWriter

    @property
    def family(self) -> str:
        """It shares the tables `...-to-csv`."""
        return "csv"

    def collect(self, results: Iterable[Result], output: Output, options: Options) -> None:
        rows = (result.fragment.split(_BETWEEN_CELLS) for result in results if result.fragment)
        with output.file("catalog.xlsx") as file:
            write_workbook(file, _columns(options.library), rows)


@functools.lru_cache(maxsize=4)
def _columns(library: Library) -> list[str]:
    """The elements of a row, in the order of the schema."""
    schema = xmlio.read(library.schema(_SCHEMA), lambda _: None)
    return [one.get("name", "") for one in schema.iterfind(f"{_ELEMENT}//{_ELEMENT}")]


def _line(cells: Iterable[str]) -> str:
    line = io.StringIO(newline="")
    csv.writer(line, quoting=csv.QUOTE_ALL).writerow(cells)
    return line.getvalue()
