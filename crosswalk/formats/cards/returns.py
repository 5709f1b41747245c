"""The archivist's own returns after 육안검수, read from a sheet and matched to cards."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from crosswalk.core.findings import Finding, Problem, finding
from crosswalk.formats.cards.filenames import key
from crosswalk.io.names import extended, readable
from crosswalk.io.rows import sheets

_HEADINGS = {
    "card": "card cardid recordid id identifier folderid returnfileid 카드id 카드 반려카드 식별자"
    " 문서관리카드id 단위과제카드id 단위과제카드",
    "reason": "reason returnreason returndesc 반려사유 사유 반려정보설명 반려이유 이유",
    "transfer": "transfer timestamp 이관 이관시점",
}
_NEEDED = "card, reason (카드ID, 사유)"


class Card(NamedTuple):
    """A validated card, as far as a return needs it."""

    transfer: str
    """The path of its start file."""
    file: str
    id: str
    folder_id: str
    source: str


@dataclass
class Return:
    row: int
    card: str
    reason: str
    transfer: str
    matches: dict[tuple[str, str], Card] = field(default_factory=dict)
    """The cards that the row can mean, one for each transfer and folder card."""

    @property
    def fault(self) -> Finding | None:
        if not (self.card and self.reason):
            return finding("return-incomplete", row=self.row)
        if not self.matches:
            return finding("return-card-unknown", row=self.row, id=self.card)
        if len(self.matches) > 1:
            cards = ", ".join(one.source for one in self.matches.values())
            return finding("return-card-ambiguous", row=self.row, id=self.card, cards=cards)
        return None


class Returns:
    def __init__(self, sheet: Path | None) -> None:
        self.name = readable(str(sheet))
        self.passed_over: list[Finding] = []
        try:
            self.rows = list(_read(extended(sheet), self.passed_over)) if sheet else []
        except Problem as problem:
            raise Problem(replace(problem.finding, file=self.name)) from None
        self._by_card: dict[str, list[Return]] = {}
        for row in self.rows:
            self._by_card.setdefault(key(row.card), []).append(row)

    def match(self, card: Card) -> None:
        """A row gives a card's ID or its file's name. Excel drops the zeros before a number."""
        saved = card.id.lstrip("0") if card.id.isdecimal() else card.id
        for name in map(key, {card.id, saved, card.file, card.file.rpartition(".")[0]}):
            for row in self._by_card.get(name, ()):
                if _is_named(card.transfer, row.transfer):
                    row.matches.setdefault((card.transfer, card.folder_id), card)


def _is_named(transfer: str, given: str) -> bool:
    """By whole words of its path, such as the time stamp, the department or a folder's name."""
    return _words(given) <= _words(transfer)


def _words(text: str) -> set[str]:
    return set(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", text).lower()))


def _read(path: Path, passed_over: list[Finding]) -> Iterator[Return]:
    headed = False
    for sheet in sheets(path):
        columns: dict[str, list[int]] = {}
        number = 0
        for number, cells in sheet.rows:
            if (header := _columns(cells))["card"] and header["reason"]:
                columns, headed = header, True
            elif columns:
                card, reason, transfer = (_first(cells, places) for places in columns.values())
                yield Return(number, card, reason, transfer)
        if number and not columns:
            passed_over.append(finding("sheet-unheaded", name=sheet.name, columns=_NEEDED))
    if not headed:
        raise Problem(finding("table-header-missing", columns=_NEEDED))


def _columns(cells: list[str]) -> dict[str, list[int]]:
    texts = (unicodedata.normalize("NFKC", cell).lower() for cell in cells)
    names = [re.sub(r"\(.*\)|[\W_]", "", text) for text in texts]
    return {
        column: [names.index(heading) for heading in headings.split() if heading in names]
        for column, headings in _HEADINGS.items()
    }


def _first(cells: list[str], places: list[int]) -> str:
    return next((cells[place] for place in places if place < len(cells) and cells[place]), "")
