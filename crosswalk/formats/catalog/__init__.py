"""Catalog formats: Dublin Core, the SNU profiles, OAI-PMH harvests of them, and catalog.csv."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from pathlib import Path

from crosswalk.core.findings import Problem, finding
from crosswalk.core.index import Index
from crosswalk.core.item import Context, Found, Item
from crosswalk.core.results import Result
from crosswalk.core.settings import Options
from crosswalk.formats.base import Format
from crosswalk.formats.catalog import dublin_core, latest, links, reader
from crosswalk.formats.catalog.profiles import PROFILES, STRUCTURES
from crosswalk.formats.catalog.restrictions import CatalogAccess
from crosswalk.formats.catalog.spreadsheet import Spreadsheet, Workbook
from crosswalk.io.xmlio import CW, Element, Head


class Catalog(Format):
    """One reader serves them all, since only a record's content settles its format."""

    access = CatalogAccess()

    def read(self, context: Context) -> Item:
        return reader.read(context)

    def adopt(self, record: Element, context: Context) -> Item | None:
        return reader.item_of(record, context)

    def annotate(self, item: Item) -> None:
        """`@cw:harvested` is the identifier in the OAI-PMH header."""
        if isinstance(item, reader.FromHarvest):
            item.root.set(CW + "harvested", item.identifier)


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


FORMATS = [
    SimpleDc("oai_dc", "dc/oai_dc.xsd"),
    DublinCore("qdc", "dc/qualifieddc.xsd"),
    Spreadsheet("csv", "csv/catalog.xsd"),
    Workbook("xlsx", "csv/catalog.xsd"),
    *(Snu(f"snu:{profile}", f"snu/{profile}.xsd") for profile in PROFILES),
]
