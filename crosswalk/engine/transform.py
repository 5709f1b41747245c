"""One table applied to one item: Saxon, the trace, carried values and the findings about them."""

from __future__ import annotations

import functools
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Self

from crosswalk.core.findings import Finding
from crosswalk.core.item import Context, Item
from crosswalk.core.paths import Paths, text_of
from crosswalk.core.resources import Library
from crosswalk.engine.anchors import Anchors
from crosswalk.engine.carry import carry
from crosswalk.engine.codes import lost_zeros
from crosswalk.engine.ledger import Leg, fate_of
from crosswalk.engine.own import rows_of
from crosswalk.engine.program import Program
from crosswalk.engine.put_back import Returner, carried_record, mark_origins
from crosswalk.engine.saxon import Stylesheet
from crosswalk.engine.schema import load_schema
from crosswalk.engine.table import Table
from crosswalk.engine.trace import Move, read_trace, remove
from crosswalk.io.xmlio import parse_own


def program_of(library: Library, table: Table, *, standalone: bool = False) -> Program:
    def build() -> Program:
        from crosswalk.engine.compiler import compile_rows  # Jinja is slow to import

        return compile_rows(library, table, rows_of(library, table), standalone=standalone)

    return library.cached(f"program {table} {standalone}", build)


def stylesheet_of(library: Library, table: Table, settings: Mapping[str, str]) -> Stylesheet:
    return _stylesheet(library, table, tuple(settings.items()))


@functools.lru_cache(maxsize=64)
def _stylesheet(
    library: Library, table: Table, settings: tuple[tuple[str, str], ...]
) -> Stylesheet:
    return Stylesheet(program_of(library, table), dict(settings))


class Pass:
    """One table on one item, in three steps, so that each can be a stage of its own."""

    def __init__(
        self, table: Table, item: Item, context: Context, *, returning: bool = True
    ) -> None:
        """Without `returning`, what the item itself carries is not put back."""
        self._table, self._item, self._context = table, item, context
        self._stylesheet = stylesheet_of(context.options.library, table, context.options.settings)
        self._anchors = Anchors(item.root)
        family = _family(table.target_format)
        self._record = carried_record(item.root, family) if returning else None
        """The values that the source carries for the target's format."""
        if self._record is not None:
            mark_origins(self._record, self._anchors)
        self._document = self._stylesheet.load(item.root)

    def run(self) -> Self:
        self._traced, self._document = self._stylesheet.transform(self._document), None
        return self

    def leg(self, *, carrying: bool = True, brief: bool = False) -> Leg:
        """Without `carrying`, what has no home is left out of the result.

        With `brief`, the leg may not say where unchanged values went, so no other can follow it.
        """
        table, item, context, record = self._table, self._item, self._context, self._record
        program, root, self._traced = self._stylesheet.program, parse_own(self._traced), ""
        moves, links = read_trace(program, item.root, root, brief=brief and record is None)
        leg = Leg(program, item, Item(table.target_format, root, item.payloads, links), moves)
        if record is not None:
            schema = load_schema(context.options.library, table.target_schema)
            returner = Returner(
                leg, self._anchors, schema, lambda code, path: context.note(code, where=path)
            )
            returner.put_back(record, table.spent)
        for slot in (move.target[0] for move in moves if move.state == "slot"):
            if carrying:
                carry(leg, slot, _family(item.format))
            else:
                remove(slot)
        return leg


def _family(format_name: str) -> str:
    return format_name.partition(":")[0]


def defaults_used(legs: list[Leg]) -> Iterator[tuple[Leg, Move]]:
    """The defaults that reached the end of the route."""
    for place, leg in enumerate(legs):
        later = legs[place + 1 :]
        for move in leg.moves:
            if move.state == "default" and (not later or fate_of(move.target, later) != "dropped"):
                yield leg, move


def review(legs: list[Leg], context: Context) -> tuple[list[Finding], dict[str, int]]:
    """A finding for each refused value and each default, and the defaulted paths with counts."""
    found: dict[tuple[object, ...], Finding] = {}
    for leg in legs:
        for move in leg.moves:
            if move.state == "refused":
                _refusal(leg, move, context, found)
    defaulted: Counter[str] = Counter()
    paths = {id(leg): Paths(leg.result.root) for leg in legs}
    for leg, move in defaults_used(legs):
        row, path = leg.program.rows[move.row], paths[id(leg)].plain(*move.target)
        defaulted[path] += 1
        if (row.place, path) not in found:
            code = "value-supplied" if row.computed_default else "value-defaulted"
            name, value = leg.program.writes[move.row].title, text_of(move.target)
            details = {"name": name, "value": value, "place": row.place}
            found[row.place, path] = context.finding(code, path=path, **details)
    return list(found.values()), dict(defaulted)


def _refusal(
    leg: Leg, move: Move, context: Context, found: dict[tuple[object, ...], Finding]
) -> None:
    row = leg.program.rows[move.row]
    tables = [call.name for call in row.via if call.name.startswith("codes/")]
    via = ", ".join(tables or [call.name for call in row.via])
    element, text = (move.sources[0][0], text_of(move.sources[0])) if move.sources else (None, "")
    if (row.place, text) not in found:
        code = "code-unknown" if tables else "value-unreadable"
        if tables and lost_zeros(context.options.library, tables[0].removeprefix("codes/"), text):
            code = "code-zeros-lost"
        details = {"name": leg.program.writes[move.row].title, "via": via, "place": row.place}
        found[row.place, text] = context.finding(code, element, value=text, **details)
