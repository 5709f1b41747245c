"""Catalog formats: Dublin Core, the SNU profiles, DSpace, harvests of them, and catalog.csv."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from crosswalk.core.findings import Problem, finding
from crosswalk.core.index import Index
from crosswalk.core.item import Context, Found, Item
from crosswalk.core.results import Result
from crosswalk.core.settings import Options
from crosswalk.formats.base import Format
from crosswalk.formats.catalog import (
    batch_edit,
    dspace,
    dublin_core,
    latest,
    links,
    pieces,
    reader,
    saf,
)
from crosswalk.formats.catalog.profiles import PROFILES, STRUCTURES
from crosswalk.formats.catalog.restrictions import CatalogAccess
from crosswalk.formats.catalog.spreadsheet import Spreadsheet, Workbook
from crosswalk.io.xmlio import Element, Head


class Catalog(Format):
    """One reader serves them all, since only a record's content settles its format."""

    access = CatalogAccess()

    def read(self, context: Context) -> Item:
        return reader.read(context)

    def adopt(self, record: Element, context: Context) -> Item | None:
        return reader.item_of(record, context)

    def annotate(self, item: Item) -> None:
        pieces.annotate(item)


class DublinCore(Catalog):
    def to_check(self, item: Item, context: Context) -> Element:
        return dublin_core.without_markup(item.root, context)


class SimpleDc(DublinCore):
    """Discovery files every catalog record under this format."""

    def find_in_file(self, path: Path, head: Head, name: str) -> Iterable[Found] | None:
        return reader.find(self.name, path, head, name)

    def sift(self, found: Iterator[Found], index: Index) -> Iterator[Found]:
        return latest.sift(found, index)


class Snu(Catalog):
    def label(self, item: Item) -> tuple[str, str]:
        identifier, title = super().label(item)
        return identifier, title or item.root.findtext("{*}title/{*}mainTitle", "")

    def audit(self, item: Item, context: Context) -> str:
        return links.fragment_of(item, context)

    def review(self, results: Iterable[Result], options: Options) -> Iterable[Result]:
        return links.review(results, options)

    def choose(self, item: Item) -> Format:
        if self.name.removeprefix("snu:") in STRUCTURES:
            raise Problem(finding("profile-not-held", profile=self.name))
        return self


class Dspace(Catalog):
    """Its `dim` and `xoai` records are found with the others, in their harvests."""

    access = saf.SafAccess()
    writer = saf.SafWriter

    def find_in_folder(self, folder: Path, name: str) -> Iterable[Found] | None:
        return [Found(self.name, folder, name)] if (folder / saf.METADATA).is_file() else None

    def find_in_file(self, path: Path, head: Head, name: str) -> Iterable[Found] | None:
        if path.name == saf.METADATA:
            return [Found(self.name, path.parent, name)]
        sheet = not head.name and re.search(
            rb"""(?i)[,;\t]"?dc\.\w""", head.data.replace(b"\0", b"")
        )
        return self.find_named(path, head, name) if sheet else None

    def find_named(self, path: Path, head: Head, name: str) -> Iterable[Found] | None:
        return batch_edit.find(self.name, path, name)

    def read(self, context: Context) -> Item:
        return (
            reader.read(context)
            if isinstance(context.found, pieces.Harvested)
            else saf.read(context)
        )

    def adopt(self, record: Element, context: Context) -> Item | None:
        return Item(self.name, record) if record.tag == "item" else None

    def label(self, item: Item) -> tuple[str, str]:
        return item.root.findtext("dc/identifier/uri", ""), item.root.findtext("dc/title/none", "")

    def annotate(self, item: Item) -> None:
        super().annotate(item)
        saf.link(item)


FORMATS = [
    Dspace(dspace.NAME, dspace.SCHEMA),
    SimpleDc("oai_dc", "dc/oai_dc.xsd"),
    DublinCore("qdc", "dc/qualifieddc.xsd"),
    Spreadsheet("csv", "csv/catalog.xsd"),
    Workbook("xlsx", "csv/catalog.xsd"),
    *(Snu(f"snu:{profile}", f"snu/{profile}.xsd") for profile in PROFILES),
]
