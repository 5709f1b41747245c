"""Paths of values in a tree, as reports print them and carried values store them."""

from __future__ import annotations

import functools
from typing import NamedTuple, TypeAlias

from crosswalk.core.patterns import regex
from crosswalk.io.xmlio import Element, local_name, tag_of

Value: TypeAlias = tuple[Element, str | None]
"""An element's own text, or its attribute of that name."""

_STEP = regex(r"(@)?(?:Q\{([^}]*)\})?([^/\[]+)(?:\[([1-9]\d{0,8})\])?")
_DEEPEST_PLAIN = 16
_MOST_KEPT = 2048
"""Exact paths that are remembered. In the deepest revisions, one takes 15 KB."""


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
    """The paths of one tree."""

    def __init__(self, root: Element) -> None:
        name = local_name(root)
        self._prefix = tag_of(root).removesuffix(name)
        self._top: dict[Element | None, str] = {root: "/" + name, None: ""}
        self._exact, self._plain = dict(self._top), dict(self._top)
        self._positions: dict[Element, int] = {}

    def exact(self, element: Element, attribute: str | None = None) -> str:
        """`/Root/Child[2]/@name`. A name from another namespace reads `Q{namespace}name`."""
        if len(self._exact) > _MOST_KEPT:
            self._exact = dict(self._top)
        path, chain = _nearest(element, self._exact)
        for node in chain:
            position = self._positions.get(node) or self._position(node)
            path = self._exact[node] = path + _exact_step(self._prefix, tag_of(node), position)
        return f"{path}/@{'Q' * attribute.startswith('{')}{attribute}" if attribute else path

    def plain(self, element: Element, attribute: str | None = None) -> str:
        """The same without positions and namespaces, so that paths can be counted across items."""
        path, chain = _nearest(element, self._plain)
        for node in chain:
            path = self._plain[node] = _plain_below(path, tag_of(node))
        if attribute and not path.endswith("…"):
            return f"{path}/@{attribute.rpartition('}')[2]}"
        return path

    def _position(self, element: Element) -> int:
        """Its place among those of its name. Its siblings' are found on the way, and kept."""
        parent = element.getparent()
        counts: dict[object, int] = {}
        for child in [element] if parent is None else parent:
            tag = child.tag
            counts[tag] = position = counts[tag] + 1 if tag in counts else 1
            self._positions.setdefault(child, position)
        return self._positions[element]


def _nearest(
    element: Element | None, known: dict[Element | None, str]
) -> tuple[str, list[Element]]:
    """The nearest known path at or above an element, and the elements from there down."""
    chain = []
    while element is not None and element not in known:
        chain.append(element)
        element = element.getparent()
    chain.reverse()
    return known[element], chain


@functools.lru_cache(maxsize=1024)
def _exact_step(prefix: str, tag: str, position: int) -> str:
    if tag.startswith(prefix) and (prefix or tag[0] != "{"):
        name = tag[len(prefix) :]
    else:
        name = f"Q{tag}" if tag[0] == "{" else f"Q{{}}{tag}"
    return f"/{name}[{position}]" if position > 1 else f"/{name}"


@functools.lru_cache(maxsize=1024)
def _plain_below(path: str, tag: str) -> str:
    if path.endswith("…"):
        return path
    return f"{path}/{tag.rpartition('}')[2] if path.count('/') < _DEEPEST_PLAIN else '…'}"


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
