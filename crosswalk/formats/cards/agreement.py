"""A card's values against the calendar, its folder card and its transfer.

What can be seen in one file alone stands in schemas/cards/rules.csv.
"""

from __future__ import annotations

from crosswalk.core import dates
from crosswalk.core.item import Context
from crosswalk.formats.cards import spelling
from crosswalk.formats.cards.facts import Facts
from crosswalk.io.names import composed
from crosswalk.io.xmlio import Element, local_name

_MAY_BE_LATER = ("open_limit_date", "promstart_dtime", "promend_dtime", "trans_dtime")
_JUDGED_BY_ITS_END = "period_from_dt"
_NO_DAY = ("0001", "9999")
"""Our own placeholder, and "not closed"."""
_IN_PERIOD = {
    ("manage_info", "creat_dtime"),
    ("req_info", "duty_act_dtime"),
    ("order_info", "duty_act_dtime"),
    ("meeting_info", "meeting_date"),
    ("start_end_info", "period_from_dt"),
    ("start_end_info", "period_to_dt"),
}
_CREATED_BY = {
    "0": ("*/agent_info[agent_type_cd='05']/opin_dtime", "opin_dtime (최종 결재일시)"),
    "1": ("*/enf_info/opin_dtime", "opin_dtime (접수일시)"),
}
"""By prod_type_cd: the last of these is when the document was made."""
_MANAGED_TASK, _RELATED_FOLDER = "02", "04"


def check_dates(root: Element, transfer: Facts, context: Context, file: str = "") -> None:
    """A date gets one finding at most, the gravest."""
    sent = _day(transfer.get("stamp"))
    first, last = _day(transfer.get("period_from_dt")), _day(transfer.get("period_to_dt"))
    for date in spelling.dates_in(root):
        section, name, day = next(date.iterancestors(), root), local_name(date), _day(date.text)
        about = {"file": file, "name": name, "value": date.text}
        bounded = (section.tag, name) in _IN_PERIOD and "" < first <= last
        if not dates.is_date(date.text or ""):
            context.note("date-invalid", date, **about)
        elif not day:
            continue
        elif "" < sent < day and name not in (*_MAY_BE_LATER, _JUDGED_BY_ITS_END):
            context.note("date-after-transfer", date, day=sent, **about)
        elif bounded and not first <= day <= last:
            context.note("date-outside-period", date, first=first, last=last, **about)
        elif name == "creat_dtime" and (other := _made_otherwise(root, day)):
            context.note("values-disagree", date, basis=other, **about)
        elif name == "open_limit_date" and section.tag == "manage_info" and sent:
            is_open = section.findtext("open_div_cd") == "1"
            if is_open and sent < day:
                context.note("values-disagree", date, basis="open_div_cd 1 (공개)", **about)
            elif not is_open and day < sent:
                context.note("date-limit-passed", date, **about)


def check_start(root: Element, transfer: Facts, context: Context, file: str) -> None:
    sent = _day(transfer.get("stamp"))
    for year in root.iterfind("common/transyear"):
        if sent and year.text and year.text != sent[:4]:
            _disagrees(year, f"TimeStamp {transfer['stamp']}", context, file)


def check_place(root: Element, folder: Facts, transfer: Facts, context: Context) -> None:
    """Whether a card fits where it is filed. `folder` is empty for a folder card itself."""
    title = folder.get("folder_title")
    for stated in root.iterfind("*/manage_info/folder_title"):
        if title and stated.text and _words(stated.text) != _words(title):
            context.note("folder-title-differs", stated, value=stated.text, title=title)
    if folder.get("folder_bispjt_div_cd") == _MANAGED_TASK:
        for kind in root.iterfind("*/head_info/rel_type_cd"):
            if kind.text != _RELATED_FOLDER and not root.findtext("*/head_info/rel_trgt_id"):
                about = {"name": "rel_type_cd (관계유형)", "value": kind.text or ""}
                context.note("code-misplaced", kind, basis=_RELATED_FOLDER, **about)
    if sender := transfer.get("orgcode"):
        for department in root.iterfind("*/*/org_cd"):
            if department.text not in (None, sender, folder.get("take_takovr_org_cd"), "0000000"):
                _disagrees(department, f"orgcode (처리과 코드) {sender}", context)


def _made_otherwise(root: Element, day: str) -> str:
    """The name of the date by which a document was made on another day, if there is one."""
    path, name = _CREATED_BY.get(root.findtext("*/head_info/prod_type_cd") or "", ("", ""))
    days = [_day(one.text) for one in root.iterfind(path)] if path else []
    return name if max(days, default="") not in ("", day) else ""


def _disagrees(element: Element, basis: str, context: Context, file: str = "") -> None:
    about = {"file": file, "name": local_name(element), "value": element.text}
    context.note("values-disagree", element, basis=basis, **about)


def _day(text: str | None) -> str:
    return text[:8] if text and dates.is_date(text) and not text.startswith(_NO_DAY) else ""


def _words(text: str) -> list[str]:
    return composed(text).split()
