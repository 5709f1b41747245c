"""The source elements that no row reads.

An element is unread if no path of the table names it, and the table does not take its value
from a specimen made from the schema either. The first test alone would miss wildcards and
functions, and the second would miss rows that depend on a value.
"""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator

from lxml import etree

from crosswalk.core.findings import Problem
from crosswalk.core.item import Item
from crosswalk.core.paths import Value
from crosswalk.engine.ledger import Leg
from crosswalk.engine.model import Content
from crosswalk.engine.saxon import Stylesheet
from crosswalk.engine.trace import read_trace
from crosswalk.io.xmlio import Element
from crosswalk.mapping.places import Place, attributes, children
from crosswalk.mapping.survey import Survey

_SAMPLES = {"dateTime": "2020-01-02T03:04:05", "date": "2020-01-02", "boolean": "true"}
_ANY_TEXT = "20200102"
"""It passes for a date and for a number, and every reference finds its target."""


def unread(survey: Survey, stylesheet: Stylesheet) -> list[Place]:
    """The outermost places at and below which nothing is read."""
    root = _root_of(survey)
    left = {one for one in _valued(root) if survey.reads.isdisjoint(_endings(one))}
    left -= _taken(stylesheet, root, lambda place: True)
    # A full specimen hides the second of two alternatives, so each remnant gets one of its own.
    for parent in {place[:-1] for place in _outermost(root, left)}:
        wanted = {one[:end] for one in left if one[: len(parent)] == parent for end in _ends(one)}
        left -= _taken(stylesheet, root, wanted.__contains__)
    return list(_outermost(root, left))


def _root_of(survey: Survey) -> Place:
    """Of a schema's global elements, the document element is the one that holds the most."""
    roots = [(decl,) for decl in survey.model.roots.values()]
    return max(roots, key=lambda root: sum(1 for _ in _valued(root)))


def _ends(place: Place) -> range:
    return range(1, len(place) + 1)


def _endings(place: Place) -> list[Place]:
    return [place[-length:] for length in _ends(place)]


def _inner(place: Place) -> list[Place]:
    """The children, but none that would begin a recursion."""
    above = {decl.content for decl in place}
    below = children(place)
    return [one for one in below if not one[-1].content.children or one[-1].content not in above]


def _valued(place: Place) -> Iterator[Place]:
    """The places at and below this one that can hold a value."""
    if place[-1].content.text:
        yield place
    yield from attributes(place)
    for child in _inner(place):
        yield from _valued(child)


def _outermost(place: Place, left: set[Place]) -> Iterator[Place]:
    valued = set(_valued(place))
    if valued and valued <= left and len(place) > 1:
        yield place
    elif valued & left:
        yield from (one for one in attributes(place) if one in left)
        for child in _inner(place):
            yield from _outermost(child, left)


def _taken(stylesheet: Stylesheet, root: Place, wanted: Callable[[Place], bool]) -> set[Place]:
    """What the table takes from a specimen with the required places and the wanted ones."""
    places: dict[Value, Place] = {}
    specimen = etree.Element(root[0].tag)
    _fill(specimen, root, wanted, places)
    with contextlib.suppress(Problem):  # a table need not apply to every specimen
        result = stylesheet.run(specimen)
        moves, _ = read_trace(stylesheet.program, specimen, result)
        leg = Leg(stylesheet.program, Item("", specimen), Item("", result), moves)
        refused = [value for move in moves if move.state == "refused" for value in move.sources]
        return {places[one] for one in (*leg.mapped, *leg.carried, *refused) if one in places}
    return set()


def _fill(
    element: Element, place: Place, wanted: Callable[[Place], bool], places: dict[Value, Place]
) -> None:
    places[element, None] = place
    if place[-1].content.text:
        element.text = _sample(place[-1].content)
    for one in attributes(place):
        element.set(one[-1].tag, _sample(one[-1].content))
        places[element, one[-1].tag] = one
    for one in _inner(place):
        if one[-1].required or wanted(one):
            _fill(etree.SubElement(element, one[-1].tag), one, wanted, places)


def _sample(content: Content) -> str:
    return content.choices[0] if content.choices else _SAMPLES.get(content.datatype, _ANY_TEXT)
