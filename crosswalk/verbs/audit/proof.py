"""Pairs sources with packages by content alone: each must have exactly one of the other."""

from __future__ import annotations

import json
from collections.abc import Iterator

from crosswalk.core.index import Index
from crosswalk.core.results import Result
from crosswalk.formats.base import Origin
from crosswalk.io.names import composed
from crosswalk.verbs.audit.entry import digest_of_all, verdict

_FRAME = "source/"
"""Files that tell of a record's transfer. A card that is given by itself has none."""


def prove(index: Index, sources: str) -> Iterator[Result]:
    """Leaves the table `pairs`, in which a source and its package have the same `link`."""
    _fill(index)
    _link_by_values(index)
    yield from _repeated(index)
    yield from _misdescribed(index)
    yield from _changed(index)
    if not index.execute("SELECT 1 FROM origins").fetchone():
        yield verdict(sources, "sources-empty")
    for path, is_source, origin in index.execute(
        "SELECT path, is_source, origin FROM pairs WHERE NOT paired AND other IS NULL"
    ):
        if is_source:
            yield verdict(path, "package-missing")
        elif origin:
            yield verdict(path, "source-missing", name=_origin(origin).name)
        else:
            yield verdict(path, "source-unknown")


def source_of(index: Index, package: str) -> str:
    """Its source, even if that has changed."""
    query = """SELECT coalesce(p.other, (SELECT path FROM pairs WHERE link = p.link AND is_source))
        FROM pairs p WHERE path = ?"""
    return next((one or "" for (one,) in index.execute(query, (package,))), "")


def _origin(text: str) -> Origin:
    key, name, digest, files, values = json.loads(text)
    return Origin(key, name, digest, tuple(map(tuple, files)), tuple(map(tuple, values)))


def _fill(index: Index) -> None:
    index.execute(
        "CREATE TABLE pairs"
        " (path PRIMARY KEY, is_source, key, frame, origin, link, title, paired, other)"
    )
    for path, is_source, key, text, title in index.execute("SELECT * FROM origins"):
        link = frame = None
        if text:
            origin = _origin(text)
            key, frame = origin.key, digest_of_all(_files(origin, frame=True).values())
            link = digest_of_all([origin.digest or (key, origin.values), origin.files])
        elif is_source:
            continue  # it could not be read, which its own result says
        row = path, is_source, key, frame, text, link, title
        index.execute("INSERT INTO pairs VALUES (?, ?, ?, ?, ?, ?, ?, 0, NULL)", row)
    index.execute("CREATE INDEX pairs_by_link ON pairs (link, is_source)")
    _mark_paired(index)
    index.execute("CREATE INDEX pairs_by_key ON pairs (key, is_source, frame)")


def _mark_paired(index: Index) -> None:
    index.execute(
        """UPDATE pairs AS a SET paired = 1 WHERE NOT paired AND EXISTS
        (SELECT 1 FROM pairs WHERE link = a.link AND is_source = NOT a.is_source)"""
    )


def _link_by_values(index: Index) -> None:
    """For packages without their source's bytes, and for a card that came without its transfer."""
    left = (
        "SELECT path, key, frame, origin FROM pairs WHERE NOT (paired OR is_source) AND origin > ''"
    )
    sources = "SELECT link, origin FROM pairs WHERE key = ? AND is_source = 1 AND frame {} ?"
    index.execute(f"CREATE TABLE unpaired AS {left}")
    for path, key, frame, text in index.execute("SELECT * FROM unpaired"):
        held = _origin(text)
        candidates = (
            row for like in ("=", "<>") for row in index.execute(sources.format(like), (key, frame))
        )
        if link := next((one for one, its in candidates if not _differs(_origin(its), held)), None):
            index.execute("UPDATE pairs SET link = ? WHERE path = ?", (link, path))
    _mark_paired(index)


def _differs(source: Origin, held: Origin) -> str:
    """The first thing in which a source is not what a package holds of it."""
    if held.digest and held.digest != source.digest:
        return source.name
    for frame in (False, True):
        ours, theirs = _files(source, frame), _files(held, frame)
        for path in sorted(ours.keys() | theirs.keys()) if not frame or (ours and theirs) else ():
            if ours.get(path) != theirs.get(path):
                return path.rpartition("/")[2]
    if held.digest:
        return ""
    values, placed = dict(source.values), {path: one for path, one in held.values if path}
    anywhere = {one for path, one in held.values if not path}
    for path in {**values, **placed}:
        if not (values.get(path) == placed[path] if path in placed else values[path] in anywhere):
            return path
    return "" if values else source.name


def _files(origin: Origin, frame: bool) -> dict[str, str]:
    return {path: digest for path, digest in origin.files if path.startswith(_FRAME) == frame}


def _repeated(index: Index) -> Iterator[Result]:
    for path, is_source, twin in index.execute(
        """SELECT * FROM (SELECT path, is_source, (SELECT path FROM pairs
        WHERE link = a.link AND is_source = a.is_source AND path <> a.path) AS twin FROM pairs a)
        WHERE twin IS NOT NULL"""
    ):
        yield verdict(path, "source-twice" if is_source else "package-twice", other=twin)


def _misdescribed(index: Index) -> Iterator[Result]:
    """A package may hold one record and describe another.

    Only both clues together make an error, since one's own table may give a new identifier.
    """
    for package, source, key, its_key, title, its_title in index.execute(
        """SELECT a.path, b.path, a.key, b.key, a.title, b.title FROM pairs a JOIN pairs b
        ON b.rowid = (SELECT rowid FROM pairs WHERE link = a.link AND is_source = 1)
        WHERE NOT a.is_source AND (a.key <> b.key OR a.title <> b.title)"""
    ):
        clues = {"ID": (its_key, key), "MainTitle": (its_title, title)}
        if lost := [name for name, (its, own) in clues.items() if _bare(its) not in _bare(own)]:
            code = "package-differs" if len(lost) == len(clues) else "description-differs"
            yield verdict(package, code, source=source, what=", ".join(lost))


def _bare(text: str) -> str:
    return "".join(composed(text).split())


def _changed(index: Index) -> Iterator[Result]:
    """A source and a package that are both left over, and name the same record."""
    index.execute("DROP TABLE unpaired")
    left = "SELECT path, key, frame, origin FROM pairs WHERE NOT (paired OR is_source) AND key > ''"
    index.execute(f"CREATE TABLE unpaired AS {left}")
    query = """SELECT path, origin FROM pairs WHERE key = ? AND is_source = 1
        AND NOT paired AND other IS NULL ORDER BY frame IS NOT ? LIMIT 1"""
    for package, key, frame, held in index.execute("SELECT * FROM unpaired"):
        for source, origin in index.execute(query, (key, frame)).fetchall():
            both = (source, package), (package, source)
            index.executemany("UPDATE pairs SET other = ? WHERE path = ?", both)
            if held:
                what = _differs(_origin(origin), _origin(held))
                yield verdict(source, "source-differs", package=package, what=what)
                yield verdict(package, "package-differs", source=source, what=what)
            else:
                yield verdict(source, "package-unproved", package=package)
                yield verdict(package, "source-unknown")
