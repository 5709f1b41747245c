"""The way back: puts carried values where they came from, unless an edit has overruled them."""

from __future__ import annotations

from collections.abc import Callable, Collection

from lxml import etree

from crosswalk.core.findings import Problem, finding
from crosswalk.core.paths import Step, steps_of, text_of
from crosswalk.engine.anchors import Anchors
from crosswalk.engine.carry import VERSION
from crosswalk.engine.grafting import Grafter
from crosswalk.engine.ledger import CARRIED, Leg
from crosswalk.engine.schema import Schema
from crosswalk.engine.trace import Move
from crosswalk.io.xmlio import CW, Element, local_name


def carried_record(root: Element, family: str) -> Element | None:
    """The values that were carried when this package was made from a format of `family`."""
    for record in root.iter(CARRIED + "Carried"):
        if record.get("format") == family:
            if record.get("version") != VERSION:
                version = record.get("version", "")
                raise Problem(finding("version-unknown", what="Carried", version=version))
            return record
    return None


def mark_origins(record: Element, anchors: Anchors) -> None:
    """Show the table where elements came from, as `@cw:origin`, and which are `@cw:edited`."""
    for origin in record.iterchildren(CARRIED + "Origin"):
        for element, edited in anchors.find(origin.get("of", "")):
            if element is not None:
                element.set(CW + "origin", origin.get("path", ""))
                if edited:
                    element.set(CW + "edited", "true")


def defaults_in(record: Element, anchors: Anchors) -> set[Element]:
    """The elements that still hold the default which they got when the package was made."""
    return {
        element
        for entry in record.iterchildren(CARRIED + "Default")
        for element, edited in anchors.find(entry.get("of", ""))
        if element is not None and not edited
    }


class Returner:
    def __init__(
        self, leg: Leg, anchors: Anchors, schema: Schema, note: Callable[[str, str], None]
    ) -> None:
        self._leg = leg
        self._anchors = anchors
        self._note = note
        self._namespace = schema.model.namespace
        self._grafter = Grafter(leg, schema)
        self._made_from: dict[Element, list[Move]] = {}
        for move in leg.moves:
            if move.state in ("context", "value"):
                for element, _ in move.sources:
                    self._made_from.setdefault(element, []).append(move)
        self._claimed: set[tuple[Element, str | None]] = set()

    def put_back(self, record: Element, spent: Collection[str]) -> None:
        """`spent` names children of the root that a new document must not take over."""
        self._grafter.rename_root(record.get("root", ""))
        defaults = defaults_in(record, self._anchors)
        assumed = [
            move
            for move in self._leg.moves
            if move.state == "value" and move.sources and _all_among(move, defaults)
        ]
        self._grafter.fillers.update(move.target for move in assumed)
        for entry in record.iterchildren(CARRIED + "Part", CARRIED + "Value", CARRIED + "Original"):
            steps = steps_of(entry.get("path", ""), self._namespace)
            if len(steps) > 1 and steps[1].tag.rpartition("}")[2] in spent:
                continue
            if entry.tag == CARRIED + "Original":
                self._respell(entry, steps)
            elif (start := self._start(entry, steps)) is None:
                self._note("carried-orphaned", entry.get("path", ""))
            elif entry.tag == CARRIED + "Part":
                self._put_part(entry, steps, *start)
            else:
                self._put(entry, *start, entry.get("path", ""))
        for entry in self._grafter.withdraw_invalid():
            self._note("carried-off-schema", entry.get("path", ""))
        for move in assumed:
            if move.target in self._grafter.fillers:  # no carried value took its place
                move.state = "default"

    def _start(self, entry: Element, steps: list[Step]) -> tuple[Element, list[Step]] | None:
        """The element of the result that an entry belongs under, and the steps from there."""
        depth = entry.get("depth", "")
        found = [element for element, _ in self._anchors.find(entry.get("in", ""))]
        if found and not (depth.isdecimal() and 0 < int(depth) <= len(steps)):
            return None
        for element in (one for one in found if one is not None):
            for move in self._made_from.get(element, []):
                if move.state == "context" and move.target[0].tag == steps[int(depth) - 1].tag:
                    return move.target[0], steps[int(depth) :]
        return None if None in found else (self._leg.result.root, steps[1:])

    def _put_part(self, part: Element, own: list[Step], start: Element, steps: list[Step]) -> None:
        top = self._grafter.make_room(start, steps, part)
        if top is None:
            self._note("carried-off-schema", part.get("path", ""))
            return
        bases = {part: own}
        near = own, top  # the inner part at hand, since a revision may lie a thousand steps down
        for entry in part.iterdescendants(etree.Element):
            path = entry.get("path", "")
            above = [] if path.startswith("/") else bases.get(entry.getparent(), [])  # type: ignore[arg-type]
            whole = above + steps_of(path, self._namespace)
            if entry.tag == CARRIED + "Part":
                bases[entry] = whole
                continue
            if above is not near[0]:
                found = self._grafter.find(top, above[len(own) :]) if above else None
                near = (above, found[0]) if found and not found[1] else (own, top)
            self._put(entry, near[1], whole[len(near[0]) :], path)

    def _put(self, entry: Element, start: Element, steps: list[Step], path: str) -> None:
        outcome = self._grafter.put(start, steps, entry)
        if outcome != "placed":
            self._note(f"carried-{outcome}", path)

    def _respell(self, entry: Element, steps: list[Step]) -> None:
        """An original spelling returns only while the values made from it are unchanged."""
        found = self._anchors.find(entry.get("as", ""))
        made = [element for element, edited in found if element is not None and not edited]
        start = self._start(entry, steps)
        if len(made) < len(found) or not steps or start is None:
            self._note("carried-overruled", entry.get("path", ""))
            return
        place = self._grafter.find(*start)
        moves = [move for element in made for move in self._made_from.get(element, [])]
        moves = [move for move in moves if move.state == "value" and _writes(move, steps)]
        moves = [move for move in moves if move.target not in self._claimed]
        move = next((move for move in moves if move.target == place), moves[0] if moves else None)
        if move is None:
            if place is None or text_of(place) != entry.text:
                self._put(entry, *start, entry.get("path", ""))
            else:
                self._grafter.write(place, entry)
        elif _gained_sources(move, made):
            self._note("carried-overruled", entry.get("path", ""))
        else:
            self._claimed.add(move.target)
            self._grafter.write(move.target, entry)


def _all_among(move: Move, elements: set[Element]) -> bool:
    return all(element in elements and not attribute for element, attribute in move.sources)


def _writes(move: Move, steps: list[Step]) -> bool:
    """Whether a move wrote something of the same name, in a parent of the same name."""
    element, attribute = move.target
    parent = element if attribute else element.getparent()
    same_parent = parent is not None and (len(steps) < 3 or parent.tag == steps[-2].tag)
    return same_parent and (attribute or element.tag) == steps[-1].tag


def _gained_sources(move: Move, made: list[Element]) -> bool:
    """A keyword added beside those that came from one list is an edit of that list."""
    names = {local_name(element) for element in made}
    return any(local_name(one) in names and one not in made for one, _ in move.sources)
