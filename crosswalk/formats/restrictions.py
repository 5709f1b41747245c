"""What "restricted" means, in words that all formats share, and what each format must say of it.

A record's restrictions are a set of marks. A mark is the Korean word for one, as it stands in a
note such as `[접근 제한: 비밀(II급), 열람불가]`. docs/access.md describes them.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Sequence
from datetime import date
from enum import IntEnum
from typing import TypeAlias

from crosswalk.core import dates
from crosswalk.core.item import Item
from crosswalk.core.patterns import regex
from crosswalk.io.xmlio import Element, local_name, tag_of

Marks: TypeAlias = set[str]

OPEN = "공개"
CATALOGUED = "목록 레코드"
"""It came from a catalog, so it was public already."""
RANGE_ASSUMED = "열람범위 미정"
"""The 0 in its reading range is ours, and is nobody's statement."""
OMITTED = "제외"
"""With the name of a NEO3 element that now holds text which a catalog must not have."""
PARTIAL = "부분공개"
LIST_ONLY = "목록만 공개"
"""A file (기록물철) with no statement."""
UNDECIDED = "공개 여부 미정"
"""A record with no statement. A 비공개 whose reason begins so is our own default."""
UNKNOWN = "공개구분 불명"
CLOSED = "비공개"
GROUND = "비공개 사유"
UNTIL = "공개제한"
EMBARGO = "엠바고"
"""A repository's limit date, which leaves the description public and keeps the files in."""
UNREADABLE = "열람불가"
DESIGNATED = "지정열람"
RECALLED = "회수"
DISCONTINUED = "중단문서"
SECRET = "비밀"
INHERITED = "상위 "
"""Begins a mark that a card has from its folder, or a part from its card."""

NOTE = regex(r"\s?\[접근 제한: ([^\[\]]*)\]")
NOTHING = frozenset({"", "-", "없음", "해당없음", "해당사항없음", "미상", "n/a", "none", "null"})
"""What people write in a field that does not apply."""


class Level(IntEnum):
    """How much of a record stays out of a public catalog."""

    FULL = 0
    LIST = 1
    WITHHELD = 2
    CLASSIFIED = 3


_LEVELS = {
    **dict.fromkeys((OPEN, CATALOGUED, RANGE_ASSUMED, OMITTED, EMBARGO), Level.FULL),
    **dict.fromkeys((PARTIAL, LIST_ONLY), Level.LIST),
    SECRET: Level.CLASSIFIED,
}
_LONGEST_DETAIL = 20


class Access:
    """What a format's restrictions are, on the way in and on the way out."""

    derives: Collection[str] = ()
    """Marks that reading finds again without help, so that they are never written."""

    def stated(self, item: Item, assumed: Collection[Element]) -> Marks:
        """What the format's own elements say. `assumed` hold a default, which says nothing."""
        raise NotImplementedError

    def carried(self, path: str, text: str) -> Marks:
        """What a value of this format says, now that a package carries it."""
        return set()

    def note_fields(self, item: Item) -> Iterable[Element]:
        """The text fields in which notes are read."""
        raise NotImplementedError

    def exposes(self, package: Item, item: Item) -> Marks:
        """The OMITTED marks that an item needs because of where a table put a package's values."""
        return set()

    def left_behind(self, item: Item) -> Marks:
        """The marks that stand, in another archival format, for what only this one can hand on."""
        return set()

    def state(self, item: Item, marks: Marks) -> None:
        """Write each restriction in the format's own elements, or else the strictest it has."""

    def add_note(self, item: Item, note: str, valid: Callable[[], bool]) -> None:
        """Put a note in one of `note_fields`, if one has room. `valid` asks the schema."""
        raise NotImplementedError


def kind_of(mark: str) -> str:
    return mark.removeprefix(INHERITED).partition("(")[0]


def detail_of(mark: str) -> str:
    return mark.partition("(")[2].removesuffix(")")


def marked(kind: str, detail: str) -> str:
    detail = " ".join(re.sub(r"[\[\](),]", " ", detail).split())[:_LONGEST_DETAIL].strip()
    return f"{kind}({detail})" if detail else kind


def has_passed(mark: str, today: date) -> bool:
    """Whether it is a limit date, and lies behind us."""
    day = detail_of(mark)
    return kind_of(mark) in (UNTIL, EMBARGO) and day[:4].isdecimal() and day < today.isoformat()


def level_of(marks: Iterable[str], today: date) -> Level:
    """The strictest wins. A word that we do not know withholds."""
    binding = (mark for mark in marks if not has_passed(mark, today))
    return max((_LEVELS.get(kind_of(one), Level.WITHHELD) for one in binding), default=Level.FULL)


def restricts(mark: str, today: date) -> bool:
    """Whether it keeps anything in, if only the files."""
    embargoed = kind_of(mark) == EMBARGO and not has_passed(mark, today)
    return embargoed or level_of([mark], today) > Level.FULL


def word(text: str | None) -> str:
    """A value without regard to case, spacing or Unicode form."""
    return "".join(unicodedata.normalize("NFKC", text or "").split()).lower()


def limit(text: str | None) -> Marks:
    """The mark for a limit date. One that cannot be read never passes."""
    if (typed := word(text)) in NOTHING or typed == "즉시" or typed.startswith(("0000", "0001")):
        return set()
    if moment := dates.as_date_time(text or ""):
        return {marked(UNTIL, moment[:10])}
    if year := re.match(r"(19|[2-9][0-9])[0-9]{2}", typed):
        return {marked(UNTIL, f"{year[0]}-12-31")}
    return set() if typed == "0" else {marked(UNTIL, "날짜 불명")}


def reading_range(text: str | None) -> Marks:
    typed = word(text)
    return {UNREADABLE} if UNREADABLE in typed or re.fullmatch("0+", typed) else set()


def noted(texts: Iterable[str | None]) -> Marks:
    """The marks that the notes in some texts name."""
    notes = (note for text in texts if text for note in NOTE.findall(text))
    return {" ".join(one.split()) for note in notes for one in note.split(",")} - {""}


def note_of(marks: Marks) -> str:
    return f"[접근 제한: {', '.join(sorted(marks))}]"


def with_notes(stated: Marks, notes: Marks) -> Marks:
    """Notes add restrictions. They take away only what nobody stated."""
    if RANGE_ASSUMED in notes:
        stated = stated - {UNREADABLE}
    if notes & {OPEN, PARTIAL, CLOSED}:
        stated = stated - {UNDECIDED}
    return stated | notes


def remove_notes(fields: Iterable[Element]) -> None:
    for field in fields:
        field.text = field.text and NOTE.sub("", field.text).strip()


def append(field: Element, text: str) -> None:
    field.text = f"{field.text} {text}" if field.text else text


def child(parent: Element, name: str, later: Sequence[str] = ()) -> Element:
    """The child of a name. If there is none, it is made, before any of those named `later`."""
    tag = tag_of(parent).removesuffix(local_name(parent)) + name
    if (found := parent.find(tag)) is None:
        found = parent.makeelement(tag)
        places = (place for place, one in enumerate(parent) if local_name(one) in later)
        parent.insert(next(places, len(parent)), found)
    return found
