"""Every route between two formats, with the tables along it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from crosswalk.core.resources import Library
from crosswalk.formats import HUB
from crosswalk.mapping.inventory import Use, uses


class Route(NamedTuple):
    source: str
    target: str
    legs: tuple[tuple[str, ...], ...]
    """One leg, or two through the hub. Each has the tables among which the variant decides."""
    only: str = ""
    """The variants that take this route, where the rest of the family takes another."""


def routes(library: Library) -> Iterator[Route]:
    """The variants of a family are listed as one, unless their routes differ in kind."""
    direct: dict[tuple[str, str], list[Use]] = {}
    for use in uses(library):
        direct.setdefault((use.source.family, use.target.family), []).append(use)
    for source in sorted({source for source, _ in direct}):
        inward = direct.get((source, HUB), [])
        for target in sorted({target for _, target in direct}):
            own, outward = direct.get((source, target), []), direct.get((HUB, target), [])
            served = {use.source for use in own}
            others = [use for use in inward if use.source not in served]
            if own:
                names = ", ".join(sorted(one.name for one in served)) if others else ""
                yield Route(source, target, (_tables(own),), names)
            if others and outward:
                yield Route(source, target, (_tables(others), _tables(outward)))
            elif source == target == HUB and not own:
                yield Route(source, target, ())


def _tables(among: list[Use]) -> tuple[str, ...]:
    return tuple(sorted({use.table.path.stem for use in among}))
