"""Validates an item's documents against their schemas and rules."""

from __future__ import annotations

from collections.abc import Iterable

from crosswalk.core.findings import Problem, catalogue, finding
from crosswalk.core.item import Context, Item
from crosswalk.core.paths import path_of
from crosswalk.engine.carried_schemas import DIFFERS, is_valid_by, where_printed
from crosswalk.engine.rules import broken_rules
from crosswalk.engine.schema import Fault, load_schema
from crosswalk.formats import HUB, built_in
from crosswalk.formats.base import Format
from crosswalk.io.xmlio import Element


def check_input(item: Item, form: Format, context: Context) -> None:
    for file, schema, root in [("", form.schema, form.to_check(item, context)), *item.beside]:
        for code, element, details in _faults(schema, root, context, item, errors_only=False):
            context.note(code, element, file=file, **details)


def check_output(documents: Iterable[tuple[str, str, Element]], context: Context) -> None:
    """An invalid output is never written, whatever `--allow` says."""
    for file, schema, root in documents:
        faults = _faults(schema, root, context, context.item, errors_only=True)
        for code, element, details in faults:
            where = path_of(element)
            if catalogue()[code].get("writes") == "yes":  # the source's fault, and nothing is lost
                context.note(code, file=file, path=where, **details)
            elif code != DIFFERS:
                cause = finding(code, **details).text(context.options.lang)  # type: ignore[arg-type]
                raise Problem(
                    finding("output-invalid", file=file, path=where, schema=schema, cause=cause)
                )


def is_valid(context: Context, schema: str, root: Element) -> bool:
    """By the run's own schema, whatever a package carries."""
    return not _faults(schema, root, context, None, errors_only=True)


def _faults(
    name: str, root: Element, context: Context, item: Item | None, errors_only: bool
) -> list[Fault]:
    """An item that was read from a package may have schemas of its own."""
    library = context.options.library
    schema = load_schema(library, name)
    faults = schema.faults(root)
    broken = list(broken_rules(library, name, root, errors_only=errors_only))
    carried = built_in()[HUB].carried_schemas(item) if faults and item else None
    if carried and is_valid_by(carried, schema.path.name, root):
        return where_printed(schema, root, faults, broken)
    return faults + broken
