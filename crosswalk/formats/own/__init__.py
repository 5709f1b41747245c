"""Sources of one's own: any XML or spreadsheet for which there is a table `NAME-to-neo3`."""

from __future__ import annotations

import difflib
import functools
import re
from collections.abc import Iterable
from pathlib import Path

from crosswalk.core.item import Context, Found, Item
from crosswalk.core.resources import Library
from crosswalk.formats import HUB, built_in_names, schema_of
from crosswalk.formats.base import Format
from crosswalk.formats.catalog import pieces
from crosswalk.formats.own import documents, spreadsheets
from crosswalk.formats.own.signs import SHEET, Signs, signs_of
from crosswalk.io.xmlio import Element, Head

NO_SCHEMA = "own/any.xsd"


class Source(Format):
    """Nobody knows what its records may disclose, so they are not taken for a public catalog."""

    archival = True
    writable = False

    def __init__(self, name: str, library: Library) -> None:
        schema = schema_of(library, name.partition(":")[0])
        given = library.schemas and library.schema(schema).is_relative_to(library.schemas)
        super().__init__(name, schema if given and library.schema(schema).is_file() else NO_SCHEMA)
        self.library = library

    def read(self, context: Context) -> Item:
        if isinstance(context.found, spreadsheets.Line):
            return spreadsheets.read(context.found, context)
        return Item(self.name, documents.read(context))

    def annotate(self, item: Item) -> None:
        pieces.annotate(item)


class Sheet(Source):
    """The built-in one. It searches for them all, since the table that fits best gets a file."""

    def find_in_file(self, path: Path, head: Head, name: str) -> Iterable[Found] | None:
        if self.library.mappings is None:
            return None
        return documents.find(path, head, name, _own_signs(self.library))

    def find_named(self, path: Path, head: Head, name: str) -> Iterable[Found] | None:
        return None if head.name else spreadsheets.find(path, name, _signs(self.library))


@functools.lru_cache(maxsize=8)
def sources(library: Library) -> list[Format]:
    """A source whose name is also a target's is `NAME:source`, since a target is a catalog."""
    routes = [name.partition("-to-") for name in library.tables()]
    targets = {end for _, _, end in routes}
    names = {start for start, _, end in routes if end == HUB and is_name(start)}
    return [
        (Sheet if name == SHEET else Source)(name + ":source" * (name in targets), library)
        for name in sorted(names)
        if not _is_misspelt(library, name)
    ]


def is_name(name: str) -> bool:
    """Whether a new source may be called so."""
    return bool(re.fullmatch(r"\w[\w.-]*", name)) and name.lower() not in built_in_names()


def _is_misspelt(library: Library, name: str) -> bool:
    """`neo-to-neo3` and `neo2-copy-to-neo3` are no new sources, unless they name their record."""
    near = difflib.get_close_matches(name.lower(), built_in_names(), cutoff=0.75)
    near += [one for one in built_in_names() if one in name.lower()]
    return bool(near) and not signs_of(library, name, f"{name}-to-{HUB}").records


def item_of(record: Element, context: Context) -> Item | None:
    """The item for a record inside a harvest, if a user's table is meant for it."""
    library = context.options.library
    form = documents.form_of(record, _own_signs(library)) if library.mappings else None
    return Item(form, documents.alone(record)) if form else None


@functools.lru_cache(maxsize=8)
def _signs(library: Library) -> list[Signs]:
    return [signs_of(library, one.name, f"{one.family}-to-{HUB}") for one in sources(library)]


def _own_signs(library: Library) -> list[Signs]:
    return [signs for signs in _signs(library) if not signs.built_in]
