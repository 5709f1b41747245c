"""What may be amended in a package, and how the package then tells of it."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Sequence
from datetime import date

from crosswalk.core.dates import as_date_time
from crosswalk.core.item import Context
from crosswalk.core.patterns import regex
from crosswalk.formats import restrictions as r
from crosswalk.formats.neo3 import history
from crosswalk.formats.neo3.reader import DATES, SIGNATURE, N, Neo3Item
from crosswalk.formats.neo3.restrictions import Neo3Access
from crosswalk.io.xmlio import local_name

_KINDS = {
    "ExternalAccessCon": "공개재분류",
    "SecurityCon": "비밀재분류",
    "InternalAccessScope": "접근범위 재책정",
    "DesignationAccessCon": "접근범위 재책정",
    "RetentionPeriodCon": "보존기간 재책정",
    "RightsCon": "공개재분류",
}
"""NAK 31-1 M119, by the innermost of these elements. Any other change is 기술입력."""
_FIXED = regex(r"(?:Management|Use|Preservation)HistoryCon|.*IDRef|RelationID")
_OF_COMPONENTS = ("ComponentTitle", "ComponentType", "ComponentOrder", "ComponentVersion")
_GROUNDS = ("ExternalAccessReason", "LimitedContents")
_RETENTION = regex(r"[1-9][0-9]{0,2}년|준?영구")


class Neo3Amendment:
    def __init__(self, item: Neo3Item, context: Context) -> None:
        self._item, self._context = item, context
        metadata = item.root.find(f"{N}PreservationDescInfo/{N}ObjectContent/*/*")
        self._metadata = item.root if metadata is None else metadata
        self._key = "FileID" if local_name(self._metadata) == "FileMetadata" else "RecordID"
        stated = self._metadata.findtext(f"{N}RecordIdentifierCon/{N}{self._key}") or ""
        self.identifier = "" if stated == "미상" else unicodedata.normalize("NFC", stated).strip()

    def is_fixed(self, path: Sequence[str]) -> bool:
        """All but the description: history, references, the files' facts, and the identifier."""
        if path[-1] in _OF_COMPONENTS:
            return self._key == "FileID"
        described = local_name(self._metadata) in path[:-1]
        return not described or path[-1] == self._key or any(map(_FIXED.fullmatch, path))

    def spelt(self, name: str, value: str) -> str | None:
        if name in DATES:
            return as_date_time(value)
        if name == "ExternalAccessDue":
            return (moment := as_date_time(value)) and moment.removesuffix("T00:00:00")
        word = "".join(unicodedata.normalize("NFKC", value).split())
        if name == "RetentionPeriod":  # a bare 30 is thirty years, or the code of 준영구
            return word if _RETENTION.fullmatch(word) else None
        return word if name == "ExternalAccessControl" else value

    def implied(self, name: str, value: str) -> Sequence[str]:
        return _GROUNDS if (name, value) == ("ExternalAccessControl", "공개") else ()

    def kind(self, path: Sequence[str]) -> str:
        return next(filter(None, map(_KINDS.get, reversed(path))), "기술입력")

    def record(self, events: Iterable[tuple[str, str, Sequence[tuple[str, str]]]]) -> None:
        item, context = self._item, self._context
        history.keep_revision(item, context)
        for kind, reason, changes in events:
            history.add_event(item, context, kind, reason, changes)
            if kind == "공개재분류" and (names := self._still_restricting()):
                context.note("change-still-restricted", names=", ".join(names))
        if "operator.name" not in context.options.settings:
            context.note("change-operator-unnamed")
        if item.package.container.find(SIGNATURE) and not context.options.sign_key:
            context.note("change-unsigned")

    def _still_restricting(self) -> list[str]:
        """The restrictions that contradict a 공개."""
        access, item = Neo3Access(), self._item
        notes = r.noted(one.text for one in access.note_fields(item))
        marks = r.with_notes(access.stated(item, ()), notes)
        binding = (one for one in sorted(marks) if r.level_of([one], date.today()) > r.Level.FULL)
        return list(binding) if r.OPEN in marks else []
