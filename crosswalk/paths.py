"""Paths of values in a tree, as reports print them and carried values store them."""

from __future__ import annotations

import re
from itertools import count
from typing import NamedTuple, TypeAlias

from crosswalk.xmlio import Element, local_name, tag_of

Value: TypeAlias = tuple[Element, str | None]
"""An element's own text, or its attribute of that name."""

_STEP = re.compile(r"(@)?(?:Q\{([^}]*)\})?([^/\[]+)(?:\[([1-9]\d{0,8})\])?")
_DEEPEST_PLAIN = 16


class Step(NamedTuple):
    tag: str
    position: int
    attribute: bool


def text_of(value: Value) -> str:
    element, attribute = value
    if attribute:
        return element.get(attribute, "")
    if len(element):
        return ((element.text or "") + "".join(child.tail or "" for child in element)).strip()
    return element.text or ""


class Paths:
    """The paths of one tree, each worked out once."""

    def __init__(self, root: Element) -> None:
        self._prefix = tag_of(root).removesuffix(local_name(root))
        self._exact: dict[Element | None, str] = {root: "/" + local_name(root)}
        self._plain = dict(self._exact)
        self._positions: dict[Element, int] = {}

    def exact(self, element: Element, attribute: str | None = None) -> str:
        """`/Root/Child[2]/@name`. A name from another namespace reads `Q{namespace}name`."""
        known = self._exact
        for node in _unknown(element, known):
            position = self._position(node)
            step = self._name(tag_of(node)) + (f"[{position}]" if position > 1 else "")
            known[node] = f"{known.get(node.getparent(), '')}/{step}"
        if attribute:
            return f"{known[element]}/@{'Q' * attribute.startswith('{')}{attribute}"
        return known[element]

    def plain(self, element: Element, attribute: str | None = None) -> str:
        """The same without positions and namespaces, so that paths can be counted across items."""
        known = self._plain
        for node in _unknown(element, known):
            path = known.get(node.getparent(), "")
            if not path.endswith("…"):
                path += "/" + (local_name(node) if path.count("/") < _DEEPEST_PLAIN else "…")
            known[node] = path
        path = known[element]
        if attribute and not path.endswith("…"):
            return f"{path}/@{attribute.rpartition('}')[2]}"
        return path

    def _position(self, element: Element) -> int:
        if element not in self._positions:
            parent = element.getparent()
            same = [element] if parent is None else parent.iterchildren(tag_of(element))
            self._positions.update(zip(same, count(1)))
        return self._positions[element]

    def _name(self, tag: str) -> str:
        if tag.startswith(self._prefix) and (self._prefix or tag[0] != "{"):
            return tag[len(self._prefix) :]
        return f"Q{tag}" if tag[0] == "{" else f"Q{{}}{tag}"


def _unknown(element: Element | None, known: dict[Element | None, str]) -> list[Element]:
    """The element and its ancestors that have no path yet, from the top down."""
    chain = []
    while element is not None and element not in known:
        chain.append(element)
        element = element.getparent()
    return chain[::-1]


def steps_of(path: str, namespace: str) -> list[Step]:
    """Read an exact path back. Bare element names are in `namespace`."""
    steps = []
    for match in _STEP.finditer(path):
        at, own, name, position = match.groups()
        uri = own if own is not None else "" if at else namespace
        steps.append(Step(f"{{{uri}}}{name}" if uri else name, int(position or 1), bool(at)))
    return steps


def path_of(element: Element) -> str:
    """The plain path of a single element."""
    return Paths(element.getroottree().getroot()).plain(element)
