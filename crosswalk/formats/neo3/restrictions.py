"""The restrictions of a NEO3 package: as in NEO2, and those of a catalog record that it holds."""

from __future__ import annotations

from collections.abc import Collection

from crosswalk.core.item import Item
from crosswalk.core.patterns import regex
from crosswalk.formats import restrictions as r
from crosswalk.formats.catalog.restrictions import embargoes, meaning, rights_in
from crosswalk.formats.neo2.restrictions import Neo2Access
from crosswalk.formats.restrictions import Marks
from crosswalk.io.xmlio import Element, local_name

_SUBTYPE = "{*}PreservationDescInfo/{*}ObjectMetadata/{*}ObjectSubType"
_READERS = regex(r"-r\b(?!\W*Anonymous\b)")
_UNDERSTOOD = {
    *("SecurityCon", "InternalAccessScope", "ExternalAccessCon", "DesignationAccessCon"),
    *("ExternalAccessControl", "ExternalAccessReason", "LimitedContents", "ExternalAccessDue"),
    "MandateofExternalAccess",
}


class Neo3Access(Neo2Access):
    def stated(self, item: Item, assumed: Collection[Element]) -> Marks:
        root, marks = item.root, super().stated(item, assumed)
        for group in root.iter("{*}RightsCon", "{*}ExternalAccessCon"):
            if any(local_name(one) not in _UNDERSTOOD and any(one.itertext()) for one in group):
                marks.add(r.UNKNOWN)  # the official schema may have more than was printed
        if _names_its_folder(root, assumed):
            marks.add(r.marked(r.OMITTED, "ClassificationName"))
        held = root.find("{*}DescriptiveMetadata/*")
        if held is not None and root.findtext(_SUBTYPE) == r.CATALOGUED:
            marks |= (own := _of_held(held, marks))
            if root.find("*/{*}ContentItem") is not None:
                marks |= embargoes(held)
            elif r.UNDECIDED not in own:
                marks.add(r.CATALOGUED)
        return marks

    def left_behind(self, item: Item) -> Marks:
        """DSpace's permissions on a file return only with the record that the package holds."""
        files = item.root.iterfind("{*}DescriptiveMetadata/*/{*}file")
        limited = any(_READERS.search(one.get("permissions", "")) for one in files)
        return {r.marked(r.EMBARGO, "읽기 권한")} if limited else set()

    def state(self, item: Item, marks: Marks) -> None:
        """A card's own disclosure stays beside what it inherits, so that the card can return."""
        super().state(item, {mark for mark in marks if not mark.startswith(r.INHERITED)})


def _names_its_folder(root: Element, assumed: Collection[Element]) -> bool:
    """A folder card's title stands in for the task's name, and a record may spell it otherwise."""
    names = {one.text for one in assumed if local_name(one) == "ClassificationName"} - {"미상"}
    return bool(names and names - {one.text for one in root.iter("{*}TargetObjectInfo")})


def _of_held(record: Element, package: Marks) -> Marks:
    """A package that was opened on purpose overrules its record's 비공개, but never its secrecy."""
    marks = {mark for text in rights_in(record) for mark in meaning(text)}
    if (package & {r.OPEN, r.PARTIAL}) - marks:
        marks -= {r.CLOSED, r.PARTIAL}
    return marks - {r.OPEN}
