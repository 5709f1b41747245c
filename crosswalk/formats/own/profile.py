"""What sample files hold: which element is the record, and how often each path is filled."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from pathlib import Path

from crosswalk.core.findings import Problem, UsageError, finding
from crosswalk.core.item import Context, Found
from crosswalk.core.patterns import regex
from crosswalk.core.results import Halt
from crosswalk.core.settings import Options
from crosswalk.formats.catalog import harvest, pieces
from crosswalk.formats.catalog.vocabulary import DC, DCTERMS, XSI
from crosswalk.formats.own import documents, spreadsheets
from crosswalk.io import xmlio
from crosswalk.io.rows import sheets
from crosswalk.io.xmlio import Element, local_name, tag_of

_EXAMPLES = 3
_LONGEST_EXAMPLE = 60
_MOST_PATHS = 5000
_DEEPEST = 32
_USUAL_RECORDS = ("record", "item", "entry", "row", "doc", "object", "mods", "resource")
_MOST_OUTSIDE = 25
"""Values that a collection may have besides its records."""
_ANY_FIELD = regex(
    r"(?i)(data|control|sub|dc)?(field|value)|meta(data)?|prop(erty)?|attr(ibute)?|col(umn)?|cell"
    r"|str|arr|int|element|data|entry|item|f"
)
"""Elements whose meaning lies in an attribute, as in `<field name="title">`."""
_KEYS = ("name", "tag", "code", "key", "element", "property")


@dataclass
class Filled:
    records: int = 0
    examples: list[str] = field(default_factory=list)


@dataclass
class Profile:
    records: Counter[str] = field(default_factory=Counter)
    """How many there are, by the name of their element."""
    paths: dict[tuple[str, ...], Filled] = field(default_factory=dict)
    """By the steps from the record, as a table would spell them. Some may be empty in all."""

    def add(self, record: Element) -> None:
        self.records[local_name(record)] += 1
        counted = set()
        for steps, text in _values(record, ()):
            if steps in self.paths or len(self.paths) < _MOST_PATHS:
                filled = self.paths.setdefault(steps, Filled())
                if not text.strip():
                    continue
                filled.records += steps not in counted
                counted.add(steps)
                example = " ".join(text.split())[:_LONGEST_EXAMPLE]
                if len(filled.examples) < _EXAMPLES and example not in filled.examples:
                    filled.examples.append(example)


def profile_of(
    samples: Sequence[Path], record: str | None, is_title: Callable[[str], bool]
) -> Profile:
    """`record` names the record's element, where it should not be guessed."""
    profile, files = Profile(), list(_files(samples))
    documents_ = [path for path in files if xmlio.peek(path).name]
    tags = [record] if record else _record_names(documents_, is_title)
    for path in files:
        try:
            for one in _xml_records(path, tags) if path in documents_ else _rows(path):
                profile.add(one)
        except Problem as problem:
            if not (record and problem.finding.code == "format-unrecognised"):
                raise UsageError(replace(problem.finding, file=str(path))) from None
            raise UsageError(finding("samples-recordless", file=path, name=record)) from None
    if not any(filled.records for filled in profile.paths.values()):
        raise UsageError(finding("samples-empty", file=samples[0]))
    return profile


def _files(samples: Sequence[Path]) -> Iterator[Path]:
    """A folder stands for the XML files below it."""
    for path in samples:
        if path.is_dir():
            below = (one for one in sorted(path.rglob("*")) if one.suffix.lower() == ".xml")
            yield from filter(Path.is_file, below)
        elif path.is_file():
            yield path
        else:
            raise UsageError(finding("input-missing", name=path))


def _rows(path: Path) -> Iterator[Element]:
    """The header is the first row that is nearly as full as the fullest, and has no bare number."""
    if path.suffix.lower() == ".xml":
        xmlio.read(path, lambda _: None)  # says what is wrong with it
    for sheet in sheets(path):
        first = list(islice(sheet.rows, spreadsheets.HEADER_WITHIN))
        widths = [sum(map(bool, cells)) for _, cells in first]
        full = [row for row, width in zip(first, widths, strict=True) if width > 0.6 * max(widths)]
        for top, headings in full[:1]:
            tags = list(map(spreadsheets.tag_for, headings))
            header = spreadsheets.Header("", "row", headings, tags)
            for number, cells in chain(first, sheet.rows):
                if number > top and cells != headings:
                    row = spreadsheets.element_of(header, list(map(xmlio.as_xml_text, cells)))
                    row.extend(row.makeelement(tag) for tag in tags if tag)  # empty ones too
                    yield row


def _xml_records(path: Path, tags: list[str]) -> Iterator[Element]:
    head, options = xmlio.peek(path), Options()
    harvested = documents.is_harvest(head)
    name = path.stem
    found = (
        harvest.find("", path, name) if harvested else documents.records("", path, head, name, tags)
    )
    for one in filter(_is_item, found):
        try:
            top = pieces.parsed(Context(one, options))
        except Halt:
            continue
        yield from _harvested(top) if harvested else [top]


def _is_item(found: Found) -> bool:
    return bool(found.name)


def _harvested(top: Element) -> list[Element]:
    return [*top.iterfind("{*}metadata/*"), *top.iterfind("{*}recordData/*")]


def _record_names(paths: list[Path], is_title: Callable[[str], bool]) -> list[str]:
    """One sample that shows a collection settles it for those that hold a single member."""
    roots = [root for root in map(documents.beginning, paths[:50]) if root is not None]
    members = {name for root in roots if (name := _member(root, is_title))}
    others = [root for root in roots if not any(local_name(one) in members for one in root.iter())]
    return sorted(members | {local_name(_unwrapped(root)) for root in others})


def _member(root: Element, is_title: Callable[[str], bool]) -> str | None:
    """The element that repeats and holds nearly all values, if it looks like a record."""
    holder, total = root, _count(root)
    while len(holder) and local_name(holder).lower() not in _USUAL_RECORDS:
        weights = Counter[str]()
        for child in holder:
            weights[tag_of(child)] += _count(child)
        tag, weight = weights.most_common(1)[0]
        first, *more = holder.iterchildren(tag)
        if total - weight > _MOST_OUTSIDE:
            return None
        usual = local_name(first).lower() in _USUAL_RECORDS and _step(first) == local_name(first)
        if _count(first) > 1 and (usual or more):
            inside = {inner for one in (first, *more) for inner in one.iter()}
            outside = (one for one in root.iter() if one not in inside and not len(one))
            titled = any(is_title(local_name(one)) for one in outside)
            if not titled or (usual and (more or any(map(is_title, map(local_name, first))))):
                return local_name(first) if _step(first) == local_name(first) else None
        if more:
            return None
        holder = first
    return None


def _unwrapped(root: Element) -> Element:
    """Of `<books><book>`, the book."""
    only = root[0] if len(root) == 1 and len(root[0]) else None
    plural = only is not None and re.search(
        rf"(?i){re.escape(local_name(only))}.|list|collection|set$|export|목록", local_name(root)
    )
    return only if only is not None and plural else root


def _count(element: Element) -> int:
    return sum(1 for _, text in _values(element, ()) if text.strip())


def _values(element: Element, steps: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], str]]:
    """Empty ones too: a restriction is often empty in a sample."""
    own = (element.text or "") + "".join(child.tail or "" for child in element)
    if steps and (own.strip() or not len(element)):
        yield steps, "".join(element.itertext())
    for name, text in element.items():
        told = steps and f"[@{name!s}=" in steps[-1]
        if not (told or name == "KDN" or str(name).startswith(XSI)):
            yield (*steps, "@" + str(name).rpartition("}")[2]), text
    for child in element if len(steps) < _DEEPEST else ():
        yield from _values(child, (*steps, _step(child)))


def _step(element: Element) -> str:
    name = local_name(element)
    if tag_of(element).startswith((DC, DCTERMS)):
        return f"dc:{name}" if tag_of(element).startswith(DC) else f"dcterms:{name}"
    for key in _KEYS if _ANY_FIELD.fullmatch(name) else ():
        if re.fullmatch(r"[\w .:-]{1,40}", value := element.get(key, "")):
            return f"{name}[@{key}='{value}']"
    return name
