"""The way back for a catalog record that a package holds whole in DescriptiveMetadata.

The record is mapped into NEO3 once more. Where the package's standard elements differ from that
result, they were edited, and the edit is made in the record too.
"""

from __future__ import annotations

import copy
import re
from collections import Counter
from dataclasses import replace
from itertools import zip_longest

from lxml import etree

from crosswalk.core.item import Context, Item
from crosswalk.core.paths import Paths, Value, path_of
from crosswalk.engine.conforming import Conformer
from crosswalk.engine.ledger import Leg, values_in
from crosswalk.engine.schema import Schema, load_schema
from crosswalk.engine.trace import Move, remove
from crosswalk.engine.transform import Pass
from crosswalk.formats import HUB, built_in
from crosswalk.formats.base import Format
from crosswalk.io.xmlio import Element, local_name, tag_of
from crosswalk.mapping.routes import direct_table, next_table

_CHOSEN = ("RecordID", "SecondaryIDValue", "DateTimeCreated")
_UNKNOWN = "미상"


def take_out(package: Item, target: Format, context: Context) -> Leg | None:
    """The leg from a package to its catalog record, if the target is reached from that directly."""
    library, known = context.options.library, built_in()
    held = known[HUB].held(package.root)
    if held is None:
        return None
    record = copy.deepcopy(held)
    if (
        item := next(filter(None, (one.adopt(record, context) for one in known.values())), None)
    ) is None:
        return None
    form, hub = known[item.format], known[HUB]
    if form is not target and not direct_table(library, form, target):
        return None
    item.payloads = package.payloads
    form.annotate(item)
    aside = replace(context, findings=[])
    forward = Pass(next_table(library, form, hub), item, aside).run().leg(carrying=False)
    schema = load_schema(library, form.schema)
    editor = _Editor(forward, package, schema, context)
    editor.match_copy(held)
    if editor.compare():
        editor.edit(Pass(next_table(library, hub, form), package, aside).run().leg())
    if not direct_table(library, form, target) and not schema.accepts(item.root):
        editor.conform(Pass(next_table(library, hub, form), package, aside).run().leg())
    return Leg(forward.program, package, item, editor.moves())


class _Editor:
    def __init__(self, forward: Leg, package: Item, schema: Schema, context: Context) -> None:
        self._forward = forward
        self._package = package
        self._schema = schema
        self._context = context
        self._sources: dict[Element, list[Element]] = {}
        """For each element that the forward table wrote, the record's elements behind it."""
        for move in forward.moves:
            if move.state in ("value", "default") and move.target[1] is None:
                self._sources[move.target[0]] = [one for one, name in move.sources if not name]
        self._changes: list[tuple[Element | None, Element | None]] = []
        """What the table would write and what the package has; either may be missing."""
        self._holders: dict[Value, Value] = {}
        """For the ledger: where the record holds each of the package's values."""

    def moves(self) -> list[Move]:
        return [Move(0, "value", [value], holder) for value, holder in self._holders.items()]

    def match_copy(self, held: Element) -> None:
        record = self._forward.source.root
        self._holders.update(zip(values_in(held), values_in(record), strict=False))

    def compare(self) -> bool:
        """Find the edits. Values are compared among those of one path and one kind of agent."""
        roots = self._forward.result.root, self._package.root
        written, stated = map(built_in()[HUB].described, roots)
        for kind in dict.fromkeys([*written, *stated]):
            expected, actual = written.get(kind, []), stated.get(kind, [])
            behind = {one.text: source for one in expected for source in self._sources.get(one, [])}
            for one in actual:
                if one.text in behind:
                    self._holders[one, None] = behind[one.text], None
            changes = zip_longest(_unmatched(expected, actual), _unmatched(actual, expected))
            self._changes += [
                (old, new)
                for old, new in changes
                if (self._sources.get(old) if new is None else not self._was_chosen(new))
            ]
        return bool(self._changes)

    def _was_chosen(self, value: Element) -> bool:
        """Another of the record's own dates or identifiers is no edit. Tables differ in that."""
        if local_name(value) in _CHOSEN:
            for one in self._forward.source.root.iter():
                if one.text and _says(one.text, value.text or ""):
                    self._holders[value, None] = one, None
                    return True
        return False

    def edit(self, back: Leg) -> None:
        """`back` maps the package's standard elements to the record's format."""
        made: dict[Element, Move] = {}
        for move in back.moves:
            if move.state == "value" and move.target[1] is None:
                for element, _ in move.sources:
                    made.setdefault(element, move)
        for old, new in self._changes:
            if old is not None and self._sources.get(old):
                self._overrule(self._sources[old][0], new, None if new is None else made.get(new))
            elif new is not None and new in made and _describes(new):
                self._add(made[new].target[0], new)

    def conform(self, back: Leg) -> None:
        """No table follows, so an off-schema record is made valid here, with `back`'s defaults."""
        defaults = {
            path_of(move.target[0]): move.target[0].text
            for move in back.moves
            if move.state == "default"
        }
        conformer = Conformer(
            self._schema, lambda one: defaults.get(path_of(one)) or _UNKNOWN, self._leave_out
        )
        for element in conformer.conform(self._forward.source.root):
            details = {"value": element.text, "place": self._schema.path.name}
            self._context.note(
                "value-defaulted", path=path_of(element), name=local_name(element), **details
            )

    def _leave_out(self, element: Element, attribute: str | None) -> None:
        gone = {(element, attribute)} if attribute else set(values_in(element))
        if gone:
            where = Paths(self._forward.source.root).plain(element, attribute)
            self._context.note("carried-off-schema", where=where)
            self._holders = {one: at for one, at in self._holders.items() if at not in gone}

    def _overrule(self, source: Element, new: Element | None, made: Move | None) -> None:
        self._context.note("carried-overruled", where=path_of(source))
        gone = set(source.iter())
        self._holders = {one: at for one, at in self._holders.items() if at[0] not in gone}
        if new is None:
            self._delete(source)
            return
        del source[:]
        source.text = made.target[0].text if made and len(made.sources) == 1 else new.text
        self._holders[new, None] = source, None

    def _delete(self, element: Element) -> None:
        """A container goes with a part that it requires, as a creator goes with its name."""
        root = self._forward.source.root
        while (parent := element.getparent()) is not None and parent is not root:
            decl = self._schema.decl(element)
            if not (decl and decl.required) or len(parent.findall(tag_of(element))) > 1:
                break
            element = parent
        remove(element)

    def _add(self, made: Element, new: Element) -> None:
        """Put in what the table made of a new value, at the first step that has room for it."""
        parent = self._forward.source.root
        for step in [*reversed(list(made.iterancestors())), made][1:]:
            present, decl = parent.find(tag_of(step)), self._schema.decl(step)
            repeats = bool(decl and decl.repeats)
            if present is None or repeats:
                added = copy.deepcopy(step if repeats else _branch(step, made))
                self._insert(parent, added)
                self._holders[new, None] = next(added.iter(tag_of(made))), None
                return
            parent = present
        self._context.note("edit-unplaced", where=path_of(new), format=self._forward.source.format)

    def _insert(self, parent: Element, element: Element) -> None:
        decl, tag = self._schema.decl(parent), tag_of(element)
        order = list(decl.content.children) if decl and decl.content.ordered else [tag]
        later = parent.iterchildren(*order[order.index(tag) + 1 :], "-")
        if (following := next(later, None)) is None:
            parent.append(element)
        else:
            following.addprevious(element)


def _unmatched(these: list[Element], those: list[Element]) -> list[Element]:
    """Those of `these` whose text `those` lack. Of equal ones, one in the same place matches."""
    pairs = zip_longest(these, those)
    differing = [(one, other) for one, other in pairs if _text(one) != _text(other)]
    spare = Counter(_text(other) for _, other in differing)
    left = []
    for one, _ in differing:
        spare[_text(one)] -= 1
        if one is not None and spare[one.text] < 0:
            left.append(one)
    return left


def _says(text: str, value: str) -> bool:
    """Whether a record's text is a package's value, or a date that begins at that moment."""
    if not value.endswith("T00:00:00") or not text[0].isdigit():
        return text == value
    numbers = [int(one) for one in re.findall("^[0-9]{4}|[0-9]{1,2}", text)]
    return [*numbers, 1, 1][:3] == [int(one) for one in re.findall("[0-9]+", value)[:3]]


def _text(element: Element | None) -> str | None:
    return None if element is None else element.text


def _describes(element: Element) -> bool:
    """Deciding the package's access adds no statement to the record."""
    return local_name(element) != "ExternalAccessControl"


def _branch(top: Element, leaf: Element) -> Element:
    """A copy of `top` with nothing but the way down to `leaf`."""
    if top is leaf:
        return leaf
    below = next(one for one in top if one is leaf or leaf in one.iter())
    branch = etree.Element(top.tag)
    branch.append(copy.deepcopy(_branch(below, leaf)))
    return branch
