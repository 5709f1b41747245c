"""Validates an item's documents against their schemas and rules."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from crosswalk.core.findings import Problem, catalogue, finding
from crosswalk.core.item import Context, Item
from crosswalk.core.paths import path_of
from crosswalk.engine.rules import broken_rules
from crosswalk.engine.schema import Fault, load_schema
from crosswalk.formats.base import Format
from crosswalk.io.xmlio import Element


def check_input(item: Item, form: Format, context: Context) -> None:
    for file, schema, root in [("", form.schema, form.to_check(item, context)), *item.beside]:
        for code, element, details in _faults(schema, root, context, errors_only=False):
            context.note(code, element, file=file, **details)


def check_output(documents: Iterable[tuple[str, str, Element]], context: Context) -> None:
    """An invalid output is never written, whatever `--allow` says."""
    for file, schema, root in documents:
        for code, element, details in _faults(schema, root, context, errors_only=True):
            if catalogue()[code].get("writes") == "yes":  # the source's fault, and nothing is lost
                context.note(code, file=file, path=path_of(element), **details)
                continue
            cause = finding(code, **details).text(context.options.lang)  # type: ignore[arg-type]
            where = path_of(element)
            raise Problem(
                finding("output-invalid", file=file, path=where, schema=schema, cause=cause)
            )


def is_valid(context: Context, schema: str, root: Element) -> bool:
    return next(_faults(schema, root, context, errors_only=True), None) is None


def _faults(schema: str, root: Element, context: Context, errors_only: bool) -> Iterator[Fault]:
    library = context.options.library
    yield from load_schema(library, schema).faults(root)
    yield from broken_rules(library, schema, root, errors_only=errors_only)
