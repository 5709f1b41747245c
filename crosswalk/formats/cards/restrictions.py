"""The restrictions of a card: its own, and those that it has from its folder or its card."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable, Iterator
from datetime import date

from crosswalk.core.item import Item
from crosswalk.core.patterns import regex
from crosswalk.formats import restrictions as r
from crosswalk.formats.cards.facts import PARTS, Facts, facts_of
from crosswalk.formats.cards.filenames import FOLDER, PART
from crosswalk.formats.cards.reader import CardItem
from crosswalk.formats.restrictions import Access, Level, Marks, child, word
from crosswalk.io.xmlio import Element

_DISCLOSURES = {"1": r.OPEN, "2": r.PARTIAL, "3": r.CLOSED}
_FLAGS = {"close_type_cd": r.DISCONTINUED, "recall_type_cd": r.RECALLED}
_HANDED_DOWN = ("read_range", "close_type_cd", "open_limit_date")
_STATEMENTS = ("open_div_cd", "open_limit_part", "recall_type_cd", *_HANDED_DOWN)
_TEXTS = ("part_open_rsn", "sumry", "moment")
_STEP = regex(rf"/({'|'.join(_STATEMENTS)})(?:\[\d+\])?$")
_OTHERS = ("chng_hist_info", "dtch_reg_info")
"""Earlier disclosures, and parts, which are records of their own."""
_NO_GROUND = "근거 미상"
_AFTER_DATE = ("audvis_record_type", "audvis_record_sumry", "creat_dtime", "reg_dtime")
_AFTER_REASON = ("open_limit_date", *_AFTER_DATE)
_SPARE_FIELDS: dict[str, list[tuple[str, str, tuple[str, ...]]]] = {
    "folder": [("head_info", "sumry", ())],
    "document": [("head_info", "sumry", ("duty_basis_info", "attach_info", "attach_info_sub"))],
    "memo": [("req_info", "sumry", ("req_attach_info",))],
    "order": [("order_info", "sumry", ()), ("order_info", "moment", ("sumry",))],
    "agenda": [("matter_info", "sumry", ("order_attach_info",))],
    "part": [("dtch_reg_info", "sumry", ("record_page_cnt", "read_range"))],
}
"""Where a note goes if part_open_rsn cannot take it: a section, a field, and what follows that."""
_FOLDER_TITLE = r.marked(r.OMITTED, "ClassificationName")


class CardAccess(Access):
    derives = (_FOLDER_TITLE,)

    def stated(self, item: Item, assumed: Collection[Element]) -> Marks:
        marks: Marks = set()
        for one in _own(item, _STATEMENTS):
            marks |= _meaning(str(one.tag), one.text)
        reasons = (one.text or "" for one in _own(item, ("part_open_rsn",)))
        if r.GROUND not in marks and any(one.startswith(r.UNDECIDED) for one in reasons):
            marks.discard(r.CLOSED)
        if marks & {r.PARTIAL, r.CLOSED}:
            marks.discard(r.GROUND)
        elif marks.isdisjoint({r.OPEN, r.UNKNOWN}):
            marks.add(r.LIST_ONLY if _kind(item) == FOLDER else r.UNDECIDED)
        if isinstance(item, CardItem) and _kind(item) != FOLDER:
            folder = item.joined.folder or {}
            marks |= _inherited(folder, item.card if _kind(item) == PART else {})
            if folder and folder.get("folder_title") != item.card.get("folder_title"):
                marks.add(_FOLDER_TITLE)
        return marks

    def carried(self, path: str, text: str) -> Marks:
        step = _STEP.search(path)
        if not step or any(name in path for name in _OTHERS) or step[1] == "open_limit_part":
            return set()
        return _meaning(step[1], text) - {r.OPEN}

    def note_fields(self, item: Item) -> Iterator[Element]:
        return _own(item, _TEXTS)

    def exposes(self, package: Item, item: Item) -> Marks:
        """These cards have one summary, which returns as 내용요약 whatever went into it."""
        if _kind(item) not in ("document", "memo", PART):
            return set()
        summary = "".join(one.text or "" for one in _own(item, ("sumry",)))
        for one in package.root.iter("{*}DescriptionCon"):
            text = one.findtext("{*}Description")
            if text and word(one.findtext("{*}DescriptionType")) == "관리정보" and text in summary:
                return {r.marked(r.OMITTED, "Description")}
        return set()

    def state(self, item: Item, marks: Marks) -> None:
        marks = {mark for mark in marks if not mark.startswith(r.INHERITED)}
        reading = next(_own(item, ("read_range",)), None)
        shut = marks - {r.PARTIAL, r.LIST_ONLY} if _kind(item) == FOLDER else marks & {r.UNREADABLE}
        if reading is not None and shut:
            reading.text = "0"
            marks -= shut
        if (section := _disclosure(item)) is None:
            return
        for mark in sorted(marks - {r.UNDECIDED} or marks, key=lambda mark: mark != r.PARTIAL):
            day = r.detail_of(mark).replace("-", "")
            if mark.startswith(r.UNTIL) and day.isdecimal() and _kind(item) == "document":
                child(section, "open_limit_date", _AFTER_DATE).text = day + "000000"
            else:
                child(section, "open_div_cd").text = "2" if mark == r.PARTIAL else "3"
                _explain(section, mark)

    def add_note(self, item: Item, note: str, valid: Callable[[], bool]) -> None:
        spare = _SPARE_FIELDS[_kind(item)]
        places = [(item.root.find(f"*/{path}"), name, later) for path, name, later in spare]
        for section, name, later in [(_disclosure(item), "part_open_rsn", _AFTER_REASON), *places]:
            if section is not None:
                field = child(section, name, later)
                before = field.text
                r.append(field, note)
                if valid():
                    return
                field.text = before


def of_made_folder(folder: Element) -> Marks:
    """The restrictions of the record that a folder card was made from."""
    marks = r.with_notes(r.reading_range(folder.findtext("*/*/read_range")), _noted(folder))
    return {mark for mark in marks if r.level_of([mark], date.min)}


def close_made_folder(folder: Element, marks: Marks) -> None:
    """Make it as closed as all its records, in a way that closes none of them in turn."""
    limits = {mark for mark in marks if r.kind_of(mark) == r.UNTIL}
    marks = marks - limits | set(sorted(limits, key=r.detail_of)[-1:])
    reading = next(folder.iter("read_range"))
    if r.level_of(marks, date.min) >= Level.WITHHELD:
        reading.text = "0"
    if r.reading_range(reading.text):
        marks.add(r.RANGE_ASSUMED)
    r.remove_notes(folder.iter("sumry"))
    if marks:
        r.append(child(next(folder.iter("head_info")), "sumry"), r.note_of(marks))


def inherits(card: Element) -> bool:
    """Whether a note names what the card had from its folder, which may come along."""
    return any(mark.startswith(r.INHERITED) for mark in _noted(card))


def drop_inherited(card: Element, folder: Element | None) -> None:
    """Take out of the notes what the transfer's own folder card says, or a part's own card."""
    folder_facts, parts = {} if folder is None else facts_of(folder), card.findall(PARTS)
    for field in list(card.iter(*_TEXTS)) if inherits(card) else ():
        section, marks = field.getparent(), r.noted([field.text])
        known = _inherited(folder_facts, facts_of(card) if section in parts else {})
        if section is not None and marks & known:
            r.remove_notes([field])
            if marks - known:
                r.append(field, r.note_of(marks - known))
            elif not field.text and section.tag != "matter_info":
                section.remove(field)


def _meaning(name: str, text: str | None) -> Marks:
    if not (typed := word(text)):
        return set()
    if name == "open_div_cd":
        return {_DISCLOSURES.get(typed, r.UNKNOWN)}
    if name == "open_limit_part":
        return {r.GROUND} if re.search("[y1-8]", typed) else set()
    if name == "open_limit_date":
        return r.limit(text)
    if name == "read_range":
        return r.reading_range(text)
    return set() if typed.strip("0") in ("", "n", "정상") else {_FLAGS[name]}


def _inherited(folder: Facts, card: Facts) -> Marks:
    """A part has a disclosure of its own, but no place for the rest of what closes its card."""
    marks: Marks = set()
    for facts in (folder, card):
        notes = r.noted(facts.get(name) for name in _TEXTS)
        stated = set().union(*(_meaning(name, facts.get(name)) for name in _HANDED_DOWN))
        marks |= stated - {r.UNREADABLE} if r.RANGE_ASSUMED in notes else stated
        if facts is card:
            marks |= {mark for mark in notes if r.kind_of(mark) in (r.SECRET, r.UNREADABLE)}
    return {r.INHERITED + mark.removeprefix(r.INHERITED) for mark in marks}


def _explain(section: Element, mark: str) -> None:
    """A closed card needs a ground. We invent none, and say so."""
    if "Y" in section.findtext("open_limit_part", ""):
        return
    reason = child(section, "part_open_rsn", _AFTER_REASON)
    words, text = r.UNDECIDED if mark == r.UNDECIDED else _NO_GROUND, reason.text or ""
    if not text.startswith(words) and len(words) + len(text) < 500:
        reason.text = f"{words} {text.removeprefix(_NO_GROUND).strip()}".strip()


def _kind(item: Item) -> str:
    return item.format.partition(":")[2]


def _own(item: Item, names: Iterable[str]) -> Iterator[Element]:
    others = _OTHERS[:1] if _kind(item) == PART else _OTHERS
    return (one for one in item.root.iter(*names) if not list(one.iterancestors(*others)))


def _disclosure(item: Item) -> Element | None:
    return next((one.getparent() for one in _own(item, ("open_div_cd",))), None)


def _noted(card: Element) -> Marks:
    return r.noted(one.text for one in card.iter(*_TEXTS))
