"""Which tables lead from one format to another: a direct one if there is one, else through NEO3."""

from __future__ import annotations

import functools

from crosswalk.core.findings import Problem, UsageError, finding
from crosswalk.core.resources import Library
from crosswalk.engine.table import Table
from crosswalk.formats import HUB, built_in, built_in_names, own_sources, schema_of, spelt
from crosswalk.formats.base import Format


@functools.lru_cache(maxsize=8)
def formats(library: Library) -> dict[str, Format]:
    """The built-in formats, and those of tables `NAME-to-neo3` and `...-to-NAME`.

    Discovery asks them in this order. The catalogs come last, since they take any wrapper.
    """
    known = {name: form for name, form in built_in().items() if form.archival}
    known |= {form.name: form for form in own_sources(library)} | built_in()
    for table in library.tables():
        name = table.partition("-to-")[2]
        if name and name not in built_in_names():
            known[name] = Format(name, schema_of(library, name))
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
        if form.writable and (name == form.family or ends & {spelt(name), form.family})
    }


@functools.lru_cache(maxsize=1024)
def direct_table(library: Library, source: Format, target: Format) -> Table | None:
    """`snu-article-to-neo3` serves one profile, and `snu-to-neo3` those that have no such table."""
    for start in dict.fromkeys((source.name, source.family)):
        for end in dict.fromkeys((target.name, target.family)):
            if path := library.table(f"{spelt(start)}-to-{spelt(end)}"):
                own = source.name not in built_in()
                return Table(path, source.schema, target.schema, target.name, target.spent, own)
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
