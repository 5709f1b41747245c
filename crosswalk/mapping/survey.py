"""What a table's rows read, as the source schema shows it, and the paths that lead nowhere."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from crosswalk.core.findings import Finding
from crosswalk.engine.model import Model
from crosswalk.engine.plan import Node
from crosswalk.engine.table import Row
from crosswalk.mapping.places import Place, attributes, children, descendants, path_to, step_to
from crosswalk.mapping.reach import Places, Reach, Schema, Step

_SUGGESTIONS = 3


class Survey:
    def __init__(self, model: Model, roots: list[Node], *, conditions: bool = True) -> None:
        """Without `conditions`, what a row only tests does not count as read."""
        self.model = model
        self.taken: dict[Node, set[Place]] = {}
        """What each row's source selects; where that cannot be told, the last steps it reads."""
        self._conditions = conditions
        self.reads: set[Place] = set()
        self.steps: list[tuple[Row, Step]] = []
        self._schema = Schema(model)
        for root in roots:
            self._visit(root, self._schema.roots, {})

    def _visit(self, node: Node, context: Places, variables: dict[str, Reach]) -> None:
        if node.row:
            context = self._row(node, node.row, context, variables)
        variables = dict(variables)
        for child in node.of("variable"):  # what a variable reads counts once a row uses it
            assert child.row is not None
            variables[child.decl.name] = self._follow(
                child.row, child.row.source, context, variables
            )
        for child in node.children:
            if child.slot != "variable":
                self._visit(child, context, variables)

    def _row(self, node: Node, row: Row, context: Places, variables: dict[str, Reach]) -> Places:
        """Follow all the expressions of a row, and return the context of the rows below it."""
        source = self._follow(row, row.source or ".", context, variables)
        self.reads |= source.reads
        self.taken[node] = source.places or _innermost(source.reads)
        others = [(row.computed_default or "", context)]
        for call in row.via:
            if not call.name.startswith(("rows/", "codes/")):
                own = call.name in ("xpath", "group", "adjacent") or node.kind == "container"
                others.append((call.arguments, source.places if own else context))
            if call.name in ("group", "adjacent"):
                variables["group"] = Reach(source.places)
        for expression, start in others:
            self.reads |= self._follow(row, expression, start, variables).reads
        return None if row.default and not row.source else source.places

    def _follow(self, row: Row, cell: str, context: Places, variables: dict[str, Reach]) -> Reach:
        reach = self._schema.follow(
            cell if self._conditions else unconditional(cell), context, variables
        )
        self.steps += [(row, step) for step in reach.steps]
        return reach


def unconditional(source: str) -> str:
    """An expression without its predicates."""
    source = re.sub(r"""'[^']*'|"[^"]*\"""", "''", source)
    while (shorter := re.sub(r"\[[^\[\]]*\]", "", source)) != source:
        source = shorter
    return source


def _innermost(places: set[Place]) -> set[Place]:
    above = {decl for place in places for decl in place[:-1]}
    inner = {place for place in places if place[-1] not in above}
    return {place for place in inner if place[-1].content.text} or inner


def misplaced(surveys: Iterable[Survey]) -> Iterator[Finding]:
    """Steps that find nothing wherever their row is used. A shared row serves many contexts."""
    wrong: dict[tuple[Path, int, str], tuple[Model, Row, Step]] = {}
    right = set()
    for survey in surveys:
        for row, step in survey.steps:
            key = row.file, row.number, step.name
            if step.found:
                right.add(key)
            else:
                wrong.setdefault(key, (survey.model, row, step))
    for key, (model, row, step) in wrong.items():
        if key not in right:
            start = min(step.context, key=lambda place: (len(place), path_to(model, place)))
            nearest = ", ".join(_suggestions(model, start, step.name)[:_SUGGESTIONS]) or "-"
            details = {"name": step.name, "parent": start[-1].title, "nearest": nearest}
            yield row.refuse("row-source-misplaced", **details).finding


def _suggestions(model: Model, start: Place, step: str) -> list[str]:
    """The nearest ways from `start` to that name, and then similar names that stand there."""
    name = step.lstrip("@").rpartition(":")[2]
    here = [step_to(model, place) for place in (*children(start), *attributes(start))]
    similar = difflib.get_close_matches(step, here, cutoff=0.7)
    for up in range(len(start)):
        top = start[: len(start) - up]
        below = (one for place in descendants([top]) for one in children(place) + attributes(place))
        if ways := [path_to(model, one, len(top)) for one in below if one[-1].name == name]:
            return list(dict.fromkeys(["../" * up + way for way in ways[:2]] + similar))
    return similar or here
