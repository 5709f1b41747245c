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
from crosswalk.io.xmlio import Element, local_name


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
            if _is_passed_on(code):
                context.note(code, file=file, path=where, **details)
            elif code != DIFFERS:
                cause = finding(code, **details).text(context.options.lang)  # type: ignore[arg-type]
                raise Problem(
                    finding("output-invalid", file=file, path=where, schema=schema, cause=cause)
                )


def is_valid(context: Context, schema: str, root: Element) -> bool:
    """By the run's own schema, whatever a package carries."""
    faults = _faults(schema, root, context, None, errors_only=True)
    return all(_is_passed_on(fault.code) for fault in faults)


def _is_passed_on(code: str) -> bool:
    """The fault is the source's, and nothing may be lost for it."""
    return catalogue()[code].get("writes") == "yes"


def _faults(
    name: str, root: Element, context: Context, item: Item | None, errors_only: bool
) -> list[Fault]:
    """An item that was read from a package may have schemas of its own."""
    library = context.options.library
    own = item is not None and item.format not in built_in()
    schema = load_schema(library, name, local_name(root)) if own else load_schema(library, name)
    faults = schema.faults(root)
    broken = list(broken_rules(library, name, root, errors_only=errors_only))
    carried = built_in()[HUB].carried_schemas(item) if faults and item else None
    if carried and is_valid_by(carried, schema.path.name, root):
        return where_printed(schema, root, faults, broken)
    return faults + broken
