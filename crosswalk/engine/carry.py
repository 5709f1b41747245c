"""Writes the record of carried values: all that the way back needs and the table did not move.

docs/packages.md describes the format. put_back.py reads it.
"""

from __future__ import annotations

from lxml import etree

from crosswalk.core.item import PAYLOAD
from crosswalk.core.paths import Value, text_of
from crosswalk.engine.anchors import Anchors
from crosswalk.engine.ledger import CARRIED, Leg
from crosswalk.io.xmlio import Element, local_name, tag_of

VERSION = "1"
_LONGEST_PATH = 400


def carry(leg: Leg, slot: Element, family: str) -> None:
    """Fill `slot` with what the leg's table left behind, and enter it in the ledger."""
    facts = {"version": VERSION, "format": family, "root": local_name(leg.source.root)}
    record = slot.makeelement(CARRIED + "Carried", facts, {None: CARRIED[1:-1]})
    carrier = _Carrier(leg, record)
    carrier.fill()
    slot.append(record)


class _Carrier:
    def __init__(self, leg: Leg, record: Element) -> None:
        self._leg = leg
        self._record = record
        self._anchors = Anchors(leg.result.root)
        self._counterparts: dict[Element, list[Element]] = {}
        self._stand_ins: dict[Value, list[Value]] = {}
        self._converted: set[Value] = set()
        self._remembered: set[Value] = set()
        same: list[Value] = []
        for move in leg.moves:
            if move.state == "same":
                same += move.sources
            elif move.state == "value":
                if via := leg.program.rows[move.row].via:
                    self._converted.update(move.sources)
                    if ("remembered", "") in via:
                        self._remembered.update(move.sources)
            elif move.state == "context" and move.sources and leg.program.rows[move.row].source:
                self._counterparts.setdefault(move.sources[0][0], []).append(move.target[0])
            elif move.state == "default":
                self._stand_ins.update((value, [move.target]) for value in move.sources)
        self._converted.difference_update(same)
        self._values = self._unsettled(leg.values)
        self._touched = self._touched_elements()
        self._parts: dict[Element, tuple[Element, str]] = {}

    def fill(self) -> None:
        leg = self._leg
        for value in self._values:
            if value in leg.carried:
                continue
            targets = leg.mapped.get(value)
            if targets is None and value not in self._stand_ins:
                self._add("Value", value)
            elif targets is None:
                self._add("Original", value, self._stand_ins[value])
            elif targets and value[1] != PAYLOAD and not self._returns_unaided(value, targets):
                self._add("Original", value, targets)
        for move in leg.moves:
            if move.state == "origin" and move.sources:
                path, anchor = leg.paths.exact(*move.sources[0]), self._anchors.to(move.target[0])
                etree.SubElement(self._record, CARRIED + "Origin", path=path, of=anchor)
            elif move.state == "default" and not move.target[1] and move.target[0].text:
                anchor = self._anchors.to(move.target[0])
                etree.SubElement(self._record, CARRIED + "Default", of=anchor)

    def _returns_unaided(self, value: Value, targets: list[Value]) -> bool:
        return value not in self._remembered and text_of(value) in map(text_of, targets)

    def _unsettled(self, values: list[Value]) -> list[Value]:
        """What no row took as it is. A payload that an element only names counts here too."""
        source = self._leg.source
        named = [(element, PAYLOAD) for element in source.links if element not in source.embedded]
        mapped, converted = self._leg.mapped, self._converted
        return [one for one in (*values, *named) if one not in mapped or one in converted]

    def _touched_elements(self) -> set[Element | None]:
        """Elements that the way back will write again, because something in them was taken."""
        touched: set[Element | None] = {self._leg.source.root}
        taken = (*self._leg.mapped, *self._leg.carried, *self._stand_ins)
        level: set[Element | None] = {*(value[0] for value in taken), *self._counterparts}
        while level := level - touched:
            touched |= level
            level = {element.getparent() for element in level if element is not None}
        return touched

    def _add(self, kind: str, value: Value, written: list[Value] | None = None) -> None:
        element, attribute = value
        parent, base = self._part_of(element)
        path = self._leg.paths.exact(element, None if attribute == PAYLOAD else attribute)
        entry = etree.SubElement(parent, CARRIED + kind, path=path[len(base) :])
        if attribute == PAYLOAD:
            entry.set("payload", self._leg.source.links[element])
        else:
            entry.text = text_of(value)
        if written:
            entry.set("as", ", ".join(self._anchors.to(*target) for target in written))
        if parent is self._record:
            self._anchor(entry, element)
        self._leg.carried[value] = [(entry, None)]

    def _part_of(self, element: Element) -> tuple[Element, str]:
        """The Part that an element's values go into, and the path that theirs leave out."""
        chain = []
        node: Element | None = element
        while node is not None and node not in self._touched and node not in self._parts:
            chain.append(node)
            node = node.getparent()
        part, base = (
            (self._record, "") if node is None else self._parts.get(node, (self._record, ""))
        )
        for node in reversed(chain):
            if part is not self._record and not len(node):
                break
            path = self._leg.paths.exact(node)
            deep = len(path) - len(base) > _LONGEST_PATH and len(node)
            if deep or (part is self._record and self._is_whole(node)):
                outermost = part is self._record
                part = etree.SubElement(part, CARRIED + "Part", path=path[len(base) :])
                base = path + "/" if deep else base
                if outermost:
                    self._anchor(part, node)
            self._parts[node] = part, base
        return part, base

    def _is_whole(self, element: Element) -> bool:
        """Whether the way back must make room for this element among those of its name."""
        following = next(element.itersiblings(tag_of(element)), None)
        return following is not None or len(element) > 0

    def _anchor(self, entry: Element, element: Element) -> None:
        line = [element, *element.iterancestors()]
        for height, node in enumerate(line):
            if node in self._counterparts:
                entry.set("in", ", ".join(map(self._anchors.to, self._counterparts[node])))
                entry.set("depth", str(len(line) - height))
                return
