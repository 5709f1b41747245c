"""Turns a folder of transfers, or a lone card, into its records."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from itertools import islice
from pathlib import Path

from crosswalk.core.findings import Finding, Problem, finding
from crosswalk.core.item import Found
from crosswalk.formats.cards import filenames, spelling
from crosswalk.formats.cards.attachments import files_in
from crosswalk.formats.cards.facts import Facts, FoundCard, Joined, parts_of
from crosswalk.formats.cards.filenames import DOCUMENT, FOLDER, FRAME, KINDS, PART, RECEIPTS, START
from crosswalk.formats.cards.index import Entry, Index
from crosswalk.formats.cards.receipts import ticket
from crosswalk.formats.cards.transfer import Checked, Transfer
from crosswalk.io.names import on_disk, readable, safe_name
from crosswalk.io.output import WORK_FOLDER
from crosswalk.io.xmlio import peek

_OF_THE_CARD = ("card-repeated", "card-misnamed", "folder-unknown")
_MOST_STRAYS = 1000
_ROOM = 24
"""Bytes of a name that stay free for a part's number, a suffix and a number."""


def holds_transfer(folder: Path) -> bool:
    try:
        with os.scandir(folder) as entries:
            names = (entry.name for entry in entries if "_trans_" in entry.name.lower())
            return any(_is_of_transfer(folder / name) for name in names)
    except OSError:
        return False  # the usual search reports it


def _is_of_transfer(path: Path) -> bool:
    """A catalog record that was made from a card has the card's name, and is none."""
    named = filenames.parse(path.name)
    if not named or named.role in RECEIPTS or not path.is_file():
        return False
    return peek(path).name.lower() in ("record", "folder", "exchange", "html", "")


def find_in_transfers(folder: Path, under: str) -> Iterator[Found | Path]:
    """The records of every transfer in a folder, and then the entries that belong to none."""
    with closing(Index(folder)) as index:
        strays = list(_strays(index))
        for transfer_id in index.transfers:
            transfer = Transfer(index, transfer_id)
            if not transfer.loose:
                transfer.whole.findings += strays
            strays = []
            yield from _records(transfer, under)
        yield from index.unclaimed()


def _strays(index: Index) -> Iterator[Finding]:
    names = (
        readable(path.name)
        for path in index.unclaimed()
        if path.name != WORK_FOLDER and not filenames.parse(path.name) and not holds_transfer(path)
    )
    yield from (finding("file-stray", name=name) for name in islice(names, _MOST_STRAYS))
    if more := sum(1 for _ in names):
        yield finding("more-strays", count=f"{more:,}")


def _records(transfer: Transfer, under: str) -> Iterator[Found]:
    """The first card also reports on the transfer as a whole, so that a clean one adds no item."""
    checked = transfer.whole
    for kind in KINDS:
        for card in transfer.files(kind):
            found = _card(transfer, card, under, checked)
            yield found
            yield from _parts(found, len(card.records) - 1)
            checked = Checked()
    if checked is transfer.whole:
        first = next(one for role in FRAME for one in transfer.files(role))
        yield Found(
            f"cards:{START}",
            first.path,
            f"{under}/{START}",
            findings=tuple(checked.findings),
            fragment=ticket(transfer, first.name, "", ""),
        )


def _card(transfer: Transfer, card: Entry, under: str, checked: Checked) -> FoundCard:
    index = transfer.index
    folder = index.find(transfer.id, FOLDER, card.folder_key)
    checked.findings += transfer.check_card(card, folder)
    members = _members(transfer, card, checked) if card.role == FOLDER else []
    attached = index.attachment_folder(card) if card.role != FOLDER else None
    joined = Joined(
        folder=(folder.facts or None) if folder else None,
        members=members,
        transfer=transfer.facts,
        start=transfer.kept_start,
        files=files_in(attached, checked.findings) if attached else (),
        notices=tuple(checked.notices),
    )
    folder_id = card.id if card.role == FOLDER else card.facts.get("folder_id", "")
    return FoundCard(
        f"cards:{card.role}",
        card.path,
        f"{under}/{safe_name(readable(card.path.stem), room=_ROOM)}",
        joined=joined,
        findings=tuple(checked.findings),
        also=(*joined.files, *filter(None, [joined.start, *dict(joined.notices).values()])),
        fragment=ticket(transfer, card.name, card.id, folder_id),
    )


def _members(transfer: Transfer, folder: Entry, checked: Checked) -> list[Facts]:
    members: list[Facts] = []
    found: Counter[str] = Counter()
    for card in transfer.index.members(transfer.id, folder.key):
        found.update({card.role: 1, PART: len(card.records) - 1})
        members += [] if card.repeats else card.records
    transfer.check_folder(folder, found, checked)
    return members


def _parts(card: FoundCard, count: int) -> Iterator[Found]:
    """A part shares the faults of its card's name and place, and none of its files."""
    for place in range(1, count + 1):
        yield FoundCard(
            f"cards:{PART}",
            card.path,
            f"{card.name}-{place}",
            part=str(place),
            joined=replace(card.joined, files=(), notices=()),
            findings=tuple(one for one in card.findings if one.code in _OF_THE_CARD),
        )


def find_in_card(path: Path, name: str) -> Iterator[Found]:
    """A card that was named by itself. Only its attachment folder is looked for beside it."""
    try:
        root = spelling.read(path)
    except (Problem, OSError):  # the worker reports it
        yield FoundCard(f"cards:{DOCUMENT}", path, name, joined=Joined())
        return
    named = filenames.parse(readable(path.name))
    faults: list[Finding] = []
    files = files_in(path.parent / on_disk(safe_name(spelling.card_id(root))), faults)
    transfer = {"orgcode": named.department, "stamp": named.stamp} if named else {}
    joined = Joined(transfer=transfer, files=files)
    kind = spelling.role_of(root)
    form = f"cards:{kind if kind in KINDS else DOCUMENT}"
    found = FoundCard(form, path, name, joined=joined, also=files, findings=tuple(faults))
    yield found
    yield from _parts(found, len(parts_of(root)))
