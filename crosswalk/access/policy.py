"""The access policy: what of an archival record may enter a catalog. It stands here alone.

Every target that is not archival is a catalog, a user's own included. The policy works on the
record before the last table sees it, and blanks every value that it does not name.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Literal

from lxml import etree

from crosswalk.core.findings import Finding, finding
from crosswalk.core.item import Context, Item
from crosswalk.core.paths import Value
from crosswalk.core.results import Halt
from crosswalk.engine.anchors import Anchors
from crosswalk.engine.codes import key
from crosswalk.engine.ledger import CARRIED, Leg, values_in
from crosswalk.engine.model import LABEL
from crosswalk.engine.put_back import defaults_in
from crosswalk.engine.trace import Move
from crosswalk.formats.base import Format
from crosswalk.formats.neo3.reader import NAMESPACE, N
from crosswalk.io.xmlio import CW, Element
from crosswalk.mapping.held import held_record

Level = Literal["list", "full"]

_UNDECIDED = "공개 여부 미정"
"""A 비공개 whose reason begins so is our own default, written where the source said nothing."""
_NOT_SECRET = {"일반", "해당없음", "없음"}
_AUTHORS = ("기안자", "업무담당자", "발신자", "지시자", "저자", "수급자", "기여자", "발행처")
"""Agents who are named. Those who review, approve or receive are the approval path."""

_METADATA = "PreservationDescInfo/ObjectContent/*/*[self::RecordMetadata or self::FileMetadata]"
_SECTION = "StakeHolder[@AgentID = ../CreationHistoryCon/CreationSectionCon/CreationSectionIDRef]"
_AUTHOR = "StakeHolder[" + " or ".join(f"StakeHolderType = '{one}'" for one in _AUTHORS) + "]"
_LIST_LEVEL = (
    "PreservationDescInfo/ObjectMetadata/ObjectType",
    f"{_METADATA}/TitleCon/MainTitle",
    f"{_METADATA}/RecordIdentifierCon//*",
    f"{_METADATA}/StorageCon/StructureCon/StructureType",
    f"{_METADATA}/StorageCon/StructureCon/StructureInfoCon/TargetObjectID",  # never its title
    f"{_METADATA}/CreationHistoryCon/DateTimeCon/*",
    f"{_METADATA}/{_SECTION}/*[self::OrganizationInfo or self::DepartmentInfo]/*",
    f"{_METADATA}/RightsCon/ExternalAccessCon/ExternalAccessControl",
)
_FULL = (
    *_LIST_LEVEL,
    "PreservationDescInfo/ObjectMetadata/*",
    f"{_METADATA}/{_AUTHOR}/StakeHolderType",
    f"{_METADATA}/{_AUTHOR}/*[self::OrganizationInfo or self::DepartmentInfo]/*",
    f"{_METADATA}/{_AUTHOR}/PersonalInfo/*[self::PersonName or self::PositionName]",
    f"{_METADATA}/*[self::TitleCon or self::SubjectCon]//*",
    f"{_METADATA}/ClassificationInfo//*[not(. = //TargetObjectInfo)]",  # nor a file's title
    f"{_METADATA}/DescriptionCon[not(DescriptionType = '관리정보')]/*",
    f"{_METADATA}/*[self::IsDigitalRecord or self::PreservationPlace]",
    f"{_METADATA}/StorageCon/*[self::TypeCon or self::FormatCon or self::ExtentCon]/*",
    f"{_METADATA}/StorageCon/Medium",
    f"{_METADATA}/StorageCon/LocationCon/Location",
    f"{_METADATA}/CreationHistoryCon/*[self::RecordCreationSystem or self::CreationType]",
    f"{_METADATA}/RetentionPeriodCon/*",
    f"{_METADATA}/RightsCon/ExternalAccessCon/ExternalAccessReason",
    f"{_METADATA}/RelationCon/*[not(self::RelationDescription)]",  # which may quote a title
    "PreservationDescInfo/Components/Component",
    "PreservationDescInfo/Components/Component/*[not(*)]",
    "ContentInformation/ContentItem/descendant-or-self::*",
    "self::*[PreservationDescInfo/*/ObjectSubType = '목록 레코드']/DescriptiveMetadata//*",
)

_SHOWN_DETAILS = frozenset({"parent", "place", "basis", "via", "what", "limit", "count", "codec"})
_ABOUT_ELEMENTS = (
    "element-",
    "value-",
    "code-",
    "condition-",
    "reference-",
    "identifier-",
    "date-",
)
_ABOUT_OUTPUT = ("value-defaulted", "value-supplied", "output-", "profile-", "cell-", "route-")
_OWN_FILES = ("", "Metadata.xml", "PackagingInformation.xml")
_HIDDEN = "▒"


def _selectors(paths: tuple[str, ...]) -> list[etree.XPath]:
    """One for each path, since libxml2 takes quadratic time over a union."""
    named = (re.sub(r"(?<![@\w'])(?=[A-Z])", "n:", path) for path in paths)
    return [etree.XPath(path, namespaces={"n": NAMESPACE}) for path in named]


_RELEASED = {"list": _selectors(_LIST_LEVEL), "full": _selectors(_FULL)}


def applies(source: Format, target: Format) -> bool:
    return source.archival and not target.archival


def screen(package: Item, made_by: Leg | None, context: Context) -> None:
    """Withhold a package, or blank what may not leave. `made_by` made it from another format."""
    roots = [package.root, *([made_by.source.root] if made_by else [])]
    assumed = _assumed(roots, made_by.moves if made_by else [])
    level = _level(roots, assumed, context.options.include_restricted)
    released = {element for select in _RELEASED[level] for element in select(package.root)}
    if level == "list":
        context.note("access-list-only")
        released -= assumed
    agents = _renumbered_agents(package.root)
    _blank(package, lambda value: value[0] in released)
    for (element, attribute), number in agents.items():
        if attribute:
            element.set(attribute, number)
        else:
            element.text = number
    package.withheld = [value for value in package.withheld if value not in agents]
    package.root.set(CW + "level", level)


def screen_source(leg: Leg) -> None:
    """For a table that bypasses NEO3: keep only the values that passed `screen` in NEO3."""
    released = set(values_in(leg.result.root))
    kept = {value for value, holders in leg.mapped.items() if not released.isdisjoint(holders)}
    _blank(leg.source, kept.__contains__)


def discreet(findings: list[Finding]) -> list[Finding]:
    """The report lies beside the catalog, so its findings must not quote the source."""
    shown = [_unquoting(one) for one in findings]
    return shown if shown == findings else [*shown, finding("details-hidden")]


def _level(roots: list[Element], assumed: set[Element], include_restricted: bool) -> Level:
    """`roots` are the package's and its source's. The strictest statement in either counts."""
    if any(_is_classified(root) for root in roots):
        raise Halt("withheld", finding("access-classified"))
    if include_restricted:
        return "full"
    controls = (one for root in roots for one in _statements(root, "ExternalAccessControl"))
    stated = {key(one.text or "") for one in controls if one not in assumed}
    if "비공개" in stated or any(_texts(root, "DesignationAccessCon") for root in roots):
        raise Halt("withheld", finding("access-closed"))
    package = roots[0]
    if stated == {"공개"} or (assumed and not stated and _is_catalog_record(package)):
        return "full"
    is_file = package.find(f"*/*/{N}File") is not None and package.find(f"*/*/{N}Record") is None
    if stated <= {"공개", "부분공개"} and (stated or is_file):
        return "list"
    raise Halt("withheld", finding("access-unstated"))


def _is_catalog_record(package: Element) -> bool:
    """Such a package holds nothing that was not public, until somebody adds files to it."""
    return held_record(package) is not None and package.find(f"*/{N}ContentItem") is None


def _assumed(roots: list[Element], moves: list[Move]) -> set[Element]:
    """Values that a table's default wrote, now or when the package was made. Nobody stated them."""
    assumed = {move.target[0] for move in moves if move.state == "default" and not move.sources}
    for record in roots[0].iter(CARRIED + "Carried"):
        # A default 비공개 may since have been confirmed, which only its reason shows.
        defaults = defaults_in(record, Anchors(roots[0]))
        assumed.update(
            one
            for one in defaults
            if one.tag == N + "ExternalAccessControl" and one.text != "비공개"
        )
    for access in (one for root in roots for one in root.iter("{*}ExternalAccessCon")):
        if access.findtext("{*}ExternalAccessReason", "").startswith(_UNDECIDED):
            controls = access.iterfind("{*}ExternalAccessControl")
            assumed.update(one for one in controls if one.text == "비공개")
    return assumed


def _is_classified(root: Element) -> bool:
    """SecurityCon is for classified records only (M107), so any doubt counts as classified."""
    levels = _texts(root, "SecurityLevel")
    if any("비밀" in text for text in _texts(root, "ExternalAccessControl")):
        return True
    return not levels <= _NOT_SECRET if levels else bool(_texts(root, "SecurityCon"))


def _texts(root: Element, name: str) -> set[str]:
    return {key("".join(one.itertext())) for one in _statements(root, name)} - {""}


def _statements(root: Element, name: str) -> Iterator[Element]:
    """Elements of a name wherever they stand, carried ones too, but not in earlier revisions."""
    for one in root.iter("{*}" + name):
        if (one.text or len(one)) and next(one.iterancestors("{*}OriginalNEO"), None) is None:
            yield one
    for one in root.iter(CARRIED + "Value"):
        path = "/".join(part.get("path", "") for part in (*one.iterancestors(), one))
        if name in one.get("path", "") and "OriginalNEO" not in path:
            yield one


def _renumbered_agents(root: Element) -> dict[Value, str]:
    """Another producer's AgentID may be a personal code, and tables need only the link."""
    numbers: dict[str | None, str] = {}
    values: dict[Value, str] = {}
    for place, agent in enumerate(root.iter(N + "StakeHolder"), 1):
        values[agent, "AgentID"] = numbers.setdefault(agent.get("AgentID"), f"agent-{place}")
    for reference in root.iter(N + "CreationSectionIDRef"):
        if reference.text in numbers:
            values[reference, None] = numbers[reference.text]
    return values


def _blank(item: Item, released: Callable[[Value], bool]) -> None:
    """The elements stay, so that the ledger can name the paths of what was dropped."""
    item.withheld = [value for value in values_in(item.root, item.embedded) if not released(value)]
    item.embedded = set()
    for element in item.root.iter():
        for name in element.attrib:
            if name != LABEL and not released((element, name)):
                del element.attrib[name]
        if not released((element, None)):
            element.text = None
            for child in element:
                child.tail = None


def _unquoting(one: Finding) -> Finding:
    if one.code.startswith(_ABOUT_OUTPUT):
        return one
    shown = _SHOWN_DETAILS | ({"name"} if one.code.startswith(_ABOUT_ELEMENTS) else set())
    details = {
        name: text if name in shown or text == "미상" else _HIDDEN
        for name, text in one.details.items()
    }
    return replace(one, details=details, file=one.file if one.file in _OWN_FILES else _HIDDEN)
