"""Checks the links of SNU's conference and music models across a set of records."""

from __future__ import annotations

import itertools
import json
import re
from collections.abc import Iterable, Iterator
from contextlib import closing

from crosswalk.core.findings import Finding, finding
from crosswalk.core.index import Index
from crosswalk.core.item import Context, Item
from crosswalk.core.paths import Paths
from crosswalk.core.results import Result
from crosswalk.core.settings import Options
from crosswalk.io.xmlio import local_name

_LINKS = {
    "hasSession": "session",
    "hasArticle": "article",
    "isArticleOfConference": "conf",
    "isArticleOfSession": "session",
    "mediaObjectID": "media",
    "workRelation": "work",
    "workID": "work",
    "isVersionOf": "work",
    "containedWork": "work",
    "instantiationID": "instantiation",
    "isModifiedFor": "instantiation",
    "isModifiedFrom": "instantiation",
    "containedInstantiation": "instantiation",
    "isContainedBy": "container",
    "containerID": "container",
    "sectionID": "section",
}
"""For each linking element, what it points at."""


def fragment_of(item: Item, context: Context) -> str:
    """What a record declares and what it links to, each as kind, scope, value, line and path."""
    profile, paths = item.format.removeprefix("snu:"), Paths(item.root)
    work = item.root.findtext("{*}workID") or item.root.findtext("{*}identifier") or ""
    declared, links = [], []
    for element in item.root.iter():
        name = local_name(element)
        if element.text in (None, "미상") or not (
            name in _LINKS or name.lower().endswith("identifier")
        ):
            continue
        place = [element.text, context.line_of(element), paths.plain(element)]
        if name == "sectionIdentifier":
            declared.append(["section", _last_part(work), *place])
        elif name in ("identifier", "containerID"):
            declared.append([profile, "", *place])
        kind = "work" if (name, profile) == ("identifier", "work_stru") else _LINKS.get(name)
        if kind:
            links.append([kind, _last_part(work) if kind == "section" else "", *place])
    return json.dumps([declared, links], ensure_ascii=False)


def review(results: Iterable[Result], options: Options) -> Iterator[Result]:
    """A result for each record with a repeated identifier or a dangling link."""
    with closing(Index()) as index:
        index.execute("CREATE TABLE ids (kind, scope, value, tail, number, source)")
        index.execute("CREATE INDEX tails ON ids (kind, scope, tail)")
        for number, result in enumerate(results):
            for kind, scope, value, *_ in json.loads(result.fragment or "[[]]")[0]:
                row = kind, scope, value, _last_part(value), number, result.source
                index.execute("INSERT INTO ids VALUES (?, ?, ?, ?, ?, ?)", row)
        for number, result in enumerate(results):
            declared, links = json.loads(result.fragment or "[[], []]")
            repeats = (_repeat(index, number, *one) for one in declared)
            faults = itertools.chain(repeats, (_link_fault(index, *one) for one in links))
            if found := options.judge(filter(None, faults)):
                failed = any(one.level == "error" for one in found)
                yield Result(
                    result.source, "failed" if failed else "valid", result.format, [], found
                )


def _repeat(
    index: Index, number: int, kind: str, scope: str, value: str, line: int, path: str
) -> Finding | None:
    """Sections that repeat within a record are found by its rules."""
    first = index.execute(
        "SELECT source FROM ids WHERE kind = ? AND scope = ? AND tail = ? AND value = ?"
        " AND number < ? AND kind != 'section' LIMIT 1",
        (kind, scope, _last_part(value), value, number),
    ).fetchone()
    if first is None:
        return None
    return finding("id-repeated", line=line, path=path, value=value, basis=f"{kind} ({first[0]})")


def _link_fault(
    index: Index, kind: str, scope: str, value: str, line: int, path: str
) -> Finding | None:
    """A link is the identifier, or a URI that ends in it."""
    key = kind, scope, _last_part(value)
    query = "SELECT value FROM ids WHERE kind = ? AND scope = ? AND tail = ?"
    details = {"name": path.rpartition("/")[2], "value": value, "kind": kind}
    inexact = None
    for (target,) in index.execute(query, key):
        if target == value:
            return None
        if value.endswith(target) and value[-len(target) - 1] in ":/#=":
            inexact = target
    if inexact:
        return finding("link-inexact", line=line, path=path, target=inexact, **details)
    return finding("link-dangling", line=line, path=path, **details)


def _last_part(identifier: str) -> str:
    return re.split("[:/#=]", identifier)[-1]
