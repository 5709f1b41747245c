"""The tables that a run can use, and the files of a user's folder that it would pass over."""

from __future__ import annotations

import contextlib
import difflib
import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import NamedTuple

from crosswalk.core.findings import Finding, UsageError, finding
from crosswalk.core.resources import DATA, TABLE_SUFFIXES, Library
from crosswalk.core.settings import Options
from crosswalk.engine.table import Table
from crosswalk.formats import built_in, own_sources, spelt
from crosswalk.formats.base import Format
from crosswalk.io.names import composed
from crosswalk.io.sheets import read_sheet
from crosswalk.mapping.routes import direct_table, formats

_SHEET_SUFFIXES = (*TABLE_SUFFIXES, ".xls", ".xlsm", ".xlsb", ".ods", ".cell", ".tsv", ".txt")
_SHARED = ("rows", "codes", "names", "access", "own")


class Use(NamedTuple):
    """A table between two formats. A family's table has a use for each variant."""

    source: Format
    target: Format
    table: Table


def uses(library: Library) -> list[Use]:
    found: dict[Table, Use] = {}
    sources = [*built_in().values(), *own_sources(library)]
    targets = [form for form in formats(library).values() if form.writable]
    for name in library.tables():
        start, _, end = name.partition("-to-")
        for source in _named(start, sources):
            for target in _named(end, targets):
                table = direct_table(library, source, target)
                if table and library.schema(target.schema).is_file():
                    found.setdefault(table, Use(source, target, table))
    return list(found.values())


def _named(name: str, among: Collection[Format]) -> list[Format]:
    """The format of that name, or the variants of the family."""
    variants = [one for one in among if one.family == name and one.name != name]
    return variants or [one for one in among if spelt(one.name) == name]


def refuse_ignored(options: Options) -> None:
    """A run does not start with a table that its user only believes to be in force."""
    for one in options.judge(ignored(options.library)):
        if one.level == "error":
            raise UsageError(one)


def ignored(library: Library) -> Iterator[Finding]:
    """What the user's folders hold in vain."""
    if library.mappings:
        yield from _ignored_tables(library, library.mappings)
    if library.schemas and any(library.schemas.rglob("*.xsd")):
        yield from _ignored_schemas(library, library.schemas)


def _ignored_schemas(library: Library, folder: Path) -> Iterator[Finding]:
    """Any file may be included by another, so only a folder that is wholly unused is a fault."""
    built = DATA / "schemas"
    names = {form.schema for form in formats(library).values()}
    names.update(path.relative_to(built).as_posix() for path in built.glob("*/*.xsd"))
    if not any(library.schema(name).is_relative_to(folder) for name in names):
        yield finding("schemas-ignored", file=folder)


def _ignored_tables(library: Library, folder: Path) -> Iterator[Finding]:
    files = [*folder.glob("*"), *folder.glob("*/*")]
    names = _names_in_use(library)
    for path in sorted(filter(_is_sheet, files)):
        name = composed(path.relative_to(folder).with_suffix("").as_posix())
        chosen = library.table(name) if name in names else None
        if chosen is None or not library.is_own(chosen):
            if _is_meant_as_table(path, names):
                yield _misnamed(library, path, name, names)
        elif not (chosen.samefile(path) or not is_edited(library, path)):
            yield finding("table-shadowed", file=path, other=chosen.name)


def _is_sheet(path: Path) -> bool:
    hidden = path.name.startswith(("~$", "."))
    return path.suffix.lower() in _SHEET_SUFFIXES and not hidden and path.is_file()


def _names_in_use(library: Library) -> set[str]:
    """The routes' tables, the built-in shared ones, and those that the user's tables name."""
    names = {composed(use.table.path.stem) for use in uses(library)}
    built = DATA / "mappings"
    names.update(f"{under}/{one.stem}" for under in _SHARED for one in built.glob(f"{under}/*"))
    words = " ".join(_cells(library))
    for name in (name for under in _SHARED for name in library.tables(under)):
        under, _, stem = map(re.escape, name.partition("/"))
        if re.search(rf"""{under}/{stem}(?![\w.-])|['"]{stem}['"]""", words):
            names.add(name)
    return names


def _cells(library: Library) -> Iterator[str]:
    """The text of the user's tables and rules. A table that cannot be read has its own message."""
    tables = map(library.table, [*library.tables(), *library.tables("rows")])
    own = [(path, "target") for path in tables if path and library.is_own(path)]
    names = map(library.table, library.tables("names"))
    own += [(path, "name") for path in names if path and library.is_own(path)]
    rules = library.schemas.rglob("rules.csv") if library.schemas else ()
    for path, column in (*own, *((path, "test") for path in rules)):
        with contextlib.suppress(UsageError):
            for _, cells in read_sheet(path, [column]):
                yield from cells.values()


def _is_meant_as_table(path: Path, names: Collection[str]) -> bool:
    known = any(name.rpartition("/")[2] == path.stem.lower() for name in names)
    if known or path.parent.name in _SHARED or re.search("[-_ ]to[-_ ]", path.stem.lower()):
        return True
    for columns in (("target", "source"), ("code", "value"), ("name", "expression")):
        with contextlib.suppress(UsageError):
            read_sheet(path, columns)
            return True
    return False


def _misnamed(library: Library, path: Path, name: str, names: Collection[str]) -> Finding:
    if path.suffix not in TABLE_SUFFIXES:
        return finding("table-suffix", file=path, suffix=path.suffix)
    nearest = ", ".join(difflib.get_close_matches(name.lower(), names, cutoff=0.3)) or "-"
    start, _, end = name.partition("-to-")
    if end in formats(library) and end not in built_in() and _named(start, built_in().values()):
        return finding("table-without-schema", file=path, target=end, nearest=nearest)
    return finding("table-ignored", file=path, nearest=nearest)


def is_edited(library: Library, path: Path) -> bool:
    """Whether a table is the user's, and more than an exported copy."""
    original = library.original(path)
    return read_sheet(path, []) != read_sheet(original, []) if original else library.is_own(path)
