"""Completes the transfers once all cards are mapped: parts, folder cards, start and end files."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import closing

from crosswalk.core.index import Index
from crosswalk.core.results import Result
from crosswalk.core.settings import Options
from crosswalk.formats.cards import restrictions, spelling
from crosswalk.formats.cards.facts import PARTS, Facts
from crosswalk.formats.cards.filenames import (
    DOCUMENT,
    END,
    FOLDER,
    FOLDER_END,
    KINDS,
    PART,
    RECORD_KINDS,
    START,
    count_element,
    is_department,
    key,
)
from crosswalk.formats.cards.notices import exchange
from crosswalk.formats.cards.writer import NO_DEPARTMENT, Share
from crosswalk.io import xmlio
from crosswalk.io.output import Output
from crosswalk.io.xmlio import Element

_PERIOD = ("period_from_dt", "period_to_dt")


def assemble(results: Iterable[Result], output: Output, options: Options) -> None:
    with closing(Index()) as db:
        db.execute("CREATE TABLE shares (transfer, kind, key, folder_key, whole, share)")
        db.executemany("INSERT INTO shares VALUES (?, ?, ?, ?, ?, ?)", _rows(results))
        db.execute("CREATE INDEX by_key ON shares (transfer, key)")
        db.execute("CREATE INDEX by_folder ON shares (transfer, folder_key)")
        for (transfer,) in db.execute("SELECT DISTINCT transfer FROM shares").fetchall():
            _Assembly(db, transfer, output).write(options)


def _rows(results: Iterable[Result]) -> Iterator[tuple[str, str, str, str, bool, str]]:
    for result in results:
        if result.fragment:
            share = Share(**json.loads(result.fragment))
            folder_id = share.card_id if share.kind == FOLDER else share.folder_id
            keys = key(share.card_id), key(folder_id)
            yield share.path(START), share.kind, *keys, bool(share.card), result.fragment


class _Assembly:
    def __init__(self, db: Index, transfer: str, output: Output) -> None:
        self._db = db
        self._transfer = transfer
        self._output = output
        self._totals: Counter[str] = Counter()
        self._days: set[str] = set()

    def write(self, options: Options) -> None:
        self._db.execute(  # a part goes where its card is
            f"""UPDATE shares SET kind = 'merged'
            WHERE transfer = ? AND kind = '{PART}' AND EXISTS (
                SELECT 1 FROM shares AS card INDEXED BY by_key
                WHERE card.transfer = shares.transfer AND card.key = shares.key
                    AND card.kind = '{DOCUMENT}' AND card.whole)""",
            [self._transfer],
        )
        query = "SELECT DISTINCT folder_key FROM shares WHERE transfer = ? AND kind != 'merged'"
        for (folder_key,) in self._db.execute(query, [self._transfer]):
            self._write_folder(folder_key)
        share = next(self._shares("1"))
        self._put(share.path(START), self._start(share, options))
        with self._output.file(share.path(END)):
            pass

    def _write_folder(self, folder_key: str) -> None:
        counts: Counter[str] = Counter()
        own = next(self._shares(f"folder_key = ? AND kind = '{FOLDER}'", folder_key), None)
        folder = xmlio.parse_own(own.card) if own else None
        stand_in, marks = None, set[str]()
        for share in self._shares("folder_key = ? AND kind != 'merged'", folder_key):
            if share.kind == FOLDER:
                continue
            counts[self._write_card(share, folder)] += 1
            self._days.add(share.day)
            if own is None:
                made = xmlio.parse_own(share.folder)
                marks |= restrictions.of_made_folder(made)
                stand_in = made if stand_in is None else max(stand_in, made, key=_retention)
        root = folder if own else stand_in
        assert root is not None
        if own is None:
            _set(root, "*/folder_id", share.folder_id)
            restrictions.close_made_folder(root, marks)
        if not (own and own.start):  # a card that came in a transfer keeps its own count
            _set(root, "*/record_info/record_reg_cnt", str(counts.total()))
        card_id = spelling.card_id(root)
        self._put(share.path(FOLDER, card_id), root)
        self._put(share.path(FOLDER_END, card_id), exchange(("common", _counts(counts))))
        self._totals += counts + Counter([FOLDER])
        self._days.update(day.text for day in root.iter(*_PERIOD) if day.text)

    def _write_card(self, share: Share, folder: Element | None) -> str:
        """Returns the kind of card that the record is counted as."""
        if share.kind == PART:
            host = xmlio.parse_own(share.host)
            _set(host, "*/manage_info/folder_id", share.folder_id)
            self._put(share.path(DOCUMENT, spelling.card_id(host)), host)
            return DOCUMENT
        if share.card:
            root = xmlio.parse_own(share.card)
            for part in self._shares("key = ? AND kind = 'merged'", key(share.card_id)):
                _merge(root, xmlio.parse_own(part.card).findall(PARTS)[0])
            restrictions.drop_inherited(root, folder)
            self._put(share.path(share.kind, share.card_id), root)
        return share.kind

    def _start(self, share: Share, options: Options) -> Element:
        code = options.settings.get("institution.code", "")
        days = {day for day in self._days if day and not day.startswith("0001")}
        known: Facts = {
            "rcode": code if is_department(code) else NO_DEPARTMENT,
            "period_from_dt": min(days, default=share.stamp[:8]),
            "period_to_dt": max(days, default=share.stamp[:8]),
            "sno": "1",
            **share.start,
            "orgcode": share.department,
            "transyear": share.year,
        }

        def fields(*names: str) -> list[tuple[str, str]]:
            return [(name, known.get(name, "")) for name in names]

        sender = ["send_ip", "send_port", "send_id", "send_nm", *({"send_email"} & set(known))]
        common = fields("orgcode", "rcode", "transyear", *_PERIOD, "sno")
        return exchange(
            ("send_info", fields(*sender)),
            ("recv_info", fields("recv_ip", "recv_port")),
            ("common", common + _counts(self._totals, KINDS)),
        )

    def _shares(self, where: str, *values: str) -> Iterator[Share]:
        query = f"SELECT share FROM shares WHERE transfer = ? AND {where}"
        for (text,) in self._db.execute(query, [self._transfer, *values]):
            yield Share(**json.loads(text))

    def _put(self, name: str, root: Element) -> None:
        with self._output.file(name) as file:
            file.write(xmlio.serialise(root))


def _counts(counts: Counter[str], kinds: Iterable[str] = RECORD_KINDS) -> list[tuple[str, str]]:
    return [(count_element(kind), str(counts[kind])) for kind in kinds]


def _retention(folder: Element) -> str:
    """A higher code is a longer time, and a folder must last as long as any of its records."""
    return folder.findtext("*/manage_info/presv_term_cd") or ""


def _set(root: Element, path: str, text: str) -> None:
    for element in root.iterfind(path):
        element.text = text


def _merge(card: Element, part: Element) -> None:
    """The part's own package is current. Its card only carried a copy."""
    number = part.findtext("dtch_reg_no")
    copies = [old for old in card.iterfind(PARTS) if old.findtext("dtch_reg_no") == number]
    if not copies:
        card[0].append(part)
    elif len(copies) == 1:
        card[0].replace(copies[0], part)
