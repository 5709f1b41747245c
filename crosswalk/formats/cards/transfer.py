"""One transfer, and the faults that show only when its files are compared."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from crosswalk.core import dates
from crosswalk.core.findings import Finding, Problem, finding
from crosswalk.formats.cards import spelling
from crosswalk.formats.cards.facts import facts_of
from crosswalk.formats.cards.filenames import (
    END,
    FOLDER,
    FOLDER_END,
    FRAME,
    KINDS,
    RECORD_KINDS,
    START,
    FileName,
    count_element,
    is_department,
    key,
)
from crosswalk.formats.cards.index import Entry, Index
from crosswalk.io.xmlio import Element


@dataclass
class Checked:
    """Findings for a card, and the notices that its worker is to validate."""

    findings: list[Finding] = field(default_factory=list)
    notices: list[tuple[str, Path]] = field(default_factory=list)

    def read(self, notice: Entry) -> Element | None:
        try:
            root = spelling.read(notice.path)
        except (Problem, OSError) as error:
            self.findings.append(finding("notice-unreadable", file=notice.name, cause=error))
            return None
        self.notices.append((notice.role, notice.path))
        return root


class Transfer:
    def __init__(self, index: Index, transfer_id: str) -> None:
        self.index = index
        self.id = transfer_id
        self.department, self.stamp = transfer_id.split("_")
        self.counts = index.counts(transfer_id)
        self.loose = not any(self.counts[role] for role in FRAME)
        """Cards with none of the files that frame a transfer. Each is as good as a lone card."""
        self.whole = Checked()
        """What concerns the transfer as a whole."""
        self.start = next(self.files(START), None)
        root = self.whole.read(self.start) if self.start else None
        stated = {} if root is None else facts_of(root)
        self.facts = {"orgcode": self.department, **stated, "stamp": self.stamp}
        self.kept_start = self.start.path if self.start and root is not None else None
        self.whole.findings += self._frame_faults(root)

    @property
    def start_name(self) -> str:
        return self.start.name if self.start else self.name_of(START)

    def files(self, role: str) -> Iterator[Entry]:
        return self.index.files(self.id, role)

    def name_of(self, role: str, card_id: str = "", year: str = "") -> str:
        stated = self.facts.get("transyear", "")
        year = stated if re.fullmatch("[0-9]{4}", stated) else year or self.stamp[:4]
        return str(FileName(role, self.department, self.stamp, year, card_id))

    def check_card(self, card: Entry, folder: Entry | None) -> Iterator[Finding]:
        if card.repeats:
            yield finding("card-repeated", id=card.id, other=card.repeats)
        elif (first := self.index.first_with_number(self.id, card)) and first.key != card.key:
            yield finding("number-repeated", number=card.records[0]["doc_no"], other=first.name)
        if self.loose:
            return
        if not card.repeats and (expected := self._proper_name(card)):
            yield finding("card-misnamed", expected=expected)
        if card.folder_key is not None and folder is None:
            yield finding("folder-unknown", id=card.facts["folder_id"])

    def check_folder(self, folder: Entry, found: Counter[str], checked: Checked) -> None:
        """Compare a folder card's end file, and its own count, with its records."""
        if self.loose or folder.repeats:
            return
        end = self.index.find(self.id, FOLDER_END, folder.key)
        if end is None:
            name = self.name_of(FOLDER_END, folder.id)
            checked.findings.append(finding("notice-missing", name=name))
            return
        checked.findings += self._misnamed(end)
        if (root := checked.read(end)) is not None:
            checked.findings += _wrong_counts(end, root, RECORD_KINDS, found)
        cards = sum(found[kind] for kind in RECORD_KINDS)
        stated = folder.facts.get("record_reg_cnt")
        if stated and _number(stated) not in (cards, found.total()):
            checked.findings.append(finding("folder-count-differs", stated=stated, found=cards))

    def _frame_faults(self, start: Element | None) -> Iterator[Finding]:
        file = self.start_name
        if self.start is None:
            yield finding("notice-missing", file=file, name=file)
        if self.loose:
            return
        if self.start and start is not None:
            yield from _wrong_counts(self.start, start, KINDS, self.counts)
        if not is_department(self.department) or self.facts["orgcode"] != self.department:
            stated = self.facts["orgcode"]
            yield finding("department-wrong", named=self.department, stated=stated, file=file)
        if len(self.stamp) != 14 or not dates.is_date(self.stamp):
            yield finding("stamp-invalid", stamp=self.stamp, file=file)
        if not self.counts[END]:
            yield finding("end-marker-missing", name=self.name_of(END), file=file)
        for marker in self.files(END):
            yield from self._misnamed(marker)
            if marker.path.stat().st_size:
                yield finding("end-marker-not-empty", file=marker.name)
        for end in self.files(FOLDER_END):
            if self.index.find(self.id, FOLDER, end.key) is None:
                yield finding("folder-card-missing", file=end.name, id=end.id)

    def _misnamed(self, notice: Entry) -> Iterator[Finding]:
        if expected := self._proper_name(notice):
            yield finding("notice-misnamed", file=notice.name, expected=expected)

    def _proper_name(self, entry: Entry) -> str | None:
        """The name that a file should have, if it has another."""
        named = entry.named
        expected = self.name_of(entry.role, entry.id, named.year if named else "")
        return None if key(expected) == key(entry.name) else expected


def _number(text: str) -> int | None:
    digits = text.replace(",", "")
    return int(digits) if re.fullmatch("[0-9]{1,20}", digits) else None


def _wrong_counts(
    notice: Entry, root: Element, kinds: Iterable[str], found: Counter[str]
) -> Iterator[Finding]:
    for kind in kinds:
        name = count_element(kind)
        count = root.find(f"common/{name}")
        if count is not None and _number(count.text or "") != found[kind]:
            wrong = finding("count-mismatch", name=name, stated=count.text or "", found=found[kind])
            yield replace(wrong, file=notice.name, line=count.sourceline)
