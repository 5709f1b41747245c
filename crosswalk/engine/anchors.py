"""Anchors tie a carried value to an element of the package, and survive edits around it.

`ContentItem 2/3 9f3a11c2` is the second of three ContentItem elements, with a checksum of its text.
`Component@ComponentID 1/2 ...` has the checksum of that attribute instead.
"""

from __future__ import annotations

import zlib
from typing import NamedTuple

from crosswalk.core.paths import text_of
from crosswalk.core.patterns import regex
from crosswalk.io.xmlio import Element, local_name

_ANCHOR = regex(r"([^\W\d][\w.-]*)(?:@(\S+))? (\d{1,9})/(\d{1,9}) ([0-9a-f]{8})")


class Found(NamedTuple):
    element: Element | None
    """None if the element is gone, or can no longer be told from its neighbours."""
    edited: bool


class Anchors:
    def __init__(self, root: Element) -> None:
        self._root = root
        self._places: dict[str, dict[Element, int]] = {}
        self._made: dict[tuple[Element, str | None], str] = {}
        self._indexes: dict[tuple[str, str], tuple[list[Element], dict[str, list[int]]]] = {}

    def to(self, element: Element, attribute: str | None = None) -> str:
        if (element, attribute) not in self._made:
            name = local_name(element)
            if name not in self._places:
                self._places[name] = {one: n for n, one in enumerate(self._root.iter("{*}" + name))}
            places, whole = self._places[name], f"{name}@{attribute}" if attribute else name
            place = f"{places[element] + 1}/{len(places)}"
            self._made[element, attribute] = f"{whole} {place} {_checksum(element, attribute)}"
        return self._made[element, attribute]

    def find(self, anchors: str) -> list[Found]:
        """Where each anchor in a list now points."""
        return [
            self._find(name, attribute, int(place) - 1, int(count), checksum)
            for name, attribute, place, count, checksum in _ANCHOR.findall(anchors)
        ]

    def _find(self, name: str, attribute: str, place: int, count: int, checksum: str) -> Found:
        if (name, attribute) not in self._indexes:
            peers, places = self._indexes[name, attribute] = list(self._root.iter("{*}" + name)), {}
            for number, peer in enumerate(peers):
                places.setdefault(_checksum(peer, attribute), []).append(number)
        peers, places = self._indexes[name, attribute]
        twins = places.get(checksum, [])
        if place in twins:
            return Found(peers[place], False)
        if (
            len(peers) == count
            and 0 <= place < count
            and not (len(twins) == 1 and len(peers[place]))
        ):
            return Found(peers[place], True)
        return Found(peers[twins[0]], False) if twins else Found(None, True)


def _checksum(element: Element, attribute: str | None) -> str:
    if attribute or not len(element):
        text = text_of((element, attribute)).strip()
    else:
        text = "\0".join(filter(None, map(str.strip, element.itertext())))
    return f"{zlib.crc32(text.encode()):08x}"
