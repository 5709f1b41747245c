"""The crosswalk as one page, made from the tables themselves."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

from crosswalk.core.resources import Library
from crosswalk.core.settings import Options
from crosswalk.engine.model import Model
from crosswalk.engine.own import rows_of
from crosswalk.engine.plan import Node, arrange
from crosswalk.engine.schema import load_schema
from crosswalk.io.pages import render
from crosswalk.io.sheets import Cells, read_sheet
from crosswalk.mapping.inventory import Use, uses
from crosswalk.mapping.listing import routes
from crosswalk.mapping.places import descendants


@dataclass(frozen=True)
class _Line:
    node: Node
    depth: int
    source_labels: list[str]
    code_tables: list[str]


@dataclass(frozen=True)
class _Chapter:
    path: Path
    uses: list[Use]
    lines: list[_Line]


def document(options: Options) -> bytes:
    library = options.library
    by_path: dict[Path, list[Use]] = {}
    for use in uses(library):
        by_path.setdefault(use.table.path, []).append(use)
    return render(
        "mappings",
        options,
        routes=list(routes(library)),
        chapters=[_chapter(library, path, its) for path, its in sorted(by_path.items(), key=_stem)],
        code_tables={name: _code_rows(library, name) for name in library.tables("codes")},
        is_own=library.is_own,
    )


def _stem(entry: tuple[Path, list[Use]]) -> str:
    return entry[0].stem


def _chapter(library: Library, path: Path, its: list[Use]) -> _Chapter:
    labels = _labels([load_schema(library, use.source.schema).model for use in its])
    roots = arrange(
        rows_of(library, its[0].table), load_schema(library, its[0].target.schema).model
    )
    return _Chapter(path, its, [line for root in roots for line in _lines(root, 0, labels)])


def _lines(node: Node, depth: int, labels: dict[str, str]) -> list[_Line]:
    row = node.row
    source = row.source if row else ""
    cells = " ".join([source, row.default, *map("".join, row.via)]) if row else ""
    tables = re.findall(r"""cw:code(?:-of)?\(\s*['"]([^'"]+)""", cells)
    last_steps = re.findall(r"(?<![$\w-])([^\W\d][\w.-]*)\s*(?:[,|)]|$)", _unconditional(source))
    named = list(dict.fromkeys(filter(None, map(labels.get, last_steps))))
    below = [line for child in node.children for line in _lines(child, depth + 1, labels)]
    return [_Line(node, depth, named, list(dict.fromkeys(tables))), *below]


def _unconditional(source: str) -> str:
    """An expression without its predicates and fixed texts."""
    while (shorter := re.sub(r"""\[[^\[\]]*\]|'[^']*'|"[^"]*\"""", "", source)) != source:
        source = shorter
    return source


def _labels(models: list[Model]) -> dict[str, str]:
    """The Korean label of each name that has the same one wherever it stands."""
    found: dict[str, set[str]] = {}
    for model in models:
        for *_, decl in descendants((root,) for root in model.roots.values()):
            found.setdefault(decl.name, set()).add(decl.label)
    return {name: labels.pop() for name, labels in found.items() if len(labels) == 1}


def _code_rows(library: Library, name: str) -> list[Cells]:
    path = library.table(name)
    return [cells for _, cells in read_sheet(path, ["code"])] if path else []
