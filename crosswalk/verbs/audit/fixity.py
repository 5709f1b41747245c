"""Compares the holding with an earlier inventory of it."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from crosswalk.core.index import Index
from crosswalk.core.results import Result
from crosswalk.verbs.audit.entry import verdict
from crosswalk.verbs.audit.inventory import read_inventory

_CLUES = (
    ("place", "digests"),
    ("digests",),
    ("path",),
    ("place", "identifier"),
    ("identifier",),
    ("place",),
)
"""What makes a row of then and an item of now the same, the surest first."""


def compare(index: Index, earlier: Path) -> Iterator[Result]:
    columns = "path", "place", "identifier", "digests"
    index.execute(f"CREATE TABLE old ({', '.join(columns)})")
    rows = ([row.get(name, "") for name in columns] for row in read_inventory(earlier))
    index.executemany("INSERT INTO old VALUES (?, ?, ?, ?)", rows)
    index.execute(f"CREATE TABLE new AS SELECT {', '.join(columns)} FROM holding")
    for clue in _CLUES:
        for path, was, moved, changed in _take_pairs(index, clue):
            if changed:
                yield verdict(path, "item-changed", was=was)
            elif moved:
                yield verdict(path, "item-moved", was=was)
    for path, identifier in index.execute("SELECT path, identifier FROM old"):
        yield verdict(path, "item-gone", id=identifier or "-")
    for (path,) in index.execute("SELECT path FROM new"):
        yield verdict(path, "item-new")


def _take_pairs(index: Index, clue: tuple[str, ...]) -> Iterator[tuple[str, str, bool, bool]]:
    """Rows that agree in the clue are paired one to one, and then leave their tables."""
    names, known = ", ".join(clue), " AND ".join(f"{name} > ''" for name in clue)
    ranked = f"SELECT rowid AS row, *, row_number() OVER (PARTITION BY {names}) AS rank FROM {{}}"
    index.execute("CREATE TABLE IF NOT EXISTS same (old, new, path, was, moved, changed)")
    index.execute("DELETE FROM same")
    index.execute(
        f"""INSERT INTO same SELECT a.row, b.row, b.path, a.path,
            a.place <> b.place AND a.path <> b.path, a.digests <> b.digests
        FROM ({ranked.format("old")} WHERE {known}) a
        JOIN ({ranked.format("new")} WHERE {known}) b USING ({names}, rank)"""
    )
    for table in ("old", "new"):
        index.execute(f"DELETE FROM {table} WHERE rowid IN (SELECT {table} FROM same)")
    yield from index.execute("SELECT path, was, moved, changed FROM same")
