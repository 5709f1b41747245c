"""NAK 29-1: the cards that a business system transfers, with their start and end files."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from crosswalk.core.findings import finding
from crosswalk.core.item import Context, Found, Item
from crosswalk.core.results import Halt, Result
from crosswalk.core.settings import Options
from crosswalk.formats.base import Format, Origin
from crosswalk.formats.cards import (
    agreement,
    attachments,
    discovery,
    filenames,
    proof,
    reader,
    spelling,
)
from crosswalk.formats.cards.assembly import assemble
from crosswalk.formats.cards.filenames import DOCUMENT, FOLDER, KINDS, NOTICES, PART, START
from crosswalk.formats.cards.receipts import write_receipts
from crosswalk.formats.cards.restrictions import CardAccess
from crosswalk.formats.cards.writer import CardWriter
from crosswalk.io.names import readable
from crosswalk.io.output import Output
from crosswalk.io.xmlio import Head

_SUBTYPES = {
    "메모보고": "memo",
    "지시사항": "order",
    "회의안건": "agenda",
    "전자심의": "agenda",
}


class _Family(Format):
    archival = True
    access = CardAccess()
    writer = CardWriter

    def review(self, results: Iterable[Result], options: Options) -> Iterable[Result]:
        return write_receipts(results, options.receipts, options) if options.receipts else ()

    def collect(self, results: Iterable[Result], output: Output, options: Options) -> None:
        assemble(results, output, options)


class Card(_Family):
    """One kind of card, or a separately registered part of a document card."""

    def __init__(self, kind: str) -> None:
        super().__init__(f"cards:{kind}", f"cards/{kind}.xsd")
        needed = {FOLDER: [], PART: [DOCUMENT, FOLDER]}.get(kind, [FOLDER])
        self.companions = tuple(f"cards:{other}" for other in needed)

    def read(self, context: Context) -> Item:
        return reader.read_card(context)

    def label(self, item: Item) -> tuple[str, str]:
        title = "*/*/folder_title" if item.root.tag == FOLDER else "*/*/record_title"
        return spelling.card_id(item.root), item.root.findtext(title, "")

    def audit(self, item: Item, context: Context) -> None:
        if isinstance(item, reader.CardItem) and not context.found.part:
            attachments.check(item, context)
            attachments.note_strays(item, item.joined.files, context)

    def origin(self, item: Item, context: Context) -> Origin:
        return proof.origin(item, context)

    def annotate(self, item: Item) -> None:
        assert isinstance(item, reader.CardItem)
        item.show_facts()


class Notice(_Family):
    """A start file, an end file or a receipt by itself. It can be validated, and is no record."""

    def read(self, context: Context) -> Item:
        root = spelling.read(context.found.path, context.findings.append)
        agreement.check_dates(root, {}, context)
        role = spelling.role_of(root)
        return Item(f"cards:{role}" if role in NOTICES else self.name, root)

    def annotate(self, item: Item) -> None:
        raise Halt("skipped", finding("not-a-card"))


class Cards(_Family):
    """Transfers as a whole: this one finds them, and as a target picks each record's card."""

    def find_in_folder(self, folder: Path, name: str) -> Iterable[Found | Path] | None:
        return (
            discovery.find_in_transfers(folder, name) if discovery.holds_transfer(folder) else None
        )

    def find_in_file(self, path: Path, head: Head, name: str) -> Iterable[Found] | None:
        named = filenames.parse(readable(path.name))
        if spelling.looks_like_card(head) or (named and named.role in KINDS and not head.name):
            return discovery.find_in_card(path, name)
        if spelling.looks_like_notice(head):
            return [Found(f"cards:{START}", path, name)]
        return None

    def origin_in(self, package: Item) -> Origin | None:
        return proof.origin_in(package)

    def choose(self, item: Item) -> Format:
        package = item.root
        if package.find("*/{*}ObjectContent/{*}File") is not None:
            return _CARDS[FOLDER]
        if package.xpath("*/*/*/*/*/*[local-name() = 'RelationID'][. = 'parent-card']"):
            return _CARDS[PART]
        stated = package.iterfind(".//{*}ObjectSubType"), package.iterfind(".//{*}AlternativeType")
        kinds = (_SUBTYPES.get(one.text or "") for elements in stated for one in elements)
        return _CARDS[next(filter(None, kinds), DOCUMENT)]


_CARDS = {kind: Card(kind) for kind in (*KINDS, PART)}
FORMATS = [
    Cards("cards", f"cards/{DOCUMENT}.xsd"),
    *_CARDS.values(),
    *(Notice(f"cards:{role}", f"cards/{role}.xsd") for role in NOTICES),
]
