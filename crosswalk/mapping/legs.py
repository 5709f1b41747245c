"""Takes an item along its route, one table at a time, and has the access policy see to it."""

from __future__ import annotations

from dataclasses import replace

from crosswalk.access import policy, travel
from crosswalk.access.masking import mask
from crosswalk.access.numbers import KINDS, REGISTRATION
from crosswalk.core.item import Context, Item
from crosswalk.engine.ledger import Leg
from crosswalk.engine.transform import apply, review
from crosswalk.formats import HUB, built_in
from crosswalk.formats.base import Format
from crosswalk.formats.restrictions import Level, Marks, note_of, noted
from crosswalk.io.xmlio import CW
from crosswalk.mapping.checks import check_output
from crosswalk.mapping.held import take_out
from crosswalk.mapping.routes import direct_table, formats, next_table

_RESTRICTIONS = CW + "restrictions"


def map_item(item: Item, target: Format, context: Context, *, brief: bool = False) -> list[Leg]:
    """Apply the tables from an item's format to the target. The last leg holds the result.

    With `brief`, that leg tells what became of each value, but not always where it went.
    """
    route = _to_archive if target.archival else _to_catalog
    return route(item, target, context, brief)


def _to_archive(item: Item, target: Format, context: Context, brief: bool) -> list[Leg]:
    start = _form(item, context)
    if target.name == HUB and _is_there(item, target, context):
        return []
    _prepare(item, context)
    marks = travel.restrictions_of(item, start.access) if start.access else None
    legs = _along(item, target, context, brief)
    if marks is None:
        marks = travel.written_by(legs[0], start, _form(legs[0].result, context))
    package, result = legs[-1].source, legs[-1].result
    form = _form(result, context)
    if form.companions:
        package.root.set(_RESTRICTIONS, note_of(marks))
    travel.keep(marks, result, form, context, package)
    return legs


def _to_catalog(item: Item, target: Format, context: Context, brief: bool) -> list[Leg]:
    start = _form(item, context)
    if not start.archival:
        mask(item.root, REGISTRATION, context, item.root)
    marks = travel.restrictions_of(item, start.access) if start.access else set()
    if (
        not start.archival
        and start.access
        and policy.level_for(marks, context.options) != Level.LIST
    ):
        policy.judge(marks, context)
        if _is_there(item, target, context):
            return []
        _prepare(item, context)
        legs = []
    else:
        _prepare(item, context)
        legs = _released(item, target, marks, context)
    reached = legs[-1].result if legs else item
    if not (legs and _is_there(reached, target, context)):
        legs += _along(reached, target, context, brief)
    result = legs[-1].result
    form = _form(result, context)
    if not start.access:
        policy.withhold(travel.written_by(legs[-1], start, form) - travel.UNSTATED, context)
    if start.archival:
        mask(result.root, KINDS, context, legs[-1].source.root)
    if context.options.include_restricted:
        travel.keep(policy.lifted(marks, context.options), result, form, context)
    return legs


def _released(item: Item, target: Format, marks: Marks, context: Context) -> list[Leg]:
    """The legs to what the policy lets a catalog's table see. It screens the NEO3 form.

    `marks` gains the restrictions that a table writes there.
    """
    library, form, hub = context.options.library, _form(item, context), built_in()[HUB]
    if form is hub:
        policy.screen(item, marks, policy.judge(marks, context), context)
        held = take_out(item, target, context)
        return [held] if held else []
    if not (form.archival or form.access or direct_table(library, form, hub)):
        return []
    leg = apply(next_table(library, form, hub), item, context, carrying=False)
    marks |= travel.written_by(leg, form, hub)
    level = policy.judge(marks, context)
    if not form.archival and form.access:
        travel.keep(marks, leg.result, hub, replace(context, findings=[]))
    _prepare(leg.result, context)
    if screened := form.archival or level == Level.LIST:
        policy.screen(leg.result, marks, level, context)
    if not direct_table(library, form, target):
        return [leg]
    if screened:
        policy.screen_source(leg)
    return []


def _along(item: Item, target: Format, context: Context, brief: bool) -> list[Leg]:
    library, family = context.options.library, _form(item, context).family
    carrying = target.name == HUB or (target.archival and target.family == family)
    legs: list[Leg] = []
    while True:
        form = _form(item, context)
        goal = target.choose(item) if form.name == HUB else target
        table = next_table(library, form, goal)
        last = table.target_format == goal.name
        if context.public:
            item.root.set(CW + "open", "yes")
        legs.append(apply(table, item, context, carrying=carrying, brief=brief and last))
        if last:
            return legs
        item = legs[-1].result
        _prepare(item, context)


def _form(item: Item, context: Context) -> Format:
    return formats(context.options.library)[item.format]


def _is_there(item: Item, target: Format, context: Context) -> bool:
    return item.format == target.name and not direct_table(context.options.library, target, target)


def _prepare(item: Item, context: Context) -> None:
    _form(item, context).annotate(item)
    item.stamp()


def companion(package: Item, form: Format, context: Context) -> Item:
    """It is made from the package's standard elements alone, and stays outside the ledger."""
    table = next_table(context.options.library, built_in()[HUB], form)
    leg = apply(table, package, context, returning=False, brief=True)
    marks = noted([package.root.get(_RESTRICTIONS)])
    travel.keep(marks, leg.result, form, replace(context, findings=[]), package)
    check_output([("", form.schema, leg.result.root)], context)
    if defaulted := review([leg], context)[1]:
        names = ", ".join(path.rpartition("/")[2] for path in defaulted)
        context.note("companion-defaulted", format=form.name, names=names)
    return leg.result
