"""Compiles a mapping table to XSLT 3.0."""

from __future__ import annotations

import functools
import re
from dataclasses import dataclass

import jinja2
from markupsafe import Markup, escape

from crosswalk.core.findings import UsageError, finding
from crosswalk.core.patterns import regex
from crosswalk.core.resources import DATA, Library
from crosswalk.engine.expressions import Expressions
from crosswalk.engine.functions import needed_by
from crosswalk.engine.model import Model
from crosswalk.engine.plan import Node, arrange
from crosswalk.engine.program import Program, Writes
from crosswalk.engine.schema import Schema, load_schema
from crosswalk.engine.table import Row, Table, literal
from crosswalk.engine.twins import templates_of
from crosswalk.io.xmlio import ENGINE, namespace_of

_DECLARED = regex(r'<xs:(?:element|attribute) name="([^"]+)"')
_FUNCTIONS_HERE = "<!-- functions -->"
_FIXED_PREFIXES = {
    "cw": ENGINE,
    "xml": "http://www.w3.org/XML/1998/namespace",
    "xsi": "http://www.w3.org/2001/XMLSchema-instance",
}
_OWN_PREFIXES = ("xsl", "xs", "map", "carried", *_FIXED_PREFIXES)


def compile_rows(
    library: Library, table: Table, rows: list[Row], *, standalone: bool = False
) -> Program:
    """A standalone stylesheet needs no runner around it."""
    source, target = table.source_schema, table.target_schema
    reads, writes = load_schema(library, source).model, load_schema(library, target).model
    roots = arrange(rows, writes)
    if not roots:
        known = ", ".join(decl.name for decl in writes.roots.values())
        raise UsageError(finding("row-no-root", file=table.path, row=1, names=known))
    names = _Names(writes, roots)
    declared = {**reads.prefixes, **writes.prefixes, **names.prefixes}
    readable = reads.names() | _built_in_names(library, source) if reads.roots else None
    expressions = Expressions(library, readable)
    text = _template().render(
        table=table.path.name,
        roots=roots,
        templates=templates_of(roots),
        x=expressions,
        qname=names.qname,
        source_namespace=reads.namespace,
        target_namespace=names.default,
        prefixes={name: uri for name, uri in declared.items() if name not in _OWN_PREFIXES},
        written_prefixes=names.prefixes,
        standalone=standalone,
        source_family=source.partition("/")[0],
    )
    text = text.replace(_FUNCTIONS_HERE, "\n".join([_FUNCTIONS_HERE, *needed_by(text)]))
    nodes = sorted((node for root in roots for node in root.walk() if node.row), key=_number)
    return Program(text, rows, [_writes(node) for node in nodes], list(declared))


def _number(node: Node) -> int:
    return node.number


def _writes(node: Node) -> Writes:
    return Writes(node.decl.tag if node.slot == "attribute" else None, node.decl.title)


def _built_in_names(library: Library, source: str) -> set[str]:
    """Rows may read what our own schema knows, even if an institution's lacks it.

    A table may serve all variants of a family, so the names in the family's `shared/` count too.
    """
    path = DATA / "schemas" / source
    names = Schema(library, path).model.names() if path.is_file() else set()
    for shared in path.parent.glob("shared/*.xsd"):
        names.update(_DECLARED.findall(shared.read_text(encoding="utf-8")))
    return names


@dataclass
class _Names:
    """How the stylesheet spells the target's names."""

    model: Model
    roots: list[Node]

    def __post_init__(self) -> None:
        nodes = [node for root in self.roots for node in root.walk()]
        spaces = {namespace_of(node.decl.tag) for node in nodes if node.slot == "element"}
        self.default = self.model.namespace if spaces == {self.model.namespace} else ""
        self.prefixes = {
            prefix: uri
            for prefix, uri in self.model.prefixes.items()
            if uri != self.default and prefix not in _OWN_PREFIXES
        }
        known = {"", self.default, *self.prefixes.values(), *_FIXED_PREFIXES.values()}
        for number, uri in enumerate(sorted({namespace_of(n.decl.tag) for n in nodes} - known), 1):
            self.prefixes[f"ns{number}"] = uri

    def qname(self, node: Node) -> str:
        uri = namespace_of(node.decl.tag)
        if not uri or (uri == self.default and node.slot == "element"):
            return node.decl.name
        bound = {**self.prefixes, **_FIXED_PREFIXES}
        return f"{next(name for name in bound if bound[name] == uri)}:{node.decl.name}"


@functools.cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(DATA / "templates"),
        autoescape=True,
        finalize=_one_line,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["literal"] = literal
    environment.filters["plain"] = lambda text: re.sub(r"[{}]|-(?=-)", "_", text)
    return environment.get_template("stylesheet.xsl.j2")


def _one_line(value: object) -> object:
    """A line break in a cell must survive in an XML attribute."""
    if type(value) is not str:
        return value

    return Markup(str(escape(value)).replace("&#39;", "'").replace("\n", "&#10;"))
