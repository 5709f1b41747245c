"""A table as an archivist reads a crosswalk: which element goes to which, and by what rule."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from crosswalk.core.findings import Language
from crosswalk.core.patterns import regex
from crosswalk.core.resources import Library
from crosswalk.core.texts import text
from crosswalk.engine.model import Model
from crosswalk.engine.names import USE, Name
from crosswalk.engine.own import rows_of
from crosswalk.engine.plan import Node, arrange
from crosswalk.engine.schema import load_schema
from crosswalk.engine.table import Row
from crosswalk.io.names import readable
from crosswalk.mapping.inventory import Use
from crosswalk.mapping.places import Place, descendants, step_to
from crosswalk.mapping.survey import Survey, unconditional

_FIXED = regex(r"""'([^']*)'|"([^"]*)\"""")
_PLAIN = regex(r"[\w./@:, -]*")
_FACT = regex(r"@cw:([\w-]+)")
_BY_NAME = regex(r"\*\[(?:ends-with\(name\(\), '(\w+)'|(?:local-)?name\(\) = '(\w+)')")
_CODES = regex(r"""codes/([\w.-]+)|cw:code(?:-of)?\(\s*['"]([^'"]+)""")
_OF_ARGUMENTS = regex(r"(^|\. )인수(:| \d).*")
"""How to call shared rows, which is for a table's author."""
_MOST_SOURCES = 8


@dataclass
class Line:
    target: str
    rule: list[str]
    place: str
    above: str = ""
    """The path to the target."""
    label: str = ""
    sources: list[tuple[str, str]] = field(default_factory=list)
    """Each element with its label."""
    expression: str = ""
    """What the words of the rule leave open."""
    basis: str = ""
    code_tables: list[str] = field(default_factory=list)
    required: bool = False
    group: bool = False


@dataclass
class Chapter:
    path: Path
    uses: list[Use]
    lines: list[Line] = field(default_factory=list)
    variables: list[Line] = field(default_factory=list)
    """With the marks and the names."""

    @property
    def name(self) -> str:
        return readable(self.path.stem)


def chapter_of(library: Library, uses: list[Use], lang: Language) -> Chapter:
    """`uses` are one table's, for each variant that it serves."""
    table = uses[0].table
    rows = rows_of(library, table)
    roots = arrange(rows, load_schema(library, table.target_schema).model)
    models = [load_schema(library, name).model for name in sorted({u.source.schema for u in uses})]
    surveys = [Survey(model, roots, conditions=False) for model in models]
    chapter, labels = Chapter(table.path, uses), _labels(models)
    variables = {row.target.rpartition("/")[2]: row.source for row in reversed(rows)}
    contexts: dict[str, list[tuple[str, str]]] = {}
    for node, row, above in (one for root in roots for one in _with_rows(root, "")):
        line = _line(node, row, above, lang)
        if node.slot in ("variable", "origin", "used"):
            line.expression = row.written.get("source", "")
            chapter.variables.append(line)
        elif not line.group or (row.source and above):
            line.sources = _sources(node, row, surveys, labels, variables)
            if row.source == "." and not line.sources:
                line.sources = contexts.get(above) or contexts.get(re.sub("[^/]+/$", "", above), [])
            contexts[f"{above}{node.decl.name}/"] = line.sources
            chapter.lines.append(line)
    names = dict.fromkeys(name for row in rows for name in row.names)
    chapter.variables += [_definition(name, lang) for name in names]
    return chapter


def _with_rows(node: Node, above: str) -> Iterator[tuple[Node, Row, str]]:
    if node.row:
        yield node, node.row, above
    for child in node.children:
        yield from _with_rows(child, f"{above}{node.decl.name}/")


def _line(node: Node, row: Row, above: str, lang: Language) -> Line:
    cells = " ".join([row.source, row.default, *map(" ".join, row.via)])
    source = row.written.get("source", "") if row.source else ""
    return Line(
        {"attribute": "@", "variable": "$"}.get(node.slot, "") + node.decl.name,
        list(_rule(node, row, lang)),
        _place(row.file, row.number, lang),
        above,
        node.decl.label,
        expression="" if _PLAIN.fullmatch(USE.sub("", _FIXED.sub("", source))) else source,
        basis=row.basis,
        code_tables=list(dict.fromkeys(f"codes/{a or b}" for a, b in _CODES.findall(cells))),
        required=node.decl.required,
        group=node.kind == "container",
    )


def _rule(node: Node, row: Row, lang: Language) -> Iterator[str]:
    """The note, what the names mean, the steps and the default."""
    written = [row.written.get(column, "") for column in ("source", "via", "default")]
    said = {use[1]: use[0][1:-1] for cell in written for use in USE.finditer(cell)}
    words = [_OF_ARGUMENTS.sub("", row.note) if row.file.parent.name == "rows" else row.note]
    words += [f"{said[one.name]}: {one.note}" for one in row.names if one.name in said]
    steps = " | ".join(_steps(row, written[1]))
    if fixed := _FIXED.fullmatch(row.source):
        words.insert(0, text(lang, "doc.fixed", value=fixed[1] or fixed[2] or ""))
    elif node.kind == "container":
        words.insert(0, text(lang, "doc.each" if node.decl.repeats else "doc.first"))
    elif row.source and not (steps or any(words) or node.slot == "variable"):
        words.append(text(lang, "doc.as-it-is"))
    yield from filter(None, words)
    if steps:
        yield text(lang, "doc.via", steps=steps)
    if row.default:
        supplied = _FIXED.fullmatch(row.computed_default or "")
        value = (supplied[1] or supplied[2] or "") if supplied else written[2] or row.default
        value = value or text(lang, "doc.empty")
        yield text(lang, "doc.default" if row.source else "doc.always", value=value)


def _steps(row: Row, written: str) -> Iterator[str]:
    """Shared rows stand in their places, and so are no step."""
    if "rows/" not in written and "names/" not in written:
        yield from filter(None, [written])
        return
    for name, arguments in (call for call in row.via if not call.name.startswith("rows/")):
        yield f"{name}({arguments})" if arguments else name


def _definition(name: Name, lang: Language) -> Line:
    place = _place(name.file, name.number, lang)
    return Line(f"{{{name.name}}}", [name.note], place, expression=name.expression)


def _place(file: Path, number: int, lang: Language) -> str:
    return text(lang, "row", file=readable(file.name), number=number)


def _sources(
    node: Node, row: Row, surveys: list[Survey], labels: dict[str, str], variables: dict[str, str]
) -> list[tuple[str, str]]:
    """The elements that a row takes, as far as the schema shows them."""
    if not row.source or _FIXED.fullmatch(row.source):
        return []
    found = {
        step_to(survey.model, place): place[-1].label
        for survey in surveys
        for place in sorted(survey.taken.get(node, ()), key=_by_name)
    }
    facts = [name for name in _FACT.findall(unconditional(row.source)) if name in labels]
    found |= {name: labels[name] for name in facts}  # a reader's copy of that element
    if tested := _BY_NAME.findall(row.source):
        ends = tuple(end for end, _ in tested if end)
        named = {name for _, name in tested} | {name for name in labels if name.endswith(ends)}
        found = {name: labels[name] for name in sorted(named & labels.keys())}
    if not surveys[0].model.roots:  # without a schema, the table's own words are all there is
        return [(source, "") for source in _spelt(row.source, variables)]
    sources = list(found.items())
    return [*sources[:_MOST_SOURCES], *[("…", "")] * (len(sources) > _MOST_SOURCES)]


def _spelt(source: str, variables: dict[str, str]) -> list[str]:
    used = dict.fromkeys(re.findall(r"\$[\w-]+", source))
    cells = [variables.get(name, "") for name in used] or [source]
    return [
        cell for cell in cells if cell not in ("", ".", "()") and not re.search(r"cw:|\|\|", cell)
    ]


def _by_name(place: Place) -> tuple[str, str]:
    return place[-1].name, place[-1].label


def _labels(models: list[Model]) -> dict[str, str]:
    """The Korean label of each name that has the same one wherever it stands."""
    found: dict[str, set[str]] = {}
    for model in models:
        for *_, decl in descendants((root,) for root in model.roots.values()):
            found.setdefault(decl.name, set()).add(decl.label)
    return {name: labels.pop() if len(labels) == 1 else "" for name, labels in found.items()}
