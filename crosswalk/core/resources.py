"""Finds tables, schemas, stylesheets and templates, and caches what is compiled from them."""

from __future__ import annotations

import contextlib
import functools
import hashlib
import os
import pickle
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple, TypeVar, cast

from platformdirs import user_cache_path

from crosswalk.io.names import as_stored, composed

T = TypeVar("T")

PACKAGE = Path(__file__).parents[1]
DATA = PACKAGE / "data" if (PACKAGE / "data").is_dir() else PACKAGE.parent
TABLE_SUFFIXES = (".xlsx", ".XLSX", ".csv", ".CSV")
_COMPILED_FROM = ("mappings", "schemas", "xslt", "templates")
_SOURCE_SUFFIXES = (".csv", ".xlsx", ".xsd", ".xsl", ".xsl.j2")


class Library(NamedTuple):
    """The tables and schemas of one run: a user's own files first, then the built-in ones."""

    mappings: Path | None
    schemas: Path | None
    fingerprint: str
    """Changes whenever a table, schema, stylesheet or the engine does."""

    @classmethod
    def open(cls, mappings: Path | None = None, schemas: Path | None = None) -> Library:
        own = [folder.resolve() if folder else None for folder in (mappings, schemas)]
        built_in = [PACKAGE / "engine", *(DATA / name for name in _COMPILED_FROM)]
        return cls(own[0], own[1], _digest(filter(None, built_in + own)))

    def table(self, name: str) -> Path | None:
        """The file of a table such as `neo2-to-neo3` or `codes/mime`."""
        candidates = (
            as_stored(folder, name + suffix)
            for folder in self._folders()
            for suffix in TABLE_SUFFIXES
        )
        return next((path for path in candidates if path.is_file()), None)

    def tables(self, under: str = "") -> list[str]:
        """The names of the tables in one folder: the routes, `rows` or `codes`."""
        return sorted(
            {
                composed(path.relative_to(folder).with_suffix("").as_posix())
                for folder in self._folders()
                for path in (folder / under).glob("*")
                if path.suffix in TABLE_SUFFIXES and _is_data(path)
            }
        )

    def is_own(self, table: Path) -> bool:
        """Whether a table is the user's."""
        return self.mappings is not None and table.is_relative_to(self.mappings)

    def original(self, table: Path) -> Path | None:
        """The built-in table that a user's table replaces, if any."""
        if self.mappings is None or not self.is_own(table):
            return None
        path = (DATA / "mappings" / table.relative_to(self.mappings)).with_suffix(".csv")
        return path if path.is_file() else None

    def schema(self, name: str) -> Path:
        """The file of a schema such as `neo3/Metadata.xsd`; a user's may lie in no subfolder."""
        own = [as_stored(self.schemas, one) for one in (name, Path(name).name) if self.schemas]
        return next((path for path in own if path.is_file()), DATA / "schemas" / name)

    def cached(self, name: str, build: Callable[[], T]) -> T:
        """What `build` returns, kept on disk so that later runs and other workers start at once."""
        key = f"{self.fingerprint} {name}".encode(errors="surrogatepass")  # it may hold a path
        path = cache_folder() / hashlib.sha256(key).hexdigest()[:32]
        with contextlib.suppress(Exception):  # a missing or damaged entry is simply built again
            return cast(T, pickle.loads(path.read_bytes()))
        value = build()
        with contextlib.suppress(OSError):  # the cache only saves time
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            draft = path.with_suffix(f".{os.getpid()}")
            draft.write_bytes(pickle.dumps(value))
            draft.replace(path)
        return value

    def _folders(self) -> list[Path]:
        return [folder for folder in (self.mappings, DATA / "mappings") if folder]


@functools.cache
def code_fingerprint() -> str:
    """Changes whenever any of Crosswalk's code does. Opening so many files is slow on Windows."""
    return _digest([PACKAGE])


def _digest(folders: Iterable[Path]) -> str:
    digest = hashlib.sha256()
    for folder in folders:
        for path in _sources(folder):
            digest.update(os.fsencode(path.name) + b"\0" + path.read_bytes())
    return digest.hexdigest()


def _sources(top: Path) -> Iterator[Path]:
    """The files that decide what becomes of an item, in a fixed order."""
    suffixes = (".py",) if top in (PACKAGE, PACKAGE / "engine") else _SOURCE_SUFFIXES
    for under, _, names in sorted(os.walk(top)):
        folder = Path(under)
        paths = (folder / name for name in sorted(names) if name.lower().endswith(suffixes))
        yield from filter(_is_data, paths)


def _is_data(path: Path) -> bool:
    """Excel keeps a lock file, `~$name.xlsx`, beside an open workbook."""
    return path.is_file() and not path.name.startswith(("~$", "."))


def cache_folder() -> Path:
    if chosen := os.environ.get("CROSSWALK_CACHE"):
        return Path(chosen)
    return user_cache_path("crosswalk", appauthor=False)
