"""The formats: bytes to items and back. They know nothing of tables."""

from __future__ import annotations

import functools
import importlib
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from crosswalk.core.resources import DATA, Library
from crosswalk.formats.base import Format
from crosswalk.io.names import as_stored

if TYPE_CHECKING:
    from crosswalk.formats.own.draft import Draft

HUB = "neo3"
_FAMILIES = (
    "neo2",
    "neo3",
    "cards",
    "catalog",
)


@functools.cache
def built_in() -> dict[str, Format]:
    modules = (importlib.import_module(f"{__name__}.{family}") for family in _FAMILIES)
    return {one.name: one for module in modules for one in module.FORMATS}


def own_sources(library: Library) -> list[Format]:
    """The formats that have nothing but a table `NAME-to-neo3`."""
    sources: list[Format] = importlib.import_module(f"{__name__}.own").sources(library)
    return sources


def draft_table(name: str, samples: Sequence[Path], folder: Path, record: str | None) -> Draft:
    """A first table for such a format."""
    module = importlib.import_module(f"{__name__}.own.draft")
    made: Draft = module.draft(name, samples, folder, record)
    return made


@functools.cache
def built_in_names() -> frozenset[str]:
    """The formats and their families, as tables spell them."""
    return frozenset(spelt(name) for one in built_in().values() for name in (one.name, one.family))


def spelt(name: str) -> str:
    """A format's name as it stands in a table's."""
    return name.replace(":", "-")


def schema_of(library: Library, name: str) -> str:
    """`NAME/NAME.xsd`, or `NAME.xsd`, or the only schema in the folder `NAME`."""
    for folder in filter(None, (library.schemas, DATA / "schemas")):
        if len(found := list(as_stored(folder, name).glob("*.xsd"))) == 1:
            return f"{name}/{found[0].name}"
    return f"{name}/{name}.xsd"
