"""Compares the harvests among all inputs: which version of a record counts, and what is missing."""

from __future__ import annotations

import functools
import io
import pickle
from collections.abc import Iterator
from dataclasses import astuple, replace
from pathlib import Path

from crosswalk.core.findings import Finding, finding
from crosswalk.core.index import Index
from crosswalk.core.item import Found
from crosswalk.formats.catalog.harvest import Page, Wrapper
from crosswalk.formats.catalog.pieces import Harvested
from crosswalk.io.xmlio import as_xml_text

_TABLES = """
CREATE TABLE IF NOT EXISTS harvested (number INTEGER PRIMARY KEY, found BLOB);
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
DELETE FROM harvested; DELETE FROM versions; DELETE FROM pages;
"""
"""`standing` has each record with the one that replaces it. An undated one replaces none."""


@functools.lru_cache(maxsize=4)
def _path(text: str) -> Path:
    return Path(text)


class _Pickler(pickle.Pickler):
    """The records of a file share one Path again. Making one costs as much as finding a record."""

    dispatch_table = {type(Path()): lambda path: (_path, (str(path),))}  # noqa: RUF012


def _pickled(found: Found) -> bytes:
    _Pickler(data := io.BytesIO()).dump(found)
    return data.getvalue()


def sift(found: Iterator[Found], index: Index) -> Iterator[Found]:
    """Records from files of many wait on disk until every input has been seen."""
    index.executescript(_TABLES)
    for number, one in enumerate(found):
        if isinstance(one, Harvested | Wrapper):
            _hold(one, number, index)
        else:
            yield one
    wrappers = "SELECT * FROM harvested WHERE number NOT IN (SELECT number FROM versions)"
    for number, data in index.execute(wrappers):
        if remarks := _remarks(wrapper := pickle.loads(data), number, index):
            _add(remarks, _last_standing(wrapper, number, index), index)
    held = "SELECT found, rival, since FROM harvested LEFT JOIN standing USING (number)"
    for data, file, edition in index.execute(f"{held} ORDER BY number"):
        one = pickle.loads(data)
        if file:
            superseded = finding("record-superseded", name=file, datestamp=edition.split()[0])
            yield replace(one, piece=superseded, identity="", edition="")
        elif one.name or one.findings:
            yield one


def _hold(one: Harvested | Wrapper, number: int, index: Index) -> None:
    index.execute("INSERT INTO harvested VALUES (?, ?)", (number, _pickled(one)))
    if isinstance(one, Wrapper):
        rows = ((*astuple(page), number) for page in one.pages)
        index.executemany("INSERT INTO pages VALUES (?, ?, ?, ?, ?, ?, ?, ?)", rows)
    else:
        row = number, one.identity, one.edition, one.deleted, _file_of(one)
        index.execute("INSERT INTO versions VALUES (?, ?, ?, ?, ?)", row)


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


def _add(remarks: tuple[Finding, ...], number: int, index: Index) -> None:
    (data,) = index.execute("SELECT found FROM harvested WHERE number = ?", (number,)).fetchone()
    found = replace(pickle.loads(data), findings=remarks)
    index.execute("UPDATE harvested SET found = ? WHERE number = ?", (_pickled(found), number))


def _remarks(wrapper: Wrapper, number: int, index: Index) -> tuple[Finding, ...]:
    return *wrapper.remarks, *_unanswered(wrapper, number, index)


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
