"""Adds values to a table's result, at places that the target schema allows."""

from __future__ import annotations

from typing import Literal

from lxml import etree

from crosswalk.core.paths import Step, Value, text_of
from crosswalk.engine.ledger import Leg
from crosswalk.engine.model import Content
from crosswalk.engine.schema import Schema
from crosswalk.engine.trace import remove
from crosswalk.io.xmlio import Element, tag_of

Outcome = Literal["placed", "overruled", "off-schema"]


class Grafter:
    def __init__(self, leg: Leg, schema: Schema) -> None:
        self._leg = leg
        self._schema = schema
        self.fillers = {move.target for move in leg.moves if move.state == "default"}
        """Values that no source stated, and that give way to a carried one."""
        self._contents: dict[Element, Content] = {}
        self._added: dict[Element, Element] = {}
        """For each element that we made, the entry that asked for it."""
        self._written: dict[Value, tuple[Element, str]] = {}
        """For each value that we wrote, its entry and the text that stood there before."""

    def rename_root(self, name: str) -> None:
        """Editions of a format may differ in the root's name alone."""
        root, roots = self._leg.result.root, self._schema.model.roots
        for decl in roots.values():
            if decl.name == name and decl.content is roots[tag_of(root)].content:
                root.tag = decl.tag

    def find(self, start: Element, steps: list[Step]) -> Value | None:
        element = start
        for step in steps:
            if step.attribute:
                return element, step.tag
            same = list(element.iterchildren(step.tag))
            if len(same) < step.position:
                return None
            element = same[step.position - 1]
        return element, None

    def make_room(self, start: Element, steps: list[Step], entry: Element) -> Element | None:
        """The element for a part that came from here whole, before later ones of its name."""
        if not steps or self._content_at(start, steps) is None:
            return None
        parent, last = self._reach(start, steps[:-1], entry), steps[-1]
        same = list(parent.iterchildren(last.tag))
        if len(same) < last.position:
            return self._reach(parent, [last], entry)
        holder = same[last.position - 1]
        if not self._content(parent).children[last.tag].repeats or self._is_filler(holder):
            return holder
        element = etree.Element(last.tag)
        holder.addprevious(element)
        self._added[element] = entry
        return element

    def put(self, start: Element, steps: list[Step], entry: Element) -> Outcome:
        """Write an entry's value, unless a value that the table mapped stands there."""
        attribute = steps[-1].tag if steps and steps[-1].attribute else None
        steps = steps[:-1] if attribute else steps
        content = self._content_at(start, steps)
        if content is None or not (attribute in content.attributes if attribute else content.text):
            return "off-schema"
        value = self._reach(start, steps, entry), attribute
        if entry.text and value not in self.fillers and text_of(value) not in ("", entry.text):
            return "overruled"
        self.write(value, entry)
        return "placed"

    def write(self, value: Value, entry: Element) -> None:
        if entry.text:
            self._written[value] = entry, text_of(value)
            _set(value, entry.text)
        if (key := entry.get("payload")) is not None:
            self._leg.result.links.setdefault(value[0], key)
        self.fillers.discard(value)
        self._leg.mapped[entry, None] = [value]

    def withdraw_invalid(self) -> list[Element]:
        """Take back what made the result invalid, as an off-schema source can. Returns entries."""
        root, withdrawn = self._leg.result.root, []
        if not self._schema.accepts(root):
            self._complete()
        while not self._schema.accepts(root):
            entries = [self._withdraw(element) for element, _ in self._schema.complaints(root)]
            if all(entry is None for entry in entries):
                break
            withdrawn += [entry for entry in entries if entry is not None]
        for value, (entry, _) in self._written.items():
            if withdrawn and root not in (value[0], *value[0].iterancestors()):
                self._leg.mapped.pop((entry, None), None)
        overwritten = set(self._written)
        self._leg.moves = [
            move
            for move in self._leg.moves
            if not (move.state == "default" and move.target in overwritten)
        ]
        return withdrawn

    def _complete(self) -> None:
        """An empty element for each required one that the source lacked says nothing new."""
        pending, seen = list(self._added.items()), set(self._added)
        for element, entry in pending:
            if (parent := element.getparent()) is not None and parent not in seen:
                seen.add(parent)
                pending.append((parent, entry))
            for tag, decl in self._content(element).children.items():
                if decl.required and element.find(tag) is None:
                    pending.append((self._reach(element, [Step(tag, 1, False)], entry), entry))

    def _withdraw(self, element: Element) -> Element | None:
        if element in self._added:
            remove(element)
            return self._added.pop(element)
        for attribute in (None, *element.keys()):
            if (element, attribute) in self._written:
                entry, before = self._written.pop((element, attribute))
                _set((element, attribute), before)
                self._leg.mapped.pop((entry, None), None)
                return entry
        return None

    def _is_filler(self, element: Element) -> bool:
        return all((inner, None) in self.fillers for inner in element.iter() if inner.text)

    def _content(self, element: Element) -> Content:
        if element not in self._contents:
            decl = self._schema.decl(element)
            self._contents[element] = decl.content if decl else Content()
        return self._contents[element]

    def _content_at(self, start: Element, steps: list[Step]) -> Content | None:
        content = self._content(start)
        for step in steps:
            decl = content.children.get(step.tag)
            if decl is None or step.attribute or (step.position > 1 and not decl.repeats):
                return None
            content = decl.content
        return content

    def _reach(self, element: Element, steps: list[Step], entry: Element) -> Element:
        for step in steps:
            content = self._content(element)
            same = list(element.iterchildren(step.tag))
            # Empty elements hold the places of those that were empty in the source.
            for _ in range(min(step.position - len(same), 1000)):
                same.append(_insert(element, step.tag, content))
                self._added[same[-1]] = entry
            element = same[min(step.position, len(same)) - 1]
            self._contents[element] = content.children[step.tag].content
        return element


def _insert(parent: Element, tag: str, content: Content) -> Element:
    child = etree.SubElement(parent, tag)
    if content.ordered:
        order = list(content.children)
        later = next(parent.iterchildren(*order[order.index(tag) + 1 :], "-"), None)
        if later is not None:
            later.addprevious(child)
    return child


def _set(value: Value, text: str) -> None:
    element, attribute = value
    if attribute is None:
        element.text = text
    elif text:
        element.set(attribute, text)
    else:
        element.attrib.pop(attribute, "")
