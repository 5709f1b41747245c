"""Reads the trace that a compiled table leaves in its result: which row moved which value where."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import repeat
from typing import TypeAlias

from lxml import etree

from crosswalk.core.item import PAYLOAD
from crosswalk.core.paths import Value
from crosswalk.engine.program import Program
from crosswalk.io.xmlio import CW, Element

_TRACE = CW + "t"

_Trace: TypeAlias = tuple[str, Element]
"""`ROW STATE IDS`, and the element that bears it."""


@dataclass(slots=True)
class Move:
    row: int
    state: str
    """`value`, `default` or `refused` for a value; `context` for a repeating container; `copy` or
    `kept` for a subtree; `origin`, `used` and `slot` for the marks of those names. In a brief
    reading, `same` stands for many values that went over as they are, and has no row or target."""
    sources: list[Value]
    target: Value


def read_trace(
    program: Program, source: Element, result: Element, *, brief: bool = False
) -> tuple[list[Move], dict[Element, str]]:
    """The moves, and the payload key of each linked element. The result is left clean.

    A `brief` reading tells which values went over as they are, but not where to.
    """
    ids = result.get(CW + "ids", "").split()
    elements = dict(zip(ids, source.iter(), strict=False))
    unchanging = program.unchanging if brief else frozenset()
    traces: list[_Trace] = []
    marks: list[_Trace] = []
    links = {}
    for element in result.iter():
        for name, text in element.items():
            if name == _TRACE:
                traces.append((text, element))
            elif name == PAYLOAD:
                links[element] = text
            elif name.startswith(_TRACE):
                marks += zip(text.split(";"), repeat(element))
    moves = _moves(traces, elements, program, unchanging)
    for element in [move.target[0] for move in moves if move.state == "refused"]:
        remove(element)
    moves += _moves(marks, elements, program, unchanging)
    etree.strip_attributes(result, CW + "*")
    etree.cleanup_namespaces(result, keep_ns_prefixes=program.prefixes)
    for move in moves:
        if move.state == "kept":
            _undeclare_namespace(move.target[0])
    return moves, links


def _moves(
    traces: list[_Trace], elements: dict[str, Element], program: Program, unchanging: frozenset[str]
) -> list[Move]:
    """The values that `unchanging` rows took, which are most, share one move."""
    moves, same = [], []
    for trace, element in traces:
        row, _, ids = trace.partition(" value ")
        if row in unchanging:
            same.append(ids)
            continue
        row, state, *named = trace.split()
        target = element, program.writes[int(row)].attribute
        moves.append(Move(int(row), state, _sources(named, elements), target))
    sources = _sources(" ".join(same).split(), elements)
    if [element for element, attribute in sources if not attribute and len(element)]:
        return _moves(traces, elements, program, frozenset())  # a container's text needs its target
    return [*moves, Move(0, "same", sources, sources[0])] if sources else moves


def _sources(named: list[str], elements: dict[str, Element]) -> list[Value]:
    """`ID` is an element and `ID@NAME` its attribute. The stylesheet's own nodes are left out."""
    sources: list[Value] = []
    for one in named:
        owner, _, attribute = one.partition("@")
        if owner in elements:
            sources.append((elements[owner], attribute or None))
    return sources


def _undeclare_namespace(holder: Element) -> None:
    """Cleaning up also removes `xmlns=""`, which would put a copy into its holder's namespace."""
    for copy in holder.findall("{}*") if holder.nsmap.get(None) else ():
        root = etree.SubElement(holder, copy.tag, dict(copy.items()), {**copy.nsmap, None: ""})
        root.text = copy.text
        root.extend(copy)
        holder.replace(copy, root)


def remove(element: Element) -> None:
    """Take an element out, and with it the containers that then hold nothing."""
    while (parent := element.getparent()) is not None:
        parent.remove(element)
        if len(parent) or parent.text:
            return
        element = parent
