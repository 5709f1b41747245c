"""Converts one item."""

from __future__ import annotations

import functools

from crosswalk.access import policy
from crosswalk.core.item import Context, Found, Item
from crosswalk.core.results import Result, Values
from crosswalk.core.settings import Options
from crosswalk.engine.ledger import Leg, account, values_in
from crosswalk.engine.transform import review
from crosswalk.formats import HUB, built_in
from crosswalk.formats.base import Format
from crosswalk.io.output import Output
from crosswalk.mapping.checks import check_input, check_output, is_valid
from crosswalk.mapping.legs import companion, map_item
from crosswalk.mapping.routes import target_format
from crosswalk.verbs.work import Work


def convert_item(job: Found, to: str, options: Options, output: Output) -> Result:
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
    check_input(item, source, context)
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
    legs = map_item(item, target, context, brief=True)
    if legs:
        _account(legs, work)
        item = legs[-1].result
    else:
        count = len(values_in(item.root))
        result.values = Values(count, count)
    final = built_in().get(item.format, target)
    check_output([("", final.schema, item.root)], context)
    if target.archival and target.name != HUB:
        _note_unwritten(item, context)
    if work.failed():
        return
    for name in final.companions:
        writer.accompany(companion(legs[-1].source, built_in()[name], context))
    writer.write(item)
    check_output(item.beside, context)
    result.outputs, result.fragment = writer.shared, writer.fragment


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
