"""The stages that several verbs have."""

from __future__ import annotations

from crosswalk.access import policy
from crosswalk.core.findings import Problem
from crosswalk.core.item import Context
from crosswalk.core.results import record_key
from crosswalk.formats.base import Format
from crosswalk.inspection import inspect_files
from crosswalk.io import xmlio
from crosswalk.mapping.checks import check_input
from crosswalk.mapping.routes import formats


def form_of(context: Context) -> Format:
    """The format that the item was read as."""
    return formats(context.options.library)[context.result.format]


def read(context: Context) -> None:
    """The result is told the record's identifier and title, where a catalog could have them."""
    read_only(context)
    identifier, title = (" ".join(one.split()) for one in form_of(context).label(context.item))
    context.result.record = record_key(identifier, title)
    shown = policy.shown(context.item, f"{identifier}\n{title}", context.options)
    context.result.identifier, _, context.result.title = shown.partition("\n")


def read_only(context: Context) -> None:
    if not context.found.format:
        root = xmlio.read(context.found.path, context.findings.append)
        raise Problem(context.finding("format-unrecognised", root, root=root.tag))
    context.item = form_of(context).read(context)
    context.result.format = context.item.format


def check(context: Context) -> None:
    """Against the schema and the rules."""
    check_input(context.item, form_of(context), context)


def verify(context: Context) -> None:
    """The format's own checks, such as the manifest and the signatures."""
    fragment = form_of(context).audit(context.item, context)
    if context.validating:
        context.result.fragment = fragment or context.result.fragment


def stream_payloads(context: Context) -> None:
    """A payload checks itself on its way."""
    if inspected := context.options.inspect:
        inspect_files(context.item, context)
    for payload in context.item.payloads.values():
        if not (inspected and payload.content):
            for _ in payload.chunks():
                pass


def stop_on_error(context: Context) -> None:
    context.ended = any(one.level == "error" for one in context.judged())
