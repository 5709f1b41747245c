"""Finds a wrong call before anything is written."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Iterator

from lxml import etree

from crosswalk.batch.discovery import Met, Remark
from crosswalk.core.findings import Problem, UsageError, catalogue, finding
from crosswalk.core.settings import Options
from crosswalk.formats import HUB, built_in
from crosswalk.formats.base import Format
from crosswalk.io.names import readable


def check_options(options: Options) -> None:
    check_names(options)
    if options.library.mappings or options.library.schemas:
        from crosswalk.mapping.inventory import refuse_ignored

        refuse_ignored(options)
    if options.sign_key or options.sign_cert or options.trust:
        from crosswalk.signatures import preflight

        preflight(options)


def check_names(options: Options) -> None:
    """The codes and folders that the options name must exist."""
    for code in sorted(options.allow - catalogue().keys()):
        from difflib import get_close_matches

        nearest = ", ".join(get_close_matches(code, catalogue(), cutoff=0))
        raise UsageError(finding("allow-unknown", name=code, nearest=nearest))
    for folder in (options.library.mappings, options.library.schemas):
        if folder and not folder.is_dir():
            raise UsageError(finding("folder-missing", name=readable(str(folder))))


def check_routes(discovered: Iterable[Met | Remark], target: Format, options: Options) -> None:
    """Compile the tables and schemas that these inputs need. Workers then find them cached."""
    names = {one.job.format for one in discovered if isinstance(one, Met)}
    for source in _variants(names):
        for goal in _variants({target.name, *target.companions}) or [target]:
            for start, end in _legs(source, goal, options):
                _compile(start, end, options)


def _variants(names: set[str]) -> list[Format]:
    """A family's name stands for all of its variants, since an item settles which one it is."""
    known = built_in().values()
    heads = {form.family for form in known if form.name != form.family}
    return [form for form in known if form.name not in heads and {form.name, form.family} & names]


def _legs(source: Format, goal: Format, options: Options) -> Iterator[tuple[Format, Format]]:
    from crosswalk.mapping.routes import direct_table

    yield source, goal
    if not direct_table(options.library, source, goal):
        yield built_in()[HUB], goal


def _compile(source: Format, goal: Format, options: Options) -> None:
    from crosswalk.engine.schema import load_schema
    from crosswalk.engine.transform import stylesheet_of
    from crosswalk.mapping.routes import next_table

    table = None
    with contextlib.suppress(Problem):  # a missing route fails only the items that need it
        table = next_table(options.library, source, goal)
    if table:
        for schema in (table.source_schema, table.target_schema):
            load_schema(options.library, schema).accepts(etree.Element("probe"))
        stylesheet_of(options.library, table, options.settings)
