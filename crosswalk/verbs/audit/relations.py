"""What shows only across records: shared identifiers, absent relatives, and odd signatures."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby, islice

from crosswalk.core.index import Index
from crosswalk.core.results import Result
from crosswalk.verbs.audit.entry import verdict

_NAMED = 10


def relate(index: Index) -> Iterator[Result]:
    index.execute("CREATE INDEX holding_by_identifier ON holding (identifier, is_file, content)")
    yield from _shared_identifiers(index)
    yield from _absent_records(index)
    yield from _absent_files(index)
    yield from _odd_signatures(index)


def _shared_identifiers(index: Index) -> Iterator[Result]:
    """An item that could not be read to its end has no `content` to compare."""
    alike = "SELECT path FROM holding WHERE identifier = a.identifier AND is_file = a.is_file"
    for path, identifier, is_file, different, copy in index.execute(
        f"""SELECT path, identifier, is_file,
            coalesce(({alike} AND content > a.content),
                ({alike} AND content > '' AND content < a.content)),
            ({alike} AND content = a.content AND path <> a.path)
        FROM holding a WHERE identifier > '' AND content > ''"""
    ):
        if different:
            code = "identifier-of-two-files" if is_file else "identifier-shared"
            yield verdict(path, code, id=identifier, other=different)
        elif copy:
            yield verdict(path, "record-twice", id=identifier, other=copy)


def _absent_records(index: Index) -> Iterator[Result]:
    rows = index.execute(
        """SELECT path, identifier FROM members m WHERE NOT EXISTS
        (SELECT 1 FROM holding WHERE identifier = m.identifier AND is_file = 0) ORDER BY rowid"""
    )
    for path, group in groupby(rows, lambda row: row[0]):
        absent = [identifier for _, identifier in group]
        named = ", ".join(islice(absent, _NAMED)) + ", …" * (len(absent) > _NAMED)
        yield verdict(path, "records-absent", count=f"{len(absent):,}", ids=named)


def _absent_files(index: Index) -> Iterator[Result]:
    for path, parent in index.execute(
        """SELECT path, parent FROM holding a WHERE parent > '' AND NOT EXISTS
        (SELECT 1 FROM holding WHERE identifier = a.parent AND is_file = 1)"""
    ):
        yield verdict(path, "file-absent", id=parent)


def _odd_signatures(index: Index) -> Iterator[Result]:
    """One failure proves little, since the rule of signing is not published. Among others, more."""
    for path, block, signer, count in index.execute(
        """SELECT DISTINCT path, block, signer, others FROM signers JOIN
        (SELECT block, signer, count(DISTINCT path) AS others, min(path) AS one FROM signers
            WHERE verifies GROUP BY block, signer) USING (block, signer)
        WHERE NOT verifies AND (others > 1 OR one <> path)"""
    ):
        yield verdict(path, "signature-odd", block=block, signer=signer, count=f"{count:,}")
