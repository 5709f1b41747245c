"""amend: the changes of a sheet, made in new packages that keep what they were before."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from typing import TYPE_CHECKING

from crosswalk.access import policy
from crosswalk.batch.discovery import Search
from crosswalk.batch.verb import Verb
from crosswalk.core.findings import UsageError, finding
from crosswalk.core.item import Context
from crosswalk.core.results import Halt, Result, record_key
from crosswalk.core.settings import Options
from crosswalk.formats import HUB
from crosswalk.formats.base import Amendment
from crosswalk.mapping.checks import check_output, is_valid
from crosswalk.verbs.amending import editing, sheet
from crosswalk.verbs.stages import check, form_of, read, stop_on_error, verify

if TYPE_CHECKING:  # a worker does not load the run
    from crosswalk.batch.run import Run


class Amending(Context):
    amendment: Amendment
    rows: tuple[sheet.Row, ...] = ()
    edits: list[editing.Edit]


def read_named(context: Amending) -> None:
    """Only the packages that the sheet names go on."""
    if context.found.format in (HUB, ""):
        read(context)
    made = context.result.format == HUB and form_of(context).amendment(context.item, context)
    if not made:
        raise Halt("skipped", finding("change-not-a-package", format=context.result.format))
    context.amendment, rows = made, _changes(context.options).rows
    context.rows = tuple(rows.get(made.identifier, ()) if made.identifier else ())
    if not context.rows:
        raise Halt("skipped", finding("change-none"))


def edit(context: Amending) -> None:
    """Before the package is checked, since a row may mend its fault."""
    schema = form_of(context).schema
    context.edits = editing.edit(list(context.rows), context.amendment, schema, context)
    stop_on_error(context)
    if not (context.edits or context.ended):
        context.result.status = "skipped"
        context.end(finding("change-already-made"))


def record(context: Amending) -> None:
    form, item = form_of(context), context.item
    context.is_valid = functools.partial(is_valid, context)
    context.amendment.record(editing.events(context.edits, context.amendment, context))
    stop_on_error(context)
    if not context.ended:
        check_output([("", form.schema, item.root)], context)


def write(context: Amending) -> None:
    if not context.options.dry_run:
        writer = form_of(context).writer(context.output, context)
        writer.receive(context.item)
        writer.write(context.item)
        check_output(context.item.beside, context)


def tell(context: Amending) -> None:
    """Old beside new. An earlier run's package is replaced only by the same amendment."""
    result = context.result
    made = sorted(repr((one.place.address, one.old, one.new)) for one in context.edits)
    result.record = record_key(f"{result.record} {made}")
    if not policy.shown(context.item, result.identifier + result.title, context.options):
        result.identifier = result.title = ""  # it has just been closed
    code = "change-planned" if context.options.dry_run else "change-made"
    for one in context.edits:
        name = one.place.decl.title.replace(one.place.decl.name, one.place.address, 1)
        context.findings.append(one.rows[0].finding(code, element=name, old=one.old, new=one.new))
    if context.options.dry_run:
        context.result.status = "skipped"
        context.end(finding("change-dry-run"))


class Amend(Verb[Amending]):
    name = "amend"
    stages = (read_named, edit, check, verify, stop_on_error, record, write, stop_on_error, tell)
    context = Amending
    displaced = "change-superseded"

    def prepare(self, search: Search, options: Options) -> None:
        sheet.forget()
        _changes(options)

    def finish(self, context: Amending) -> None:
        context.result.fragment = context.rows[0].identifier if context.rows else None

    def conclude(self, run: Run) -> None:
        run.revise(_unmatched(run))


def _changes(options: Options) -> sheet.Changes:
    if options.changes is None:
        raise UsageError(finding("option-alone", name="amend", needs="--changes"))
    return sheet.changes_in(options.changes)


def _unmatched(run: Run) -> Iterator[Result]:
    """The rows that were not read, and those whose identifier no package has, or several."""
    (rows, passed_over), first = _changes(run.options), dict[str, str]()
    if passed_over:
        yield Result.about(passed_over[0].file, passed_over)
    for result in run.results:
        if result.fragment and first.setdefault(result.fragment, result.source) != result.source:
            shared = rows[result.fragment][0].finding("change-shared", other=first[result.fragment])
            yield Result.about(result.source, [shared])
    if lost := [row for name, group in rows.items() if name not in first for row in group]:
        codes = ("change-identifier-missing", "change-identifier-unknown")
        yield Result.about(lost[0].file, [row.finding(codes[bool(row.identifier)]) for row in lost])
