"""Compares the harvests among all inputs: which version of a record counts, and what is missing."""

from __future__ import annotations

import pickle
from collections.abc import Iterator
from dataclasses import astuple
from typing import TypeAlias

from crosswalk.core.findings import Finding, finding
from crosswalk.core.index import Index
from crosswalk.core.item import Found
from crosswalk.formats.catalog.harvest import Page, Wrapper
from crosswalk.formats.catalog.pieces import Harvested
from crosswalk.formats.catalog.splitter import Piece
from crosswalk.io.xmlio import as_xml_text

_TABLES = """
CREATE TABLE IF NOT EXISTS harvested (bundle BLOB);
CREATE TABLE IF NOT EXISTS wrappers (number INTEGER PRIMARY KEY, found BLOB);
CREATE TABLE IF NOT EXISTS remarks (number INTEGER PRIMARY KEY, findings BLOB);
CREATE TABLE IF NOT EXISTS versions (number INTEGER PRIMARY KEY, identity, edition, deleted, file);
CREATE INDEX IF NOT EXISTS versions_in_order ON versions (identity, edition);
CREATE VIEW IF NOT EXISTS standing AS SELECT this.*, later.file AS rival, later.edition AS since
    FROM versions AS this LEFT JOIN versions AS later ON this.identity != '' AND NOT this.deleted
    AND later.number != this.number AND later.edition != '' AND later.number = (
        SELECT number FROM versions WHERE identity = this.identity
        ORDER BY edition DESC, number DESC LIMIT 1);
CREATE TABLE IF NOT EXISTS pages (answers, token, size, cursor, count, line, repository, number);
CREATE INDEX IF NOT EXISTS pages_by_answer ON pages (answers);
CREATE INDEX IF NOT EXISTS pages_by_token ON pages (token);
CREATE INDEX IF NOT EXISTS pages_by_cursor ON pages (size, cursor);
DELETE FROM harvested; DELETE FROM wrappers; DELETE FROM remarks;
DELETE FROM versions; DELETE FROM pages;
"""
"""`standing` has each record with the one that replaces it. An undated one replaces none."""
_BUNDLE_BYTES = 1 << 18

_Bundle: TypeAlias = dict[int, Harvested | Wrapper]
"""Records by their numbers. They go to the disk together, which is several times as fast."""


def sift(found: Iterator[Found], index: Index) -> Iterator[Found]:
    """Records from files of many wait on disk until every input has been seen."""
    index.executescript(_TABLES)
    bundle: _Bundle = {}
    size = 0
    for number, one in enumerate(found):
        if not isinstance(one, Harvested | Wrapper):
            yield one
            continue
        bundle[number], size = one, size + _size_of(one)
        if size > _BUNDLE_BYTES:
            _hold(bundle, index)
            bundle, size = {}, 0
    _hold(bundle, index)
    for number, data in index.execute("SELECT * FROM wrappers"):
        wrapper = pickle.loads(data)
        if remarks := (*wrapper.remarks, *_unanswered(wrapper, number, index)):
            row = _last_standing(wrapper, number, index), pickle.dumps(remarks)
            index.execute("INSERT OR REPLACE INTO remarks VALUES (?, ?)", row)
    for (data,) in index.execute("SELECT bundle FROM harvested ORDER BY rowid"):
        yield from _released(pickle.loads(data), index)


def _size_of(one: Harvested | Wrapper) -> int:
    piece = one.piece if isinstance(one, Harvested) else None
    return 1024 + (len(piece.data) if isinstance(piece, Piece) else 0)


def _hold(bundle: _Bundle, index: Index) -> None:
    versions = []
    for number, one in bundle.items():
        if isinstance(one, Wrapper):
            index.execute("INSERT INTO wrappers VALUES (?, ?)", (number, pickle.dumps(one)))
            pages = ((*astuple(page), number) for page in one.pages)
            index.executemany("INSERT INTO pages VALUES (?, ?, ?, ?, ?, ?, ?, ?)", pages)
        else:
            versions.append((number, one.identity, one.edition, one.deleted, _file_of(one)))
    index.executemany("INSERT INTO versions VALUES (?, ?, ?, ?, ?)", versions)
    if bundle:
        index.execute("INSERT INTO harvested VALUES (?)", (pickle.dumps(bundle),))


def _released(bundle: _Bundle, index: Index) -> Iterator[Found]:
    """With what the comparison has shown of each."""
    among, ends = "number BETWEEN ? AND ?", (min(bundle), max(bundle))
    for number, data in index.execute(f"SELECT * FROM remarks WHERE {among}", ends):
        bundle[number] = bundle[number].but(findings=pickle.loads(data))
    replaced = f"SELECT number, rival, since FROM standing WHERE rival NOT NULL AND {among}"
    for number, file, edition in index.execute(replaced, ends):
        superseded = finding("record-superseded", name=file, datestamp=edition.split()[0])
        bundle[number] = bundle[number].but(piece=superseded, identity="", edition="")
    return (one for one in bundle.values() if one.name or one.findings)


def _file_of(found: Found) -> str:
    return as_xml_text(found.source.removesuffix(f"#{found.part}"))


def _last_standing(wrapper: Wrapper, number: int, index: Index) -> int:
    """The record that gets the findings about its file. If none stands, they are a remark."""
    query = "SELECT number, file, deleted OR rival NOT NULL FROM standing WHERE number < ?"
    for last, file, gone in index.execute(f"{query} ORDER BY number DESC", (number,)):
        if file != _file_of(wrapper):
            break
        if not gone:
            return int(last)
    return number


def _unanswered(wrapper: Wrapper, number: int, index: Index) -> Iterator[Finding]:
    for page in wrapper.pages:
        if page.token and not _is_answered(page, number, index):
            count = _count_up_to(page, index)
            if page.size is None or count < page.size:
                size = "?" if page.size is None else f"{page.size:,}"
                yield finding("harvest-incomplete", line=page.line, count=f"{count:,}", size=size)


def _is_answered(page: Page, number: int, index: Index) -> bool:
    """A page repeats the token that it answers. Where it does not, its cursor shows its place."""
    following = None if page.cursor is None else page.cursor + page.count
    query = """SELECT 1 FROM pages WHERE (number != ? OR line != ?) AND repository = ?
        AND (answers = ? OR (answers = '' AND size = ? AND cursor = ?))"""
    values = number, page.line, page.repository, page.token, page.size, following
    return index.execute(query, values).fetchone() is not None


def _count_up_to(page: Page, index: Index) -> int:
    """The records in a page and in those that lead to it."""
    query = """WITH RECURSIVE earlier (token, answers, count) AS (SELECT '', ?, 0 UNION
        SELECT pages.token, pages.answers, pages.count FROM pages, earlier
        WHERE pages.token = earlier.answers AND pages.token != '') SELECT sum(count) FROM earlier"""
    return int(index.execute(query, (page.answers,)).fetchone()[0]) + page.count
