"""What is special about the table of a user's own source: it need say only what the source has."""

from __future__ import annotations

from collections.abc import Container
from dataclasses import replace

from crosswalk.core.patterns import regex
from crosswalk.core.resources import Library
from crosswalk.engine.table import Place, Row, Table, literal, read_table

_WAY_TO_RECORD = regex(r"\A(?:/*[\w.:-]+/)*/*(?:self::)?(?=[^\W\d][\w.:-]*\s*(\[|\Z))")
_CONTROL = "ExternalAccessControl"


def rows_of(library: Library, table: Table, skip: Container[Place] = ()) -> list[Row]:
    """All the rows that a table stands for."""
    rows = read_table(library, table.path, skip)
    if not table.own_source:
        return rows
    starts = [place for place, row in enumerate(rows) if row.target.startswith("/")]
    completed = rows[: starts[0]] if starts else rows
    for start, end in zip(starts, [*starts[1:], len(rows)], strict=False):
        root, *below = rows[start:end]
        if root.target == "/NEO3" and not any(map(_is_for_a_whole_package, below)):
            below = _completed(library, below, skip)
        completed += [replace(root, source=_WAY_TO_RECORD.sub("self::", root.source)), *below]
    return completed


def _is_for_a_whole_package(row: Row) -> bool:
    """A table that carries values itself, copies its source or writes a file is left as it is."""
    steps = {call.name for call in row.via}
    whole = "carry" in steps or (row.target == "DescriptiveMetadata" and "copy" in steps)
    return whole or "ObjectContent/File" in row.target


def _completed(library: Library, rows: list[Row], skip: Container[Place]) -> list[Row]:
    """With what NEO3 requires besides. A row that has only a default lends it to the user's."""
    places = {row.target: place for place, row in enumerate(rows)}
    stating = [row for row in rows if row.target.endswith(_CONTROL)]
    rows = [*rows, *map(_reason_for, stating)]
    for name in ("rows/own-package",) if stating else ("rows/own-access", "rows/own-package"):
        path = library.table(name)
        for row in read_table(library, path, skip) if path else ():
            place = places.get(row.target)
            if row.target.endswith("/RecordMetadata"):  # the user's row is the context
                continue
            if place is not None and row.default and not row.source:
                rows[place] = replace(rows[place], default=rows[place].default or row.default)
            elif place is None or not row.target.startswith("$"):
                rows.append(row)
    return rows


def _reason_for(row: Row) -> Row:
    stated = f"(({row.source or '()'})[string()], {literal(row.default)})[1]"
    default = f"xpath({stated}[not(cw:code('own-access', .) = '공개')] ! '미상')"
    target = row.target.removesuffix(_CONTROL) + "ExternalAccessReason"
    return replace(row, target=target, source="", via=(), default=default, written={}, note="")
