"""An index of one folder's transfer files. It lies on disk, so memory stays flat."""

from __future__ import annotations

import json
import os
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from crosswalk.core import index
from crosswalk.core.findings import Problem
from crosswalk.formats.cards import filenames, spelling
from crosswalk.formats.cards.facts import Facts, facts_of, records_in
from crosswalk.formats.cards.filenames import END, FOLDER, KINDS, RECEIPTS, START, FileName, key
from crosswalk.io.names import readable
from crosswalk.io.xmlio import peek

_TABLES = """
    CREATE TABLE files (
        name BLOB PRIMARY KEY, role, key, folder_key, facts, records, number,
        department, stamp, named_key, transfer, repeats BLOB);
    CREATE TABLE others (name BLOB PRIMARY KEY, folder_key);
"""
_INDEXES = """
    CREATE INDEX by_key ON files (key, transfer);
    CREATE INDEX by_named_key ON files (named_key);
    CREATE INDEX by_role ON files (transfer, role, name);
    CREATE INDEX by_folder ON files (transfer, folder_key, name);
    CREATE INDEX by_number ON files (number, transfer, name) WHERE number IS NOT NULL;
    CREATE INDEX others_by_key ON others (folder_key);
"""
_CARDS = f"role IN {KINDS}"
# Of several cards with one ID, the original is the first one whose name fits it.
_MARK_REPEATS = f"""
    UPDATE files SET repeats = nullif((
        SELECT name FROM files AS other INDEXED BY by_key
        WHERE other.key = files.key AND other.transfer = files.transfer AND other.{_CARDS}
            AND (other.role = '{FOLDER}') = (files.role = '{FOLDER}')
        ORDER BY other.named_key IS NOT other.key,
            other.department || '_' || other.stamp IS NOT other.transfer, other.name
        LIMIT 1), name)
    WHERE {_CARDS}
"""


@dataclass(frozen=True)
class Entry:
    """A card or notice. Its role comes from its content, or from its name if that is unreadable."""

    path: Path
    role: str
    key: str
    folder_key: str | None
    facts: Facts
    """Empty if the file cannot be read."""
    records: list[Facts]
    repeats: str
    """The name of another card with the same ID, if this is not the original."""

    @property
    def name(self) -> str:
        return readable(self.path.name)

    @property
    def named(self) -> FileName | None:
        return filenames.parse(self.name)

    @property
    def id(self) -> str:
        own = self.records[0].get("record_id") if self.records else self.facts.get("folder_id")
        return own or (self.named.card_id if self.named else "")


class Index:
    """A transfer is known by `DEPARTMENT_STAMP`. Several may share the folder."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._db = index.Index()
        self._db.executescript(_TABLES)
        with os.scandir(folder) as entries:
            for entry in entries:
                self._add(entry)
        self.transfers = self._assign()
        self._db.executescript(_INDEXES)
        self._db.execute(_MARK_REPEATS)

    def close(self) -> None:
        self._db.close()

    def files(self, transfer: str, role: str) -> Iterator[Entry]:
        return self._entries("transfer = ? AND role = ? ORDER BY name", transfer, role)

    def find(self, transfer: str, role: str, card_key: str | None) -> Entry | None:
        where = "key = ? AND transfer = ? AND +role = ? AND repeats IS NULL"
        return next(self._entries(where, card_key, transfer, role), None)

    def members(self, transfer: str, folder_key: str) -> Iterator[Entry]:
        where = "transfer = ? AND folder_key = ? ORDER BY name"
        return self._entries(where, transfer, folder_key)

    def first_with_number(self, transfer: str, card: Entry) -> Entry | None:
        """The first card that has this card's document number. It may be the card itself."""
        where = "number = ? AND transfer = ? AND repeats IS NULL ORDER BY name"
        number = _number(card.records[0]) if card.records else None
        return next(self._entries(where, number, transfer), None) if number else None

    def counts(self, transfer: str) -> Counter[str]:
        query = "SELECT role, count(*) FROM files WHERE transfer = ? GROUP BY role"
        return Counter(dict(self._db.execute(query, [transfer])))

    def attachment_folder(self, card: Entry) -> Path | None:
        named = card.named
        for wanted in (card.key, named and key(named.card_id)):
            query = "SELECT name FROM others WHERE folder_key = ?"
            if row := self._db.execute(query, [wanted]).fetchone():
                return self.folder / os.fsdecode(row[0])
        return None

    def unclaimed(self) -> Iterator[Path]:
        """What is neither a file of a transfer nor the attachment folder of a card."""
        query = """
            SELECT name FROM others
            WHERE NOT EXISTS (SELECT 1 FROM files WHERE key = others.folder_key)
                AND NOT EXISTS (SELECT 1 FROM files WHERE named_key = others.folder_key)
            ORDER BY name"""
        return (self.folder / os.fsdecode(name) for (name,) in self._db.execute(query))

    def _entries(self, where: str, *values: Any) -> Iterator[Entry]:
        columns = "name, role, key, folder_key, facts, records, repeats"
        for row in self._db.execute(f"SELECT {columns} FROM files WHERE {where}", values):
            name, role, card_key, folder_key, facts, records, repeats = row
            path, original = self.folder / os.fsdecode(name), readable(os.fsdecode(repeats or b""))
            yield Entry(
                path, role, card_key, folder_key, json.loads(facts), json.loads(records), original
            )

    def _add(self, entry: os.DirEntry[str]) -> None:
        name, path = os.fsencode(entry.name), Path(entry.path)
        named = filenames.parse(readable(entry.name))
        if os.path.isfile(path) and _belongs(path, named):  # noqa: PTH113 (this one never raises)
            said = (named.department, named.stamp, key(named.card_id)) if named else [None] * 3
            row = (name, *_content(path, named), *said)
            self._db.execute("INSERT INTO files VALUES (?,?,?,?,?,?,?,?,?,?,NULL,NULL)", row)
        else:
            folder_key = key(readable(entry.name)) if os.path.isdir(path) else None  # noqa: PTH112
            self._db.execute("INSERT INTO others VALUES (?, ?)", (name, folder_key))

    def _assign(self) -> list[str]:
        """A file whose name fits no transfer joins the nearest one, where it is then reported."""
        query = f"""
            SELECT department, stamp, max(role = '{START}') OR max(role = '{END}') AND max({_CARDS})
            FROM files WHERE stamp IS NOT NULL GROUP BY 1, 2 ORDER BY count(*) DESC, 1, 2"""
        named = self._db.execute(query).fetchall()
        real = [(department, stamp) for department, stamp, marked in named if marked]
        real = real or [(department, stamp) for department, stamp, _ in named[:1]]
        self._db.execute("CREATE INDEX by_name ON files (department, stamp)")
        for department, stamp, _ in [*named, (None, None, 0)] if real else []:
            nearest = max(real, key=lambda one: (one[0] == department, one[1] == stamp))
            update = "UPDATE files SET transfer = ? WHERE department IS ? AND stamp IS ?"
            self._db.execute(update, ("_".join(nearest), department, stamp))
        return sorted("_".join(one) for one in real)


def _belongs(path: Path, named: FileName | None) -> bool:
    if named:
        return named.role not in RECEIPTS
    try:
        return spelling.looks_like_card(peek(path))
    except OSError:
        return False


def _content(path: Path, named: FileName | None) -> tuple[str | None, ...]:
    """The columns from `role` to `number`. A file that cannot be read is left to its worker."""
    role, card_id = (named.role, named.card_id) if named else (filenames.DOCUMENT, path.name)
    try:
        root = spelling.read(path) if role in KINDS else None
    except (Problem, OSError):
        root = None
    if root is None or (kind := spelling.role_of(root)) not in KINDS:
        return role, key(card_id), None, "{}", "[]", None
    facts, card_key = facts_of(root), key(spelling.card_id(root) or card_id)
    if kind == FOLDER:
        return FOLDER, card_key, None, json.dumps(facts), "[]", None
    folder_id, records = facts.get("folder_id", ""), json.dumps(records_in(root, facts))
    kept = json.dumps({"folder_id": folder_id})
    return kind, card_key, key(folder_id), kept, records, _number(facts)


def _number(card: Facts) -> str | None:
    """A department numbers its documents anew each year."""
    if not {"org_cd", "creat_dtime", "doc_no"} <= card.keys():
        return None
    return f"{card['org_cd']} {card['creat_dtime'][:4]} {card['doc_no'].lstrip('0')}"
