"""Which tables lead from one format to another: a direct one if there is one, else through NEO3."""

from __future__ import annotations

import functools

from crosswalk.core.findings import Problem, UsageError, finding
from crosswalk.core.resources import DATA, Library
from crosswalk.engine.transform import Table
from crosswalk.formats import HUB, built_in
from crosswalk.formats.base import Format


@functools.lru_cache(maxsize=8)
def formats(library: Library) -> dict[str, Format]:
    """The built-in formats, and each XML target that has a table `...-to-NAME` and a schema."""
    known = dict(built_in())
    taken = {spelt(name) for one in known.values() for name in (one.name, one.family)}
    for table in library.tables():
        name = table.partition("-to-")[2]
        if name and name not in taken:
            known[name] = Format(name, _schema_of(library, name))
    return known


def target_format(library: Library, name: str) -> Format:
    known = _targets(library)
    if name not in known:
        raise UsageError(finding("format-unknown", name=name, known=", ".join(known)))
    return known[name]


@functools.lru_cache(maxsize=8)
def _targets(library: Library) -> dict[str, Format]:
    """A variant to which no table leads, such as a transfer's start file, is only ever read."""
    ends = {table.partition("-to-")[2] for table in library.tables()}
    return {
        name: form
        for name, form in formats(library).items()
        if name == form.family or ends & {spelt(name), form.family}
    }


@functools.lru_cache(maxsize=1024)
def direct_table(library: Library, source: Format, target: Format) -> Table | None:
    """`snu-article-to-neo3` serves one profile, and `snu-to-neo3` those that have no such table."""
    for start in dict.fromkeys((source.name, source.family)):
        for end in dict.fromkeys((target.name, target.family)):
            if path := library.table(f"{spelt(start)}-to-{spelt(end)}"):
                return Table(path, source.schema, target.schema, target.name, target.spent)
    return None


def next_table(library: Library, source: Format, target: Format) -> Table:
    """The next table on the way. It leads to the target, or else to the hub."""
    hub = built_in()[HUB]
    table = direct_table(library, source, target)
    if table is None and source is not hub:
        table = direct_table(library, source, hub)
    if table is None:
        raise Problem(finding("route-missing", source=source.name, target=target.name))
    return table


def spelt(name: str) -> str:
    """A format's name as it stands in a table's."""
    return name.replace(":", "-")


def _schema_of(library: Library, name: str) -> str:
    """`NAME/NAME.xsd`, or `NAME.xsd`, or the only schema in the folder `NAME`."""
    for folder in filter(None, (library.schemas, DATA / "schemas")):
        if len(found := list((folder / name).glob("*.xsd"))) == 1:
            return f"{name}/{found[0].name}"
    return f"{name}/{name}.xsd"
