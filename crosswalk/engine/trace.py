"""Reads the trace that a compiled table leaves in its result: which row moved which value where."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from itertools import repeat

from lxml import etree

from crosswalk.engine.program import Program
from crosswalk.item import PAYLOAD
from crosswalk.paths import Value
from crosswalk.xmlio import CW, Element

_TRACE = CW + "t"


@dataclass(slots=True)
class Move:
    row: int
    state: str
    """`value`, `default` or `refused` for a value; `context` for a repeating container; `copy` or
    `kept` for a subtree; `origin`, `used` and `slot` for the marks of those names."""
    sources: list[Value]
    target: Value


def read_trace(
    program: Program, source: Element, result: Element
) -> tuple[list[Move], dict[Element, str]]:
    """The moves, and the payload key of each linked element. The result is left clean."""
    ids = result.get(CW + "ids", "").split()
    values: dict[str, Value] = dict(zip(ids, zip(source.iter(), repeat(None)), strict=False))
    moves, marks, links = [], [], {}
    for element in result.iter():
        for name, text in element.items():
            if name == _TRACE:
                head, _, last = text.rpartition(" ")
                if (common := _common(head)) and (value := values.get(last)):
                    moves.append(Move(common[0], common[1], [value], (element, None)))
                else:
                    moves.append(_move(text, element, values, program))
            elif name == PAYLOAD:
                links[element] = text
            elif name.startswith(_TRACE):
                marks += [_move(one, element, values, program) for one in text.split(";")]
    for element in [move.target[0] for move in moves if move.state == "refused"]:
        remove(element)
    moves += marks
    etree.strip_attributes(result, CW + "*")
    etree.cleanup_namespaces(result, keep_ns_prefixes=program.prefixes)
    for move in moves:
        if move.state == "kept":
            _undeclare_namespace(move.target[0])
    return moves, links


@functools.lru_cache(maxsize=4096)
def _common(head: str) -> tuple[int, str] | None:
    """The row and the state, if that is all that stands before a trace's last word."""
    words = head.split()
    return (int(words[0]), words[1]) if len(words) == 2 else None


def _move(trace: str, element: Element, values: dict[str, Value], program: Program) -> Move:
    words = trace.split()
    row = int(words[0])
    sources = [value for one in words[2:] if (value := values.get(one) or _attribute(values, one))]
    return Move(row, words[1], sources, (element, program.writes[row].attribute))


def _undeclare_namespace(holder: Element) -> None:
    """Cleaning up also removes `xmlns=""`, which would put a copy into its holder's namespace."""
    for copy in holder.findall("{}*") if holder.nsmap.get(None) else ():
        root = etree.SubElement(holder, copy.tag, dict(copy.items()), {**copy.nsmap, None: ""})
        root.text = copy.text
        root.extend(copy)
        holder.replace(copy, root)


def _attribute(values: dict[str, Value], named: str) -> Value | None:
    """None for a node that the stylesheet made itself."""
    owner, _, name = named.partition("@")
    return (values[owner][0], name) if owner in values else None


def remove(element: Element) -> None:
    """Take an element out, and with it the containers that then hold nothing."""
    while (parent := element.getparent()) is not None:
        parent.remove(element)
        if len(parent) or parent.text:
            return
        element = parent
