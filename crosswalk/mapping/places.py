"""Places in a schema, and how a table's author would spell the way to them."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator
from typing import TypeAlias

from crosswalk.engine.model import LABEL, Decl, Model
from crosswalk.io.xmlio import namespace_of

Place: TypeAlias = tuple[Decl, ...]
"""An element or attribute, after as many of its ancestors as are known."""


def children(place: Place) -> list[Place]:
    return [(*place, decl) for decl in place[-1].content.children.values()]


def attributes(place: Place) -> list[Place]:
    declared = place[-1].content.attributes.values()
    return [(*place, decl) for decl in declared if decl.name != LABEL]


def descendants(places: Iterable[Place]) -> Iterator[Place]:
    """The places themselves and each declaration below them, once, by its shortest path."""
    pending = deque(places)
    seen = {place[-1] for place in pending}
    while pending:
        yield (place := pending.popleft())
        for child in children(place):
            if child[-1] not in seen:
                seen.add(child[-1])
                pending.append(child)


def step_to(model: Model, place: Place) -> str:
    """The last step of a place's path: `Name`, `prefix:Name` or `@name`."""
    decl = place[-1]
    if len(place) > 1 and place[-2].content.attributes.get(decl.tag) is decl:
        return f"@{decl.name}"
    namespace = namespace_of(decl.tag)
    prefixes = (name for name, uri in model.prefixes.items() if uri == namespace != model.namespace)
    return f"{next(prefixes, '')}:{decl.name}".lstrip(":")


def path_to(model: Model, place: Place, start: int = 0) -> str:
    return "/".join(step_to(model, place[: end + 1]) for end in range(start, len(place)))
