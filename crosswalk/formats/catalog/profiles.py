"""Tells the twelve SNU profiles apart. They share one root, and most of their names."""

from __future__ import annotations

import re

from crosswalk.formats.catalog.vocabulary import DC, LOCATION
from crosswalk.io.xmlio import Element, local_name

PROFILES = (
    "oldbook",
    "olddoc",
    "conf",
    "session",
    "article",
    "media",
    "work",
    "work_stru",
    "instantiation",
    "work_stru_bind",
    "container",
    "container_stru",
)
STRUCTURES = ("work_stru", "work_stru_bind", "container_stru")
"""These describe how a resource is divided or stored, and not a resource."""

# The first entry that shares a name with the record decides.
_MARKS = (
    ("work_stru_bind", "workID sectionID"),
    ("work_stru", "workLabel section"),
    ("container_stru", "containerID item"),
    ("work", "workType workRelation dateOfFirstPerformance placeOfComposition originalTextTitle"),
    ("instantiation", "completeness representationType isContainedBy isVersionOf created"),
    ("container", "hasStructure seriesTitle containedWork containedInstantiation jacket edition"),
    ("oldbook", "prefaceCreator epilogueCreator heading plateCentral cover tableOfContents"),
    ("oldbook", "bindingType plateStyle font paperType"),
    ("olddoc", "recipientName isPartOf hasPart"),
    ("old", "firstCategory secondCategory creatorOriginalName translated"),
    ("conf", "place sponsor eventNumber hasSession startDate endDate"),
    ("article", "mainTitle isArticleOfSession isArticleOfConference binding"),
    ("session", "chair relation type rights"),
    ("media", "creator description date format"),
)


def named_profile(root: Element) -> str | None:
    """The profile that the schema location names. The report also writes `_stu` for `_stru`."""
    file = re.split(r"[/\\]", root.get(LOCATION, ""))[-1]
    name = file.lower().removesuffix(".xsd").replace("_stu", "_stru")
    return name if name in PROFILES else None


def fitting_profiles(root: Element) -> tuple[str, ...]:
    """The profile that a record's content shows, or the two that it does not tell apart."""
    names = {local_name(element) for element in root.iter()}
    found = next((one for one, marks in _MARKS if not names.isdisjoint(marks.split())), None)
    if found == "old":
        return _old_profiles(root, names)
    return (found,) if found else ("session", "media")


def _old_profiles(root: Element, names: set[str]) -> tuple[str, ...]:
    types = " ".join(element.text or "" for element in root.iterchildren(DC + "type"))
    if "metaAccess" in names or "contributor" in names:
        return ("oldbook",)
    if len(list(root.iter("{*}other"))) > 1 or re.search("문서|文書|기록류|記錄類", types):
        return ("olddoc",)
    return ("oldbook",) if re.search("[한양]장본", types) else ("oldbook", "olddoc")
