"""Compiles a user's tables and schemas before a run, so that a wrong one stops it at once."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator

from lxml import etree

from crosswalk.core.findings import Problem
from crosswalk.core.settings import Options
from crosswalk.engine.schema import load_schema
from crosswalk.engine.transform import stylesheet_of
from crosswalk.formats import HUB, built_in, own_sources
from crosswalk.formats.base import Format
from crosswalk.mapping.routes import direct_table, next_table


def check_routes(names: set[str], target: Format, options: Options) -> None:
    """`names` are the formats of the inputs. Workers then find what they need cached."""
    own = [one for one in own_sources(options.library) if one.name in names or "oai_dc" in names]
    for source in _variants(names) + own:  # any of the user's may lie in a harvest
        for goal in _variants({target.name, *target.companions}) or [target]:
            for start, end in _legs(source, goal, options):
                _compile(start, end, options)


def _variants(names: set[str]) -> list[Format]:
    """A family's name stands for all of its variants, since an item settles which one it is."""
    known = built_in().values()
    heads = {form.family for form in known if form.name != form.family}
    return [form for form in known if form.name not in heads and {form.name, form.family} & names]


def _legs(source: Format, goal: Format, options: Options) -> Iterator[tuple[Format, Format]]:
    yield source, goal
    if not direct_table(options.library, source, goal):
        yield built_in()[HUB], goal


def _compile(source: Format, goal: Format, options: Options) -> None:
    table = None
    with contextlib.suppress(Problem):  # a missing route fails only the items that need it
        table = next_table(options.library, source, goal)
    if table:
        for schema in (table.source_schema, table.target_schema):
            load_schema(options.library, schema).accepts(etree.Element("probe"))
        stylesheet_of(options.library, table, options.settings)
