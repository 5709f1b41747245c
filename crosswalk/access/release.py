"""The table `access/release`: which elements of a package each level releases."""

from __future__ import annotations

import difflib
import functools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from crosswalk.core.findings import UsageError, finding
from crosswalk.core.patterns import regex
from crosswalk.core.resources import Library
from crosswalk.engine.model import Content
from crosswalk.engine.schema import load_schema
from crosswalk.formats import HUB, built_in
from crosswalk.formats.restrictions import CATALOGUED, Level, word
from crosswalk.io.sheets import read_sheet
from crosswalk.io.xmlio import Element, local_name, tag_of

_NAME = "access/release"
_COLUMNS = ("element", "level", "when")
_LEVELS = {"list": Level.LIST, "목록": Level.LIST, "full": Level.FULL, "전체": Level.FULL}
_SECTION = "생산부서"
_COMPARISON = regex(r"(\w+)\s*(!?=)\s*(\S.*)")
_ABOVE = {
    *("PreservationDescInfo", "ObjectContent"),
    *("Record", "RecordMetadata", "File", "FileMetadata"),
}
"""A path in the table begins below these."""
_ALL = "*"

_Condition = Callable[[Element], bool]
"""Asked of the element at the first step of a path."""


@dataclass
class _Step:
    rules: list[tuple[Level, _Condition | None]] = field(default_factory=list)
    below: dict[str, _Step] = field(default_factory=dict)


def released(package: Element, level: Level, library: Library) -> set[Element]:
    """The elements whose text and attributes may leave. All that no row names stay in."""
    found: set[Element] = set()
    first_steps = table(library).below

    def walk(element: Element, step: _Step, top: Element) -> None:
        for highest, condition in step.rules:
            if level <= highest and (condition is None or condition(top)):
                found.add(element)
        for child in element if step.below else ():
            if below := step.below.get(tag_of(child).removeprefix(prefix)):
                walk(child, below, top)
            if below := step.below.get(_ALL):
                for inner in child.iter():
                    walk(inner, below, top)

    prefix, parents = tag_of(package).removesuffix(local_name(package)), [package]
    for top in (child for parent in parents for child in parent):
        if (name := tag_of(top).removeprefix(prefix)) in _ABOVE:
            parents.append(top)
        elif name in first_steps:
            walk(top, first_steps[name], top)
    return found


@functools.lru_cache(maxsize=8)
def table(library: Library) -> _Step:
    """A user's own table is checked against the schema, since a slip could withhold or release."""
    path = library.table(_NAME)
    assert path is not None
    known = _known(library, original) if (original := library.original(path)) else None
    root = _Step()
    for number, cells in read_sheet(path, _COLUMNS):
        element = "".join(cells["element"].split())
        if known is not None:
            _require(element, known, path, number)
        _require(word(cells["level"]), _LEVELS, path, number)
        step = root
        for name in element.split("/"):
            step = step.below.setdefault(name, _Step())
        condition = _condition(cells["when"], element.partition("/")[0], known, path, number)
        step.rules.append((_LEVELS[word(cells["level"])], condition))
    return root


def _condition(
    text: str, top: str, known: set[str] | None, path: Path, number: int
) -> _Condition | None:
    if not text:
        return None
    if not (comparison := _COMPARISON.fullmatch(text)):
        _require(text, (_SECTION, CATALOGUED, "ELEMENT = VALUE, VALUE"), path, number)
        return _is_creating_section if text == _SECTION else _is_in_catalog_package
    name, sign, listed = comparison.groups()
    if known is not None:
        _require(f"{top}/{name}", known, path, number)
    values, tag = {word(value) for value in listed.split(",")}, "{*}" + name
    return lambda top: (
        (sign == "=") == any(word(one.text) in values for one in top.iterchildren(tag))
    )


def _is_creating_section(agent: Element) -> bool:
    histories = agent.itersiblings("{*}CreationHistoryCon")
    references = (one for history in histories for one in history.iter("{*}CreationSectionIDRef"))
    return any(one.text and one.text == agent.get("AgentID") for one in references)


def _is_in_catalog_package(top: Element) -> bool:
    return top.getroottree().findtext("*/{*}ObjectMetadata/{*}ObjectSubType") == CATALOGUED


def _require(name: str, known: Iterable[str], path: Path, number: int) -> None:
    if name not in known:
        nearest = ", ".join(difflib.get_close_matches(name, known, cutoff=0))
        raise UsageError(
            finding("release-row-unknown", file=path, row=number, name=name, nearest=nearest)
        )


def _known(library: Library, original: Path) -> set[str]:
    """The paths of the schema, and those of the built-in table, which another schema may lack."""
    model = load_schema(library, built_in()[HUB].schema).model
    paths = {path for root in model.roots.values() for path in _paths(root.content, "")}
    return paths | {cells["element"] for _, cells in read_sheet(original, _COLUMNS)}


def _paths(content: Content, above: str) -> Iterator[str]:
    for decl in content.children.values():
        if decl.name in _ABOVE and not above:
            yield from _paths(decl.content, "")
        elif decl.name not in above.split("/"):
            yield from (above + decl.name, f"{above}{decl.name}/{_ALL}")
            yield from _paths(decl.content, f"{above}{decl.name}/")
