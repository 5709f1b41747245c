"""Arranges a table's rows as a tree in the target schema's shape, refusing those that misfit."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

from crosswalk.engine.model import LABEL, Content, Decl, Model
from crosswalk.engine.table import Call, Row
from crosswalk.io.xmlio import CW

Slot = Literal["element", "attribute", "text", "variable", "origin", "used"]
Kind = Literal["container", "value", "copy", "carry"]

_FREE_ATTRIBUTES = {
    "cw:payload": CW + "payload",
    "xsi:type": "{http://www.w3.org/2001/XMLSchema-instance}type",
    "xsi:schemaLocation": "{http://www.w3.org/2001/XMLSchema-instance}schemaLocation",
    "xsi:noNamespaceSchemaLocation": (
        "{http://www.w3.org/2001/XMLSchema-instance}noNamespaceSchemaLocation"
    ),
}
GROUPINGS = {"group": "group-by", "adjacent": "group-adjacent"}
_SPECIAL: dict[str, Slot] = {"text()": "text", "#origin": "origin", "#used": "used"}


@dataclass(eq=False)
class Node:
    """A row at its place in the target, or an element that rows only pass through."""

    slot: Slot
    decl: Decl
    row: Row | None = None
    number: int = 0
    """The row's index in the table as read, by which the trace names it."""
    children: list[Node] = field(default_factory=list)
    needed: bool = False
    """Written even without a source, because the schema requires it and no other row can."""

    @property
    def kind(self) -> Kind:
        steps = [call.name for call in self.row.via] if self.row else []
        if "copy" in steps:
            return "copy"
        if "carry" in steps:
            return "carry"
        if self.row is None or not self.decl.content.text or self.of("element", "text"):
            return "container"
        bare = self.slot == "element" and not (self.row.source or self.row.default)
        return "container" if bare else "value"

    @property
    def grouping(self) -> Call | None:
        """The step by which a container takes its sources in groups."""
        return next((c for c in self.row.via if c.name in GROUPINGS), None) if self.row else None

    @property
    def label(self) -> str:
        """What to write as `KDN`: only where the schema states a label, or demands one."""
        attribute = self.decl.content.attributes.get(LABEL)
        return self.decl.label if attribute and (attribute.required or attribute.label) else ""

    def of(self, *slots: Slot) -> list[Node]:
        return [child for child in self.children if child.slot in slots]

    def runs(self, slot: Slot) -> list[list[Node]]:
        """Children in the order to write them. Rows that compete for one place stay together."""
        runs: dict[object, list[Node]] = {}
        for child in self.of(slot):
            runs.setdefault(child if child.decl.repeats else child.decl.tag, []).append(child)
        if slot != "element" or not self.decl.content.ordered:
            return list(runs.values())
        order = list(self.decl.content.children)
        return sorted(runs.values(), key=lambda run: order.index(run[0].decl.tag))

    def walk(self) -> Iterator[Node]:
        yield self
        for child in self.children:
            yield from child.walk()

    @property
    def has_defaults(self) -> bool:
        return any(node.row and node.row.default for node in self.walk())


def arrange(rows: list[Row], target: Model) -> list[Node]:
    """The root elements that a table can write, each with everything below it."""
    roots: list[Node] = []
    for number, row in enumerate(rows):
        if row.target.startswith("/"):
            decl = _find(row, row.target[1:], target.roots, target, "/")
            roots.append(Node("element", decl, row, number))
            continue
        if not roots:
            raise row.refuse("row-no-root", names=", ".join(d.name for d in target.roots.values()))
        *above, last = row.target.split("/")
        parent = roots[-1]
        for step in above:
            parent = _through(parent, _child(row, step, parent, target), row)
        node = _child(row, last, parent, target)
        node.row, node.number = row, number
        parent.children.append(node)
    for root in roots:
        for node in root.walk():
            _check(node)
            _mark_needed(node)
    return roots


def _through(parent: Node, step: Node, row: Row) -> Node:
    """The latest row for this element is the context; without one, rows share an unnamed one."""
    if step.slot != "element":
        raise row.refuse("row-not-container", name=step.decl.name)
    for child in reversed(parent.of("element")):
        if child.decl is step.decl:
            return child
    parent.children.append(step)
    return step


def _child(row: Row, step: str, parent: Node, target: Model) -> Node:
    content = parent.decl.content
    if re.fullmatch(r"\$[^\W\d][\w-]*", step):
        return Node("variable", Decl(step[1:], Content(text=True)))
    if step in _SPECIAL:
        if step == "text()" and not content.text:
            raise row.refuse("row-not-text", name=parent.decl.name)
        return Node(_SPECIAL[step], Decl(step, Content(text=True)))
    if step[1:] in _FREE_ATTRIBUTES:
        return Node("attribute", Decl(_FREE_ATTRIBUTES[step[1:]], Content(text=True)))
    if step.startswith("@"):
        return Node("attribute", _find(row, step[1:], content.attributes, target, parent.decl.name))
    return Node("element", _find(row, step, content.children, target, parent.decl.name))


def _find(row: Row, step: str, decls: dict[str, Decl], target: Model, parent: str) -> Decl:
    prefix, _, name = step.rpartition(":")
    matches = [decl for decl in decls.values() if decl.name == name]
    if prefix in target.prefixes:
        matches = [decl for decl in matches if decl.tag == f"{{{target.prefixes[prefix]}}}{name}"]
    if not matches:
        known = [decl.name for decl in decls.values()]
        raise row.unknown("row-target-unknown", step, known, parent=parent)
    if len(matches) > 1:
        raise row.refuse("row-target-ambiguous", name=step, known=", ".join(target.prefixes))
    return matches[0]


def _check(node: Node) -> None:
    row = node.row
    if row is None:
        return
    if node.kind == "container" and (row.default or not node.children):
        code = "row-no-source" if node.decl.content.text and not row.default else "row-not-text"
        raise row.refuse(code, name=node.decl.name)
    if node.slot not in ("element", "origin") and not (row.source or row.default):
        raise row.refuse("row-no-source", name=node.decl.name)


def _mark_needed(parent: Node) -> None:
    rows: dict[str, list[Node]] = {}
    for child in parent.of("element"):
        rows.setdefault(child.decl.tag, []).append(child)
    for *others, last in rows.values():
        last.needed = last.decl.required and not (others and last.decl.repeats)
