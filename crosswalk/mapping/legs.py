"""Takes an item along its route, one table at a time."""

from __future__ import annotations

from crosswalk.access import policy
from crosswalk.core.item import Context, Item
from crosswalk.engine.ledger import Leg
from crosswalk.engine.transform import apply, review
from crosswalk.formats import HUB, built_in
from crosswalk.formats.base import Format
from crosswalk.mapping.checks import check_output
from crosswalk.mapping.held import take_out
from crosswalk.mapping.routes import direct_table, next_table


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


def companion(package: Item, form: Format, context: Context) -> Item:
    """It is made from the package's standard elements alone, and stays outside the ledger."""
    table = next_table(context.options.library, built_in()[HUB], form)
    leg = apply(table, package, context, returning=False, brief=True)
    check_output([("", form.schema, leg.result.root)], context)
    if defaulted := review([leg], context)[1]:
        names = ", ".join(path.rpartition("/")[2] for path in defaulted)
        context.note("companion-defaulted", format=form.name, names=names)
    return leg.result
