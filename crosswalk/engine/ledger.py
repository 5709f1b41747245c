"""The ledger: what became of each source value, from what the transform really consumed."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property

from crosswalk.core.item import PAYLOAD, Item
from crosswalk.core.paths import Paths, Value, text_of
from crosswalk.core.results import Values
from crosswalk.engine.model import LABEL
from crosswalk.engine.program import Program
from crosswalk.engine.trace import Move
from crosswalk.io.xmlio import CW, Element, local_name, tag_of

CARRIED = "{urn:crosswalk:carried}"
_XSI = "{http://www.w3.org/2001/XMLSchema-instance}"
_NOT_VALUES = {LABEL, _XSI + "schemaLocation", _XSI + "noNamespaceSchemaLocation"}


def values_in(
    top: Element, embedded: set[Element] | frozenset[Element] = frozenset()
) -> list[Value]:
    """Each non-empty text and attribute, labels and our own bookkeeping aside, and each payload."""
    found: dict[Value, None] = {}
    for element in top.iter():
        if element.text or element in embedded:
            found[element, PAYLOAD if element in embedded else None] = None
        for name, text in element.items():
            ours = name in _NOT_VALUES or name.startswith(CW)
            if text and not ours and not tag_of(element).startswith(CARRIED):
                found[element, name] = None
        if element.tail and element is not top and (parent := element.getparent()) is not None:
            found[parent, None] = None
    return [value for value in found if value[1] or not len(value[0]) or text_of(value)]


@dataclass
class Leg:
    """One table's work on one item."""

    program: Program
    source: Item
    result: Item
    moves: list[Move]
    mapped: dict[Value, list[Value]] = field(default_factory=dict)
    """Where each consumed value went."""
    carried: dict[Value, list[Value]] = field(default_factory=dict)
    """Where each value is kept outside the standard elements."""

    def __post_init__(self) -> None:
        for move in self.moves:
            if move.state == "value":
                for value in move.sources:
                    if value[1] or not len(value[0]):
                        self.mapped.setdefault(value, []).append(move.target)
                    else:
                        self._take_container(value[0], move.target)
            elif move.state in ("used", "same"):
                for value in move.sources:
                    self.mapped.setdefault(value, [])
            elif move.state in ("copy", "kept"):
                self._take_copy(move, self.mapped if move.state == "copy" else self.carried)

    @cached_property
    def values(self) -> list[Value]:
        return values_in(self.source.root, self.source.embedded) + self.source.withheld

    @cached_property
    def paths(self) -> Paths:
        return Paths(self.source.root)

    def holders(self, value: Value) -> list[Value]:
        return self.mapped.get(value, []) + self.carried.get(value, [])

    def _take_container(self, element: Element, target: Value) -> None:
        written = text_of(target)
        for inner in element.iter():  # only the texts that really reached the target count
            pieces = [inner.text or "", *(child.tail or "" for child in inner)]
            if all(piece.strip() in written for piece in pieces):
                self.mapped.setdefault((inner, None), []).append(target)

    def _take_copy(self, move: Move, fates: dict[Value, list[Value]]) -> None:
        def content(value: Value) -> tuple[str, str | None, str]:
            return local_name(value[0]), value[1], text_of(value)

        copies: dict[tuple[str, str | None, str], list[Value]] = {}
        for value in values_in(move.target[0]):
            copies.setdefault(content(value), []).append(value)
        for element, _ in move.sources:
            for value in values_in(element):
                if same := copies.get(content(value)):
                    fates.setdefault(value, []).append(same.pop(0))


def account(legs: list[Leg]) -> tuple[Values, dict[str, dict[str, int]]]:
    """The fate of the first leg's source values at the end of the last, and their paths."""
    first = legs[0]
    fates: dict[str, Counter[str]] = {"carried": Counter(), "dropped": Counter()}
    settled = first.mapped if len(legs) == 1 else {}
    for value in first.values:
        if value not in settled and (fate := fate_of(value, legs)) != "mapped":
            element, attribute = value
            path = first.paths.plain(element, None if attribute == PAYLOAD else attribute)
            fates[fate][path] += 1
    carried, dropped = fates["carried"].total(), fates["dropped"].total()
    counts = Values(len(first.values), len(first.values) - carried - dropped, carried, dropped)
    return counts, {fate: dict(paths) for fate, paths in fates.items() if paths}


def fate_of(value: Value, legs: list[Leg]) -> str:
    leg = legs[0]
    if len(legs) == 1:
        return "mapped" if value in leg.mapped else "carried" if value in leg.carried else "dropped"
    fates = {fate_of(holder, legs[1:]) for holder in leg.holders(value)}
    return next((fate for fate in ("mapped", "carried") if fate in fates), "dropped")
