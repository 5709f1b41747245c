"""Finds the places in a document that a row's `element` may mean, by the document's schema."""

from __future__ import annotations

import difflib
import functools
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeAlias

from lxml import etree

from crosswalk.core.patterns import regex
from crosswalk.engine.codes import key
from crosswalk.engine.model import Decl
from crosswalk.io.xmlio import Element, tag_of

Chain: TypeAlias = tuple[Decl, ...]
"""Declarations from a child of the root downwards."""

_STEP = regex(r"(.*?)(?:\[([1-9][0-9]{0,5})\])?", re.DOTALL)


@dataclass(frozen=True)
class Place:
    """Where an element stands, or would stand."""

    root: Decl
    chain: Chain
    positions: tuple[int, ...]

    @property
    def decl(self) -> Decl:
        return self.chain[-1]

    @property
    def names(self) -> list[str]:
        return [one.name for one in self.chain]

    @property
    def address(self) -> str:
        """How a row names this place and no other: `SubjectCon[2]/SubjectWords`."""
        steps = zip(self.chain, self.positions, strict=True)
        numbered = [f"{one.name}[{position}]" for one, position in steps if one.repeats]
        return "/".join(numbered if self.decl.repeats else [*numbered, self.decl.name])

    def holds(self, other: Place) -> bool:
        depth = len(self.chain)
        return (other.chain[:depth], other.positions[:depth]) == (self.chain, self.positions)

    def beside(self, name: str) -> Place | None:
        siblings = (self.root, *self.chain)[-2].content.children.values()
        decl = next((one for one in siblings if one.name == name), None)
        if decl is None:
            return None
        return Place(self.root, (*self.chain[:-1], decl), (*self.positions[:-1], 1))

    def find(self, root: Element) -> Element | None:
        steps = zip(self.chain, self.positions, strict=True)
        return root.find("/".join(f"{one.tag}[{position}]" for one, position in steps))

    def make(self, root: Element) -> Element:
        """The element, which is added in the schema's order if it is not there."""
        element, above = root, self.root
        for decl, position in zip(self.chain, self.positions, strict=True):
            if (child := element.find(f"{decl.tag}[{position}]")) is None:
                order = list(above.content.children)
                before = [
                    one for one in element if tag_of(one) in order[: order.index(decl.tag) + 1]
                ]
                child = etree.Element(decl.tag)
                element.insert(element.index(before[-1]) + 1 if before else 0, child)
            element, above = child, decl
        return element


def places(root: Element, decl: Decl, written: str) -> list[Place]:
    """`written` is a name or a label, after any of those above it: `주제[2]/주제명`."""
    found = []
    for chain, stated in _meanings(decl, written):
        spots: list[tuple[tuple[int, ...], Element | None]] = [((), root)]
        for step, position in zip(chain, stated, strict=True):
            spots = [
                ((*above, number), child)
                for above, parent in spots
                for number, child in _children(parent, step, position)
            ]
        found += [Place(decl, chain, positions) for positions, _ in spots]
    return found


def nearest(decl: Decl, written: str) -> list[str]:
    leaves = [chain[-1] for chain in _chains(decl) if chain[-1].content.text]
    titles = {key(word): one.title for one in leaves for word in (one.name, one.label)}
    close = difflib.get_close_matches(key(written.rpartition("/")[2]), titles, cutoff=0.5)
    return list(dict.fromkeys(titles[one] for one in close))


def _children(
    parent: Element | None, decl: Decl, position: int
) -> list[tuple[int, Element | None]]:
    """All that are there, or the one at a position. That may be the next that could be added."""
    there: list[Element | None] = [] if parent is None else [*parent.iterchildren(decl.tag)]
    if not there or (position and decl.repeats):
        there.append(None)
    return [(n, child) for n, child in enumerate(there, 1) if position in (0, n)]


@functools.lru_cache(maxsize=256)
def _meanings(root: Decl, written: str) -> list[tuple[Chain, list[int]]]:
    """The chains that a row may mean, with the position that it states for each step, or 0."""
    matches = (_STEP.fullmatch(step) for step in key(written).strip("/").split("/"))
    steps = [(match[1], int(match[2] or 0)) for match in matches if match]
    steps = steps[1:] if steps[1:] and steps[0][0] in _words(root) else steps
    found = []
    for chain in _chains(root):
        left, stated = steps.copy(), []
        for decl in reversed(chain):
            stated.append(left.pop()[1] if left and left[-1][0] in _words(decl) else 0)
        if not left and steps[-1][0] in _words(chain[-1]):
            found.append((chain, stated[::-1]))
    return found


@functools.lru_cache(maxsize=4096)
def _words(decl: Decl) -> set[str]:
    """Also `MainTitle (제목)`, as messages print it."""
    return set(map(key, (decl.name, decl.label, decl.title, f"{decl.label}({decl.name})"))) - {""}


def _chains(parent: Decl, above: Chain = ()) -> Iterator[Chain]:
    for decl in parent.content.children.values():
        if decl not in above:  # a schema may be recursive
            yield (*above, decl)
            yield from _chains(decl, (*above, decl))
