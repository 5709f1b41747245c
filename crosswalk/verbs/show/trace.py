"""Each source value beside its target and the table row that moved it, from the ledger."""

from __future__ import annotations

from typing import NamedTuple

from crosswalk.core.item import PAYLOAD, Item
from crosswalk.core.paths import Paths, Value
from crosswalk.engine.ledger import Leg, fate_of
from crosswalk.engine.schema import Schema
from crosswalk.engine.table import Row
from crosswalk.engine.trace import Move
from crosswalk.verbs.show.tree import declared, label_of, shown


class Spot(NamedTuple):
    label: str
    path: str
    value: str

    @property
    def ending(self) -> str:
        """The last two steps of the path."""
        return "/".join(self.path.split("/")[-2:])


class Passage(NamedTuple):
    fate: str
    """`mapped`, `carried`, `dropped`, or `defaulted` for a target without a source."""
    source: Spot | None
    target: Spot | None
    row: Row | None


class _Spots:
    def __init__(self, item: Item, schema: Schema) -> None:
        self._item, self._paths = item, Paths(item.root)
        self._decls = {element: decl for _, element, decl in declared(item.root, schema)}

    def __call__(self, value: Value) -> Spot | None:
        element, attribute = value
        if element not in self._decls:  # it held a refused value, and was removed
            return None
        named = None if attribute == PAYLOAD else attribute
        label = label_of(element, self._decls[element], named)
        return Spot(label, self._paths.plain(element, named), shown(self._item, value))


def passages(leg: Leg, source_schema: Schema, target_schema: Schema) -> list[Passage]:
    source, target = _Spots(leg.source, source_schema), _Spots(leg.result, target_schema)
    rows, moves = leg.program.rows, _by_source(leg)
    slot = next((move for move in leg.moves if move.state == "slot"), None)
    found = []
    for value in leg.values:
        fate = fate_of(value, [leg])
        ways = moves.get(value) or ([(slot, slot.target)] if slot and fate == "carried" else [])
        for move, place in ways:
            found.append(Passage(fate, source(value), place and target(place), rows[move.row]))
        if not ways:
            found.append(Passage(fate, source(value), None, None))
    for move in leg.moves:
        if move.state == "default" and (spot := target(move.target)) and spot.value:
            found.append(Passage("defaulted", None, spot, rows[move.row]))
    return found


def _by_source(leg: Leg) -> dict[Value, list[tuple[Move, Value | None]]]:
    """The moves that took each value, and where each put it. A followed reference goes nowhere."""
    makers = {move.target: move for move in leg.moves if move.state in ("value", "copy", "kept")}
    found: dict[Value, list[tuple[Move, Value | None]]] = {}
    for value in leg.values:
        for holder in leg.mapped.get(value) or leg.carried.get(value, []):
            around = ((element, None) for element in (holder[0], *holder[0].iterancestors()))
            if move := next(filter(None, map(makers.get, (holder, *around))), None):
                found.setdefault(value, []).append((move, holder))
    for move in leg.moves:
        if move.state == "used":
            for element, attribute in move.sources:
                value = element, PAYLOAD if element in leg.source.embedded else attribute
                found.setdefault(value, [(move, None)])
    return found
