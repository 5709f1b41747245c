"""The restrictions of a NEO2 record: RightsCon (M106) of the current revision."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator

from crosswalk.core.item import Item
from crosswalk.core.patterns import regex
from crosswalk.formats import restrictions as r
from crosswalk.formats.restrictions import Access, Marks, child, word
from crosswalk.io.xmlio import Element, local_name

_STATEMENTS = (
    *("SecurityCon", "SecurityLevel", "InternalAccessScope", "DesignationAccessCon"),
    *("ExternalAccessControl", "ExternalAccessReason", "ExternalAccessDue"),
)
_NOTE_FIELDS = ("MandateofExternalAccess", "LimitedContents", "Description", "DescriptionText")
_STEP = regex(rf"/({'|'.join(_STATEMENTS)})(?:\[\d+\])?(?=/|$)")
_NOT_SECRET = {"일반", "해당없음", "없음"}
_AFTER_RIGHTS = (
    *("ManagementHistoryCon", "UseHistoryCon", "PreservationHistoryCon", "RelationCon"),
    *("ResultCon", "WorkHandBooksCon", "FileCV", "FileRole"),
)
_RIGHTS = ("SecurityCon", "InternalAccessScope", "ExternalAccessCon", "DesignationAccessCon")
_ACCESS = (
    *("ExternalAccessControl", "ExternalAccessReason", "LimitedContents", "ExternalAccessDue"),
    "MandateofExternalAccess",
)


class Neo2Access(Access):
    def stated(self, item: Item, assumed: Collection[Element]) -> Marks:
        marks: Marks = set()
        for one in _current(item.root, _STATEMENTS):
            name = local_name(one)
            if name == "ExternalAccessControl" and _is_default(one, assumed):
                continue
            if one not in assumed or name == "SecurityLevel":
                levelled = name == "SecurityCon" and one.findtext("{*}SecurityLevel")
                marks |= set() if levelled else _meaning(name, "".join(one.itertext()))
        if marks & {r.PARTIAL, r.CLOSED}:
            return marks - {r.GROUND}
        if marks.isdisjoint({r.OPEN, r.UNKNOWN}):
            is_file = local_name(_metadata(item.root)) == "FileMetadata"
            marks.add(r.LIST_ONLY if is_file else r.UNDECIDED)
        return marks

    def carried(self, path: str, text: str) -> Marks:
        names = [] if "OriginalNEO" in path else _STEP.findall(path)
        if not names or names[-1] in ("SecurityCon", "ExternalAccessReason"):
            return set()  # they only explain a statement beside them
        return _meaning(names[-1], text) - {r.OPEN}

    def note_fields(self, item: Item) -> Iterator[Element]:
        return _current(item.root, _NOTE_FIELDS)

    def state(self, item: Item, marks: Marks) -> None:
        marks = marks - {r.LIST_ONLY, r.UNDECIDED} or marks
        for mark in sorted(marks, key=lambda mark: mark != r.PARTIAL):
            access = _access(item.root)
            rights, detail = access.getparent(), r.detail_of(mark)
            assert rights is not None
            if mark == r.UNREADABLE:
                _in_order(rights, "InternalAccessScope", _RIGHTS).text = "0"
            elif mark.startswith(r.UNTIL) and detail[:4].isdecimal():
                _in_order(access, "ExternalAccessDue", _ACCESS).text = f"{detail}T00:00:00"
            elif mark in (r.LIST_ONLY, r.UNDECIDED):
                _set_access(access, r.CLOSED, r.UNDECIDED)
            else:
                _set_access(access, r.PARTIAL if mark == r.PARTIAL else r.CLOSED, "미상")
            if mark.startswith(r.SECRET):
                _set_secrecy(_in_order(rights, "SecurityCon", _RIGHTS), detail or r.SECRET)

    def add_note(self, item: Item, note: str, valid: Callable[[], bool]) -> None:
        r.append(child(_access(item.root), "MandateofExternalAccess"), note)


def _meaning(name: str, text: str) -> Marks:
    if not (typed := word(text)):
        return set()
    if name == "ExternalAccessControl":
        if r.SECRET in typed or "대외비" in typed:
            return {r.marked(r.SECRET, text)}
        return {typed if typed in (r.OPEN, r.PARTIAL, r.CLOSED) else r.UNKNOWN}
    if name == "ExternalAccessReason":
        return {r.GROUND} if _is_ground(text) else set()
    if name == "ExternalAccessDue":
        return r.limit(text)
    if name == "InternalAccessScope":
        return r.reading_range(text)
    if name == "DesignationAccessCon":
        return {r.DESIGNATED}
    if name == "SecurityCon":  # it is for classified records only (M107), so any doubt counts
        return {r.SECRET}
    return set() if typed in _NOT_SECRET else {r.marked(r.SECRET, text)}


def _is_ground(reason: str) -> bool:
    nothing = word(reason) in r.NOTHING or word(reason) in (r.OPEN, "0", "nnnnnnnn")
    return not nothing and not reason.startswith(r.UNDECIDED)


def _is_default(control: Element, assumed: Collection[Element]) -> bool:
    """A default 비공개 may since have been confirmed, which only its reason shows."""
    if control.text != r.CLOSED:
        return control in assumed
    beside = {local_name(one): one for one in control.itersiblings()}
    reason, limited = beside.get("ExternalAccessReason"), beside.get("LimitedContents")
    if reason is not None and _is_ground(reason.text or ""):
        return False
    if any(
        one is not None and (one.text or "").startswith(r.UNDECIDED) for one in (reason, limited)
    ):
        return True
    return control in assumed and (reason is None or reason in assumed)


def _current(root: Element, names: tuple[str, ...]) -> Iterator[Element]:
    """Elements wherever they stand, but not in earlier revisions."""
    for one in root.iter(*("{*}" + name for name in names)):
        if next(one.iterancestors("{*}OriginalNEO"), None) is None:
            yield one


def _metadata(root: Element) -> Element:
    """A record that also holds a file's metadata is judged as a record."""
    found = [one for one in _current(root, ("RecordMetadata", "FileMetadata")) if len(one)]
    return max(found, key=local_name, default=root)


def _access(root: Element) -> Element:
    """ExternalAccessCon. Where it has to be made, it says that nothing is decided."""
    rights = child(_metadata(root), "RightsCon", _AFTER_RIGHTS)
    access = _in_order(rights, "ExternalAccessCon", _RIGHTS)
    if not len(access):
        _set_access(access, r.CLOSED, r.UNDECIDED)
    return access


def _set_access(access: Element, control: str, reason: str) -> None:
    _in_order(access, "ExternalAccessControl", _ACCESS).text = control
    field = _in_order(access, "ExternalAccessReason", _ACCESS)
    if not _is_ground(field.text or ""):
        field.text = reason


def _set_secrecy(security: Element, level: str) -> None:
    names = ("SecurityLevel", "MandateofSecurityLevel", "ProtectionPeriod")
    _in_order(security, names[0], names).text = level
    for field in (_in_order(security, name, names) for name in names[1:]):
        field.text = field.text or "미상"


def _in_order(parent: Element, name: str, order: tuple[str, ...]) -> Element:
    return child(parent, name, order[order.index(name) + 1 :])
