"""Reads the trace that a compiled table leaves in its result: which row moved which value where."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import repeat

from lxml import etree

from crosswalk.engine.program import Program
from crosswalk.item import PAYLOAD
from crosswalk.paths import Value
from crosswalk.xmlio import CW, ENGINE, Element

_TRACE = CW + "t"
_TRACED, _TRACES, _MARKED = (
    etree.XPath(path, namespaces={"cw": ENGINE}, smart_strings=False, regexp=False)
    for path in ("/descendant::*[@cw:t]", "/descendant::*/@cw:t", "/descendant::*[@cw:*]")
)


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
    moves, links = [], {}
    # Asking libxml2 for the attributes is several times as fast as visiting each element.
    for element, text in zip(_TRACED(result), _TRACES(result), strict=True):
        words = text.split()
        if len(words) == 3 and words[2] in values:  # by far the most common
            moves.append(Move(int(words[0]), words[1], [values[words[2]]], (element, None)))
        else:
            moves.append(_move(words, element, values, program))
    refused = [move.target[0] for move in moves if move.state == "refused"]
    etree.strip_attributes(result, _TRACE, CW + "ids")
    for element in _MARKED(result):
        for name, text in element.items():
            if name == PAYLOAD:
                links[element] = text
            elif name.startswith(_TRACE):
                moves += [_move(one.split(), element, values, program) for one in text.split(";")]
    for element in refused:
        remove(element)
    etree.strip_attributes(result, CW + "*")
    etree.cleanup_namespaces(result, keep_ns_prefixes=program.prefixes)
    for move in moves:
        if move.state == "kept":
            _undeclare_namespace(move.target[0])
    return moves, links


def _move(words: list[str], element: Element, values: dict[str, Value], program: Program) -> Move:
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
