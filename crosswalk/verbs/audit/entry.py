"""What a worker tells of each item, and the table in which the whole holding is looked at."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterable
from dataclasses import dataclass, field

from crosswalk.core.findings import finding
from crosswalk.core.index import Index
from crosswalk.core.results import Result


@dataclass
class Entry:
    place: str
    """Its path below its input, without a suffix, which stays when the holding is moved."""
    is_source: bool = False
    facts: dict[str, str] = field(default_factory=dict)
    is_file: bool = False
    """It is a file (기록물철), which lists the identifiers of its records as `members`."""
    members: list[str] = field(default_factory=list)
    parent: str = ""
    files: list[tuple[str, str, int]] = field(default_factory=list)
    """The name of each file's format, its PRONOM ID and its size."""
    content: str = ""
    """Equal for two copies of one record, however each is packed."""
    digests: str = ""
    signature: str = ""
    signers: list[tuple[str, str, bool]] = field(default_factory=list)
    """Each signature's kind of block, its signer, and whether it verifies."""
    origin: str = ""
    """The `Origin` that it is or holds, as JSON."""
    first_title: str = ""
    """A source's title, or that which a package had before any amendment."""

    def dumps(self) -> str:
        return json.dumps(vars(self))

    @classmethod
    def loads(cls, fragment: str) -> Entry:
        return cls(**json.loads(fragment))


def entry_of(result: Result) -> Entry | None:
    """None for a line of the report that is about no record."""
    return Entry.loads(result.fragment) if result.fragment and result.status != "skipped" else None


def fill_index(index: Index, results: Iterable[Result]) -> None:
    index.execute(
        "CREATE TABLE holding"
        " (path PRIMARY KEY, place, identifier, is_file, parent, content, digests)"
    )
    index.execute("CREATE TABLE members (path, identifier)")
    index.execute("CREATE TABLE signers (path, block, signer, verifies)")
    index.execute("CREATE TABLE origins (path PRIMARY KEY, is_source, identifier, origin, title)")
    for result in results:
        if entry := entry_of(result):
            _add(index, result.source, entry)


def _add(index: Index, path: str, entry: Entry) -> None:
    identifier = entry.facts.get("identifier", "")
    signers = ((path, *one) for one in entry.signers)
    index.executemany("INSERT INTO signers VALUES (?, ?, ?, ?)", signers)
    row = path, entry.is_source, identifier, entry.origin, entry.first_title
    index.execute("INSERT OR IGNORE INTO origins VALUES (?, ?, ?, ?, ?)", row)
    if not entry.is_source:
        held = (
            path,
            entry.place,
            identifier,
            entry.is_file,
            entry.parent,
            entry.content,
            entry.digests,
        )
        index.execute("INSERT OR IGNORE INTO holding VALUES (?, ?, ?, ?, ?, ?, ?)", held)
        index.executemany("INSERT INTO members VALUES (?, ?)", ((path, m) for m in entry.members))


def verdict(path: str, code: str, /, **details: object) -> Result:
    return Result.about(path, [finding(code, **details)])  # type: ignore[arg-type]


def digest_of_all(values: Iterable[object]) -> str:
    return hashlib.sha256(json.dumps(list(values)).encode()).hexdigest()
