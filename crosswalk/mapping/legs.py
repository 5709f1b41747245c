"""Takes an item along its route, one table at a time, and has the access policy see to it."""

from __future__ import annotations

from dataclasses import replace

from crosswalk.access import policy, travel
from crosswalk.access.masking import mask
from crosswalk.access.numbers import KINDS, REGISTRATION
from crosswalk.core.item import Context, Item
from crosswalk.engine.ledger import Leg
from crosswalk.engine.transform import Pass, review
from crosswalk.formats import HUB, built_in
from crosswalk.formats.base import Format
from crosswalk.formats.restrictions import Level, Marks, note_of, noted
from crosswalk.io.xmlio import CW
from crosswalk.mapping.checks import check_output
from crosswalk.mapping.held import take_out
from crosswalk.mapping.routes import direct_table, formats, next_table

_RESTRICTIONS = CW + "restrictions"


def map_item(item: Item, target: Format, context: Context) -> list[Leg]:
    """Apply the tables from an item's format to the target. The last leg holds the result."""
    journey = Journey(item, target, context)
    journey.run_last_table()
    return journey.arrive()


class Journey:
    """An item on its route, in three steps, so that Saxon's share can be a stage of its own.

    Making one takes the item as far as its last table.
    """

    def __init__(self, item: Item, target: Format, context: Context) -> None:
        self._start, self._target, self._context = _form(item, context), target, context
        self._carrying = target.name == HUB or (
            target.archival and target.family == self._start.family
        )
        self._legs: list[Leg] = []
        self._marks: Marks = set()
        onward = self._leave_for_archive(item) if target.archival else self._leave_for_catalog(item)
        self._last = self._up_to_last_table(onward) if onward else None

    def run_last_table(self) -> None:
        if self._last:
            self._last.run()

    def arrive(self, *, brief: bool = False) -> list[Leg]:
        """With `brief`, the last leg tells what became of each value, but not where it went."""
        legs = self._legs
        if self._last:
            legs.append(self._last.leg(carrying=self._carrying, brief=brief))
        if legs:
            (self._enter_archive if self._target.archival else self._enter_catalog)(legs)
        return legs

    def _leave_for_archive(self, item: Item) -> Item | None:
        """The item that has tables before it, if any."""
        if self._target.name == HUB and _is_there(item, self._target, self._context):
            return None
        _prepare(item, self._context)
        if access := self._start.access:
            self._marks = travel.restrictions_of(item, access)
        return item

    def _leave_for_catalog(self, item: Item) -> Item | None:
        start, target, context = self._start, self._target, self._context
        if not start.archival:
            mask(item.root, REGISTRATION, context, item.root)
        if start.access:
            self._marks = travel.restrictions_of(item, start.access)
        marks, screened = self._marks, start.archival or not start.access
        if not (screened or policy.level_for(marks, context.options) == Level.LIST):
            policy.judge(marks, context)
            if _is_there(item, target, context):
                return None
            _prepare(item, context)
            return item
        _prepare(item, context)
        self._legs = _released(item, target, marks, context)
        reached = self._legs[-1].result if self._legs else item
        return None if self._legs and _is_there(reached, target, context) else reached

    def _up_to_last_table(self, item: Item) -> Pass:
        context = self._context
        while True:
            form = _form(item, context)
            goal = self._target.choose(item) if form.name == HUB else self._target
            table = next_table(context.options.library, form, goal)
            if context.public:
                item.root.set(CW + "open", "yes")
            next_pass = Pass(table, item, context)
            if table.target_format == goal.name:
                return next_pass
            self._legs.append(next_pass.run().leg(carrying=self._carrying))
            item = self._legs[-1].result
            _prepare(item, context)

    def _enter_archive(self, legs: list[Leg]) -> None:
        start, marks, context = self._start, self._marks, self._context
        if not start.access:
            marks = travel.written_by(legs[0], start, _form(legs[0].result, context))
        package, result = legs[-1].source, legs[-1].result
        form = _form(result, context)
        if form.companions:
            package.root.set(_RESTRICTIONS, note_of(marks))
        travel.keep(marks, result, form, context, package)

    def _enter_catalog(self, legs: list[Leg]) -> None:
        start, context, result = self._start, self._context, legs[-1].result
        form = _form(result, context)
        if not start.access:
            policy.withhold(travel.written_by(legs[-1], start, form) - travel.UNSTATED, context)
        if start.archival:
            mask(result.root, KINDS, context, legs[-1].source.root)
        if context.options.include_restricted:
            travel.keep(policy.lifted(self._marks, context.options), result, form, context)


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
    leg = Pass(next_table(library, form, hub), item, context).run().leg(carrying=False)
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
    leg = Pass(table, package, context, returning=False).run().leg(brief=True)
    marks = noted([package.root.get(_RESTRICTIONS)])
    travel.keep(marks, leg.result, form, replace(context, findings=[]), package)
    check_output([("", form.schema, leg.result.root)], context)
    if defaulted := review([leg], context)[1]:
        names = ", ".join(path.rpartition("/")[2] for path in defaulted)
        context.note("companion-defaulted", format=form.name, names=names)
    return leg.result
