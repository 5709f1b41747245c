"""Follows the paths of an XPath expression through a schema, without a record.

Where the result of a step cannot be told, as after a function, it is None. Then nothing is
called wrong, and a name that follows may be any element of that name.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from crosswalk.core.patterns import regex
from crosswalk.engine.model import Decl, Model
from crosswalk.io.xmlio import namespace_of
from crosswalk.mapping.places import Place, attributes, children, descendants

Places: TypeAlias = set[Place] | None

_NAME = r"(?:\*:)?[^\W\d][\w.-]*(?::(?:[^\W\d][\w.-]*|\*))?"
_TOKEN = regex(rf"""'[^']*'|"[^"]*"|\d[\d.]*|\$?{_NAME}|\.\.|//|::|:=|=>|\|\||[!<>]=|\S""")
_SET_OPERATORS = (",", "|", "union", "except", "intersect")
_BINDERS = ("for", "let", "some", "every")


class _Token(NamedTuple):
    text: str
    inner: tuple[_Token, ...] = ()
    """What stands between an opening bracket and its partner."""


class Step(NamedTuple):
    """A step that names an element or attribute of the schema."""

    name: str
    context: set[Place]
    found: bool


@dataclass
class Reach:
    """What an expression selects, and all that it looks at on the way."""

    places: Places = None
    reads: set[Place] = field(default_factory=set)
    steps: list[Step] = field(default_factory=list)


class Schema:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.roots: set[Place] = {(root,) for root in model.roots.values()}
        self.elements: set[Place] = {place[-1:] for place in descendants(self.roots)}
        self.names = model.names()

    def follow(self, expression: str, context: Places, variables: Mapping[str, Reach]) -> Reach:
        walk = _Walk(self, dict(variables))
        walk.reach.places = walk.expression(_nested(iter(_TOKEN.findall(expression))), context)
        return walk.reach

    def matches(self, decl: Decl, test: str, attribute: bool) -> bool:
        prefix, _, name = test.rpartition(":")
        default = "" if attribute else self.model.namespace
        namespace = self.model.prefixes.get(prefix) if prefix else default
        if test != "*" and namespace not in (None, namespace_of(decl.tag)):
            return False
        return name in ("*", decl.name)


def _nested(texts: Iterator[str]) -> tuple[_Token, ...]:
    tokens = []
    for text in texts:
        if text in (")", "]", "}"):
            break
        tokens.append(_Token(text, _nested(texts) if text in ("(", "[", "{") else ()))
    return tuple(tokens)


def _peek(tokens: deque[_Token]) -> str:
    return tokens[0].text if tokens else ""


def _take(tokens: deque[_Token]) -> _Token:
    return tokens.popleft() if tokens else _Token("")


@dataclass
class _Walk:
    schema: Schema
    variables: dict[str, Reach]
    reach: Reach = field(default_factory=Reach)

    def expression(self, inner: tuple[_Token, ...], context: Places) -> Places:
        tokens = deque(inner)
        found: Places = set()
        while tokens:
            places = self._path(tokens, context)
            known = _take(tokens).text in ("", *_SET_OPERATORS)
            found = found | places if known and found is not None and places is not None else None
        return found

    def _path(self, tokens: deque[_Token], context: Places) -> Places:
        places = None if _peek(tokens) in ("/", "//") else self._step(tokens, context)
        while _peek(tokens) in ("/", "//", "!"):
            if _take(tokens).text == "//":
                places = _below(places)
            places = self._step(tokens, places)
        return places

    def _step(self, tokens: deque[_Token], context: Places) -> Places:
        places = self._primary(tokens, context)
        while _peek(tokens) in ("[", "(", "{", "?"):
            token = _take(tokens)
            token = _take(tokens)._replace(text="?") if token.text == "?" else token
            self.expression(token.inner, places if token.text == "[" else context)
            places = places if token.text == "[" else None
        return places

    def _primary(self, tokens: deque[_Token], context: Places) -> Places:
        token = _take(tokens)
        if token.text in _BINDERS and _peek(tokens).startswith("$"):
            token = _take(tokens)
        if token.text.startswith("$"):
            return self._variable(token.text[1:], bound=_peek(tokens) in ("in", ":="))
        if token.text in ("(", "["):
            return self.expression(token.inner, context)
        if token.text in (".", ".."):
            return context if token.text == "." else _parents(context)
        axis = {"@": "attribute", "?": "lookup"}.get(token.text, "child")
        if _peek(tokens) == "::":
            axis, _ = token.text, _take(tokens)
            token = _take(tokens)
        elif axis != "child":
            token = _take(tokens)
        if axis == "lookup" or _peek(tokens) in ("(", "{"):
            return None
        return self._named(axis, token.text, context)

    def _variable(self, name: str, bound: bool) -> Places:
        if bound:
            self.variables[name] = Reach()
        variable = self.variables.get(name, Reach())
        self.reach.reads |= variable.reads
        return variable.places

    def _named(self, axis: str, test: str, context: Places) -> Places:
        wild = test.endswith("*")
        if test.startswith(("cw:", "xsi:", "xml:", "carried:")) or not (
            wild or test.rpartition(":")[2] in self.schema.names
        ):
            return None
        if context is not None and any(place[-1].content.open for place in context):
            context = None
        along = self._axis(axis, context)
        found = {one for one in along if self.schema.matches(one[-1], test, axis == "attribute")}
        if wild:
            return found if context is not None and axis in ("child", "attribute") else None
        self.reach.reads |= found
        if context and axis in ("child", "attribute"):
            name = "@" * (axis == "attribute") + test
            self.reach.steps.append(Step(name, context, bool(found)))
        return found or None

    def _axis(self, axis: str, context: Places) -> set[Place]:
        if axis == "attribute":
            return {one for place in context or self.schema.elements for one in attributes(place)}
        if context is not None and axis == "child":
            return {one for place in context for one in children(place)}
        if context is not None and axis == "self":
            return context
        return (_below(context) if axis.startswith("descendant") else None) or self.schema.elements


def _below(context: Places) -> Places:
    """A declaration can be reached in many ways, so its ancestors are left open."""
    if context is None:
        return None
    return context | {place[-1:] for place in descendants(context) if place not in context}


def _parents(context: Places) -> Places:
    if context is None or any(len(place) < 2 for place in context):
        return None
    return {place[:-1] for place in context}
