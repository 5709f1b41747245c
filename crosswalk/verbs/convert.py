"""convert: each item along its route of tables, to the format that `--to` names."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from crosswalk.access import discretion, policy
from crosswalk.batch.discovery import Search
from crosswalk.batch.verb import Verb
from crosswalk.core.item import Context, Found
from crosswalk.core.results import Values, record_key
from crosswalk.core.settings import Options
from crosswalk.engine import ledger, saxon
from crosswalk.engine.carried_schemas import DIFFERS
from crosswalk.engine.transform import review
from crosswalk.formats import HUB
from crosswalk.formats.base import Format, Writer
from crosswalk.mapping.checks import check_output, is_valid
from crosswalk.mapping.defaults import unused_defaults
from crosswalk.mapping.legs import Journey, companion, map_item
from crosswalk.mapping.preflight import check_routes
from crosswalk.mapping.routes import formats, target_format
from crosswalk.verbs.stages import check, form_of, read, read_only, stop_on_error, verify

if TYPE_CHECKING:  # a worker does not load the run
    from crosswalk.batch.run import Run

warm_up = saxon.processor


class Conversion(Context):
    """After `arrive`, its `item` is the result of the last table."""

    writer: Writer
    journey: Journey
    legs: list[ledger.Leg]

    @functools.cached_property
    def target(self) -> Format:
        return target_format(self.options.library, self.options.to)

    @property
    def final(self) -> Format:
        """The variant of the target that the item has become."""
        return formats(self.options.library).get(self.item.format, self.target)


def read_source(context: Conversion) -> None:
    """The reports lie beside a catalog, and so name a record only as the catalog does."""
    (read if context.target.archival else read_only)(context)
    if policy.applies(form := form_of(context), context.target):
        key = record_key(form.label(context.item)[0].strip())
        context.result.record = key and key + context.found.part  # a part has its card's ID


def verify_source(context: Conversion) -> None:
    """Most catalogs take no payloads, and one that does checks them as they stream."""
    if context.target.archival:
        verify(context)
    else:
        form_of(context).check_seals(context.item, context)


def receive(context: Conversion) -> None:
    """Payloads go first, so that tables can map their sizes and digests."""
    if context.options.sign_key and not context.target.signable:
        context.note("signature-not-made", format=context.target.name)
    context.is_valid = functools.partial(is_valid, context)
    context.writer = context.target.writer(context.output, context)
    context.writer.receive(context.item)


def set_out(context: Conversion) -> None:
    context.journey = Journey(context.item, context.target, context)


def transform(context: Conversion) -> None:
    context.journey.run_last_table()


def arrive(context: Conversion) -> None:
    context.legs = context.journey.arrive(brief=True)
    context.item = context.legs[-1].result if context.legs else context.item


def account(context: Conversion) -> None:
    result = context.result
    if not context.legs:
        count = len(ledger.values_in(context.item.root))
        result.values = Values(count, count)
        return
    result.values, result.paths = ledger.account(context.legs)
    findings, defaulted = review(context.legs, context)
    context.findings += findings
    if defaulted:
        result.paths["defaulted"] = defaulted
    if context.legs[-1].values and not (result.values.mapped or result.values.carried):
        context.note("record-emptied", format=context.target.name)
    if result.values.dropped and any(one.code == DIFFERS for one in context.findings):
        context.note("schema-unmapped", format=context.target.name)


def check_result(context: Conversion) -> None:
    item = context.item
    check_output([("", context.final.schema, item.root)], context)
    if context.target.archival and context.target.name != HUB:
        written = {item.payloads.get(key) for key in item.links.values()}
        for payload in item.payloads.values():
            if payload.content and payload not in written:
                context.note("payload-dropped", name=payload.path, format=item.format)


def accompany(context: Conversion) -> None:
    """A document card cannot go without a folder card, which another table makes."""
    for name in context.final.companions:
        form = formats(context.options.library)[name]
        context.writer.accompany(companion(context.legs[-1].source, form, context))


def write(context: Conversion) -> None:
    writer, known = context.writer, formats(context.options.library)
    if writer.nests:
        source, aside = context.legs[0].source, Context(context.found, context.options)
        for earlier in known[source.format].revisions(source, aside):
            writer.precede(map_item(earlier, context.target, aside)[-1].result)
    writer.write(context.item)
    check_output(context.item.beside, context)
    context.result.outputs, context.result.fragment = writer.shared, writer.fragment
    if not context.target.archival:
        context.result.identifier, context.result.title = context.final.label(context.item)
    elif not context.result.record:  # only the table knew which column names it
        context.result.record = record_key(*context.final.label(context.item))


class Convert(Verb[Conversion]):
    name = "convert"
    stages = (
        read_source,
        check,
        verify_source,
        stop_on_error,
        receive,
        set_out,
        transform,
        arrive,
        account,
        check_result,
        stop_on_error,
        accompany,
        write,
    )
    context = Conversion

    def prepare(self, search: Search, options: Options) -> None:
        """The built-in tables are known to be sound. A user's own are tried before any work."""
        target = target_format(options.library, options.to)
        if options.library.mappings or options.library.schemas:
            check_routes(search.formats(), target, options)

    def find(self, search: Search, options: Options) -> Iterator[Found]:
        if unused := tuple(unused_defaults(options)):
            yield Found("", Path("--settings"), "", findings=unused)
        yield from search.inputs()

    def finish(self, context: Conversion) -> None:
        result = context.result
        source = formats(context.options.library).get(result.format)
        if source and policy.applies(source, context.target) and result.status != "withheld":
            result.findings = discretion.discreet(result.findings)

    def conclude(self, run: Run) -> None:
        target = target_format(run.options.library, run.options.to)
        run.write_shared(lambda output: target.collect(run.converted, output, run.options))

    def archival(self, options: Options) -> bool:
        return target_format(options.library, options.to).archival
