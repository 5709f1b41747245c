"""Converts one item."""

from __future__ import annotations

import functools

from crosswalk.access import policy
from crosswalk.core.item import Context, Item, Job
from crosswalk.core.results import Result, Values
from crosswalk.core.settings import Options
from crosswalk.engine.ledger import Leg, account, values_in
from crosswalk.engine.transform import apply, review
from crosswalk.formats import HUB, built_in
from crosswalk.formats.base import Format
from crosswalk.io.output import Output
from crosswalk.io.xmlio import rough_length
from crosswalk.mapping.checks import check_input, check_output, is_valid
from crosswalk.mapping.held import take_out
from crosswalk.mapping.routes import direct_table, next_table, target_format
from crosswalk.turns import pause
from crosswalk.verbs.work import Work


def convert_item(job: Job, to: str, options: Options, output: Output) -> Result:
    work = Work(job, options, lenient=True)
    target = target_format(options.library, to)
    with work.guarded(output):
        _convert(work, target, output)
    source = built_in().get(job.format)
    if source and policy.applies(source, target) and work.result.status != "withheld":
        work.result.findings = policy.discreet(work.result.findings)
    return work.result


def _convert(work: Work, target: Format, output: Output) -> None:
    context, result = work.context, work.result
    source, item = work.read()
    pause(rough_length(item.root))
    check_input(item, source, context)
    pause()
    if target.archival:
        source.audit(item, context)
    elif context.options.check_signatures or context.options.trust:
        source.check_signatures(item, context)
    if work.failed():
        return
    if context.options.sign_key and not target.signable:
        context.note("signature-not-made", format=target.name)
    context.is_valid = functools.partial(is_valid, context)
    writer = target.writer(output, context)
    writer.receive(item)
    pause()
    legs = map_item(item, target, context, brief=True)
    pause()
    if legs:
        _account(legs, work)
        item = legs[-1].result
    else:
        count = len(values_in(item.root))
        result.values = Values(count, count)
    pause()
    final = built_in().get(item.format, target)
    check_output([("", final.schema, item.root)], context)
    if target.archival and target.name != HUB:
        _note_unwritten(item, context)
    if work.failed():
        return
    pause()
    for name in final.companions:
        writer.accompany(_companion(legs[-1].source, built_in()[name], context))
    writer.write(item)
    check_output(item.beside, context)
    pause()
    result.outputs, result.fragment = writer.shared, writer.fragment


def map_item(item: Item, target: Format, context: Context, *, brief: bool = False) -> list[Leg]:
    """Apply the tables from an item's format to the target. The last leg holds the result.

    With `brief`, that leg tells what became of each value, but not always where it went.
    """
    library, known = context.options.library, built_in()
    start = known[item.format]
    as_it_is = target.name == HUB or not target.archival
    if start is target and as_it_is and not direct_table(library, start, target):
        return []
    _prepare(item)
    legs = _released(item, target, context) if policy.applies(start, target) else []
    if legs and legs[-1].result.format == target.name and not direct_table(library, target, target):
        return legs
    while True:
        item = legs[-1].result if legs else item
        form = known[item.format]
        goal = target.choose(item) if form.name == HUB else target
        table = next_table(library, form, goal)
        carrying = target.name == HUB or (target.archival and target.family == start.family)
        last = table.target_format == goal.name
        legs.append(apply(table, item, context, carrying=carrying, brief=brief and last))
        if last:
            return legs
        _prepare(legs[-1].result)


def _prepare(item: Item) -> None:
    built_in()[item.format].annotate(item)
    item.stamp()


def _released(item: Item, target: Format, context: Context) -> list[Leg]:
    """The legs to what the access policy lets a catalog's table see. It judges the NEO3 form."""
    library, form, hub = context.options.library, built_in()[item.format], built_in()[HUB]
    if form is hub:
        policy.screen(item, None, context)
        held = take_out(item, target, context)
        return [held] if held else []
    leg = apply(next_table(library, form, hub), item, context, carrying=False)
    _prepare(leg.result)
    policy.screen(leg.result, leg, context)
    if not direct_table(library, form, target):
        return [leg]
    policy.screen_source(leg)
    return []


def _companion(package: Item, form: Format, context: Context) -> Item:
    """It is made from the package's standard elements alone, and stays outside the ledger."""
    table = next_table(context.options.library, built_in()[HUB], form)
    leg = apply(table, package, context, returning=False, brief=True)
    check_output([("", form.schema, leg.result.root)], context)
    if defaulted := review([leg], context)[1]:
        names = ", ".join(path.rpartition("/")[2] for path in defaulted)
        context.note("companion-defaulted", format=form.name, names=names)
    return leg.result


def _account(legs: list[Leg], work: Work) -> None:
    result = work.result
    result.values, result.paths = account(legs)
    findings, defaulted = review(legs, work.context)
    work.context.findings += findings
    if defaulted:
        result.paths["defaulted"] = defaulted


def _note_unwritten(item: Item, context: Context) -> None:
    written = {item.payloads.get(key) for key in item.links.values()}
    for payload in item.payloads.values():
        if payload.content and payload not in written:
            context.note("payload-dropped", name=payload.path, format=item.format)
