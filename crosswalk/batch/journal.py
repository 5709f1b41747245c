"""What earlier runs did in an output folder: which item has which name, result and outputs."""

from __future__ import annotations

import os
import sqlite3
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from crosswalk.core.findings import UsageError, finding
from crosswalk.core.results import Result, record_key
from crosswalk.io.names import fold
from crosswalk.report import jsonl

VERSION = 1

# An exclusive write-ahead log needs no shared memory, so it also works on network storage.
_SETTINGS = """
PRAGMA locking_mode = EXCLUSIVE;
PRAGMA journal_mode = WAL;
PRAGMA synchronous = FULL;
PRAGMA secure_delete = ON;
"""
_SCHEMA = f"""
BEGIN;
CREATE TABLE runs (id INTEGER PRIMARY KEY, started TEXT);
CREATE TABLE items (
    id INTEGER PRIMARY KEY, target TEXT, path BLOB, part BLOB,
    wanted TEXT, name TEXT, folded TEXT, run INTEGER,
    UNIQUE (target, path, part), UNIQUE (target, folded)
);
CREATE TABLE results (
    item INTEGER PRIMARY KEY, stamp TEXT, options TEXT, restricted INTEGER,
    source TEXT, status TEXT, format TEXT, text BLOB, fragment TEXT
);
CREATE INDEX restricted_results ON results (item) WHERE restricted;
CREATE TABLE outputs (
    folded TEXT PRIMARY KEY, item INTEGER, name TEXT, stamp TEXT, beginning BLOB
) WITHOUT ROWID;
CREATE INDEX outputs_of_item ON outputs (item);
PRAGMA user_version = {VERSION};
COMMIT;
"""
# Journals without these tables have the same version: they only know of no editions or records.
_LATER_TABLES = """
CREATE TABLE IF NOT EXISTS editions (
    identity TEXT, item INTEGER, edition TEXT, PRIMARY KEY (identity, item)
) WITHOUT ROWID;
CREATE TABLE IF NOT EXISTS records (item INTEGER PRIMARY KEY, record TEXT);
"""
_ITEM = "SELECT id, path, wanted, name, run FROM items WHERE target = ? AND "
_RESULT = "stamp, options, source, format, text, fragment"
_PAGE = 500


class Known(NamedTuple):
    """An item that the journal knows."""

    id: int
    path: bytes
    wanted: str
    name: str
    """`wanted`, with a number if another item had that first."""
    run: int
    """The last run that came by it."""


class Earlier(NamedTuple):
    """A finished item, and what it was done with."""

    stamp: str
    options: str
    allowed: frozenset[str]
    time: datetime
    result: Result


class Written(NamedTuple):
    """An output as we left it."""

    name: str
    stamp: str
    beginning: bytes | None


class Journal:
    """The items of one target. Outputs are shared by all targets, since their names can clash."""

    def __init__(self, path: Path, target: str) -> None:
        self._target = target
        self._database = sqlite3.connect(path)
        self._sql = self._database.execute
        try:
            self._prepare(path)
        except BaseException:
            self.close()
            raise

    def _prepare(self, path: Path) -> None:
        self._database.executescript(_SETTINGS)
        (version,) = self._sql("PRAGMA user_version").fetchone()
        if version == 0:
            self._database.executescript(_SCHEMA)
        elif version != VERSION:
            raise UsageError(finding("version-unknown", file=path, what=path.name, version=version))
        self._database.executescript(_LATER_TABLES)
        self.run = self._insert("runs VALUES (NULL, ?)", datetime.now().isoformat())
        (first,) = self._sql("SELECT started FROM runs ORDER BY id LIMIT 1").fetchone()
        self.started = datetime.fromisoformat(first)

    def commit(self) -> None:
        self._database.commit()

    def rollback(self) -> None:
        self._database.rollback()

    def close(self) -> None:
        self._database.close()

    def find(self, path: str, part: str) -> Known | None:
        return self._known("path = ? AND part = ?", *_key(path, part))

    def holder(self, name: str) -> Known | None:
        return self._known("folded = ?", fold(name))

    def add(self, path: str, part: str, wanted: str, name: str) -> int:
        values = self._target, *_key(path, part), wanted, name, fold(name), self.run
        return self._insert("items VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)", *values)

    def update(self, item: int, path: str, part: str, wanted: str, name: str) -> None:
        self._sql(
            "UPDATE items SET path = ?, part = ?, wanted = ?, name = ?, folded = ?, run = ?"
            " WHERE id = ?",
            (*_key(path, part), wanted, name, fold(name), self.run, item),
        )

    def meet(self, item: int) -> None:
        self._sql("UPDATE items SET run = ? WHERE id = ?", (self.run, item))

    def rivals(self, item: int, identity: str, edition: str) -> list[tuple[int, bytes, str]]:
        """Note an item's edition, and return the id, path and edition of earlier runs' others."""
        self._sql("INSERT OR REPLACE INTO editions VALUES (?, ?, ?)", (identity, item, edition))
        return self._sql(
            "SELECT id, path, edition FROM editions JOIN items ON id = item"
            " WHERE identity = ? AND +target = ? AND run < ?",
            (identity, self._target, self.run),
        ).fetchall()

    def record_of(self, item: int) -> str:
        """Which record the item's outputs hold, as far as that was noted."""
        if row := self._sql("SELECT record FROM records WHERE item = ?", (item,)).fetchone():
            return str(row[0])
        earlier = self.earlier(item)
        return record_key(earlier.result.identifier, earlier.result.title) if earlier else ""

    def note_record(self, item: int, record: str) -> None:
        self._sql("INSERT OR REPLACE INTO records VALUES (?, ?)", (item, record))

    def contradictions(self) -> Iterator[tuple[bytes, str, str]]:
        """Each withheld item that another source has published: its path and both sources."""
        query = """
            WITH known AS (
                SELECT record, status, source, path, run FROM records
                JOIN results USING (item) JOIN items ON id = item WHERE +target = ?
            ), published AS (
                SELECT record, source AS other, max(run) AS last FROM known
                WHERE status = 'converted' GROUP BY record
            )
            SELECT path, source, other FROM known JOIN published USING (record)
            WHERE status = 'withheld' AND max(run, last) = ?"""
        return self._sql(query, (self._target, self.run))

    def shared_owner(self, *, all_targets: bool) -> int:
        """The owner of what belongs to no one item: a target's catalog, or the folder's reports."""
        target = "" if all_targets else self._target
        row = self._sql("SELECT id FROM items WHERE target = ? AND path = x''", (target,))
        values = "items (target, path, part) VALUES (?, x'', x'')"
        return next((int(item) for (item,) in row), 0) or self._insert(values, target)

    def earlier(self, item: int) -> Earlier | None:
        row = self._sql(f"SELECT {_RESULT} FROM results WHERE item = ?", (item,)).fetchone()
        return _earlier(*row) if row else None

    def finished(self, path: str, stamp: str, options: str) -> bool:
        query = (
            "SELECT options FROM items JOIN results ON item = id"
            " WHERE target = ? AND path = ? AND part = x'' AND stamp = ?"
        )
        row = self._sql(query, (self._target, os.fsencode(path), stamp)).fetchone()
        return row is not None and row[0].partition(" ")[0] == options

    def finish(self, item: int, done: Earlier, restricted: bool, line: bytes) -> None:
        options, result = (
            " ".join([done.options, done.time.isoformat(), *done.allowed]),
            done.result,
        )
        facts = result.source, result.status, result.format, line, result.fragment
        self._sql(
            "INSERT OR REPLACE INTO results VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
            (item, done.stamp, options, restricted, *facts),
        )

    def forget_result(self, item: int) -> None:
        self._sql("DELETE FROM results WHERE item = ?", (item,))

    def blank_result(self, item: int) -> None:
        """Keep only that there was one."""
        blank = "options = '', text = x'', fragment = NULL"
        self._sql(f"UPDATE results SET {blank} WHERE item = ?", (item,))

    def outputs(self, item: int) -> list[Written]:
        rows = self._sql("SELECT name, stamp, beginning FROM outputs WHERE item = ?", (item,))
        return [Written(*row) for row in rows]

    def owner(self, name: str) -> tuple[int, bool] | None:
        """The item that has this output, and whether it is of this target."""
        row = self._sql(
            "SELECT item, target = ? FROM outputs JOIN items ON id = item WHERE outputs.folded = ?",
            (self._target, fold(name)),
        ).fetchone()
        return (row[0], bool(row[1])) if row else None

    def own(self, item: int, output: Written) -> None:
        self._sql(
            "INSERT OR REPLACE INTO outputs VALUES (?, ?, ?, ?, ?)",
            (fold(output.name), item, *output),
        )

    def disown(self, name: str) -> None:
        self._sql("DELETE FROM outputs WHERE folded = ?", (fold(name),))

    def restricted(self) -> Iterator[int]:
        """Items whose outputs may hold restricted records."""
        return self._paged(
            "SELECT item FROM results JOIN items ON id = item"
            " WHERE restricted AND +target = ? AND item > ? ORDER BY item"
        )

    def unmet(self, path: str) -> list[int]:
        """The items of one file that this run has not come by."""
        query = "SELECT id FROM items WHERE target = ? AND path = ? AND run < ?"
        return [row[0] for row in self._sql(query, (self._target, os.fsencode(path), self.run))]

    def unmet_converted(self) -> Iterator[tuple[int, str, bool]]:
        """What only earlier runs came by: each item, its path, and whether it has editions."""
        rows = self._sql(
            "SELECT id, path, id IN (SELECT item FROM editions)"
            " FROM items JOIN results ON item = id"
            " WHERE target = ? AND run < ? AND status = 'converted' ORDER BY target, path, part",
            (self._target, self.run),
        )
        return ((item, os.fsdecode(path), bool(editions)) for item, path, editions in rows)

    def _paged(self, query: str) -> Iterator[int]:
        """The caller may change the journal between rows."""
        last = 0
        while page := self._sql(f"{query} LIMIT {_PAGE}", (self._target, last)).fetchall():
            for (last,) in page:
                yield last

    def _known(self, condition: str, *values: object) -> Known | None:
        row = self._sql(_ITEM + condition, (self._target, *values)).fetchone()
        return Known(*row) if row else None

    def _insert(self, statement: str, *values: object) -> int:
        return self._sql(f"INSERT INTO {statement}", values).lastrowid or 0


def _earlier(
    stamp: str, options: str, source: str, form: str, line: bytes, fragment: str | None
) -> Earlier:
    """`options` is their stamp, and may go on with the time and the allowed codes."""
    options, *more = options.split(" ")
    time = datetime.fromisoformat(more[0]) if more else datetime.min
    result = jsonl.result_of(line, fragment) if line else Result(source, "withheld", form)
    return Earlier(stamp, options, frozenset(more[1:]), time, result)


def _key(path: str, part: str) -> tuple[bytes, bytes]:
    return os.fsencode(path), part.encode(errors="surrogatepass")
