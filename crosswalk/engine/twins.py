"""Finds rows that stand in a table more than once, so that Saxon compiles them only once.

A record and a file share most of their rows, and each worker compiles the table when it starts.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterator
from dataclasses import replace
from typing import NamedTuple

from crosswalk.engine.plan import Node

_FEWEST_ROWS = 2


class Template(NamedTuple):
    """Writes an element in each of its places. The trace names the rows of the first."""

    node: Node
    parameters: tuple[str, ...]


def templates_of(roots: list[Node]) -> dict[Node, Template]:
    """The template for each element that has a twin."""
    places = [place for root in roots for place in _places(root, frozenset(["cw:document"]))]
    shapes = {node: (_shape(node), _used(node, scope)) for node, scope in places}
    counts = Counter(shapes.values())
    made: dict[Hashable, Template] = {}
    templates: dict[Node, Template] = {}
    inside: set[Node] = set()
    for node, shape in shapes.items():
        below = list(node.walk())
        if counts[shape] > 1 and len(below) >= _FEWEST_ROWS and node not in inside:
            templates[node] = made.setdefault(shape, Template(node, shape[1]))
            inside.update(below)
    return templates


def _places(parent: Node, scope: frozenset[str]) -> Iterator[tuple[Node, frozenset[str]]]:
    """The elements with rows of their own below `parent`, and the variables that each can see."""
    scope |= {variable.decl.name for variable in parent.of("variable")}
    if parent.grouping:
        scope |= {"group"}
    for child in parent.of("element") if parent.kind == "container" else ():
        if child.row:
            yield child, scope
        yield from _places(child, scope)


def _used(top: Node, scope: frozenset[str]) -> tuple[str, ...]:
    rows = [node.row for node in top.walk() if node.row]
    cells = [cell for row in rows for cell in (row.source, row.default, *map(" ".join, row.via))]
    text = "".join(" ".join(cells).split())
    return tuple(name for name in sorted(scope) if f"${name}" in text)


def _shape(node: Node) -> Hashable:
    """All that decides what is compiled from a node."""
    decl, row = node.decl, node.row and replace(node.row, target="")
    declared = decl.tag, decl.title, decl.repeats, decl.content.open, node.label
    order = tuple(node.children.index(run[0]) for run in node.runs("element"))
    return row, node.slot, node.kind, node.needed, declared, order, *map(_shape, node.children)
