"""Brings a document that no table wrote into the shape of its schema, and changes no more."""

from __future__ import annotations

from collections.abc import Callable

from lxml import etree

from crosswalk.engine.model import Content
from crosswalk.engine.schema import Schema
from crosswalk.io.xmlio import Element, tag_of


class Conformer:
    def __init__(
        self,
        schema: Schema,
        default_for: Callable[[Element], str],
        removing: Callable[[Element, str | None], None],
    ) -> None:
        """`removing` is told of an element or attribute that has to go, while it is in place."""
        self._schema = schema
        self._default_for = default_for
        self._removing = removing
        self._filled: list[Element] = []

    def conform(self, root: Element) -> list[Element]:
        """Returns the elements that were required and got a default."""
        if decl := self._schema.decl(root):
            self._arrange(root, decl.content)
            while not self._schema.accepts(root) and self._withdraw(root):
                self._arrange(root, decl.content)
        return [one for one in self._filled if root in one.iterancestors()]

    def _arrange(self, element: Element, content: Content) -> None:
        if content.open:
            return
        seen = set()
        for child in list(element):
            decl = content.children.get(tag_of(child))
            if decl is None or (decl.tag in seen and not decl.repeats):
                self._remove(child)
            seen.add(tag_of(child))
        for tag, decl in content.children.items():
            if decl.required and tag not in seen:
                added = etree.SubElement(element, tag)
                if decl.content.text:
                    added.text = self._default_for(added)
                    self._filled.append(added)
        # Where the schema fixes no order as a whole, what it requires still stands first.
        order = [tag for tag, decl in content.children.items() if content.ordered or decl.required]
        rank = {tag: place for place, tag in enumerate(order)}
        element[:] = sorted(element, key=lambda child: rank.get(tag_of(child), len(rank)))
        for child in element:
            self._arrange(child, content.children[tag_of(child)].content)

    def _withdraw(self, root: Element) -> bool:
        """Take out the first thing that the validator refuses. False if that is the root."""
        element, cause = self._schema.complaints(root)[0]
        for name in map(str, element.attrib):
            if f"attribute '{name.rpartition('}')[2]}'" in cause:
                self._removing(element, name)
                del element.attrib[name]
                return True
        while (parent := element.getparent()) is not None and self._is_ours(element):
            element = parent  # even the default does not fit
        if element is not root:
            self._remove(element)
        return element is not root

    def _is_ours(self, element: Element) -> bool:
        """Whether taking the element out would only make `_arrange` add it again."""
        decl, parent = self._schema.decl(element), element.getparent()
        alone = parent is not None and len(parent.findall(tag_of(element))) == 1
        stated = any(one.text and one not in self._filled for one in element.iter())
        bare = element in self._filled or not (stated or (decl and decl.content.text))
        return bool(decl and decl.required and alone and bare)

    def _remove(self, element: Element) -> None:
        self._removing(element, None)
        if (parent := element.getparent()) is not None:
            if element.tail:
                parent.text = (parent.text or "") + element.tail
            parent.remove(element)
