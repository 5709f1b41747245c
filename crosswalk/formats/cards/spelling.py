"""Reads any XML file of a transfer into the one spelling that the schemas know."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from pathlib import Path

from lxml import etree

from crosswalk.core import dates
from crosswalk.core.findings import Finding, finding
from crosswalk.formats.cards.filenames import ACCEPT, DOCUMENT, FAULT, FOLDER_END, RETURN, START
from crosswalk.io import xmlio
from crosswalk.io.xmlio import Element, Head, local_name, tag_of

BODY = "Identifier"
"""The element that holds everything in a card."""

# Each of these is printed somewhere in the standard, so some system writes it.
_VARIANTS = {
    "identifier": BODY,
    "origin_id": "orign_id",
    "origin_id_sub": "orign_id_sub",
    "origin_type": "orign_type",
    "rccode": "rcode",
    "rcv_info": "recv_info",
    "rcv_ip": "recv_ip",
    "rcv_port": "recv_port",
    "chn_g_hist_info": "chng_hist_info",
    "chnng_hist_info": "chng_hist_info",
    "chnng_dtime": "chng_dtime",
    "chnng_rsn": "chng_rsn",
    "chnng_user_nm": "chng_user_nm",
    "open_ilmit_part": "open_limit_part",
    "open_dvc_cd": "open_div_cd",
    "bis_cls_cd": "bis_clss_cd",
    "pj_cls_cd": "pjt_clss_cd",
}
_KINDS_BY_PART = (
    (DOCUMENT, "*/agent_info | */head_info/prod_type_cd"),
    ("order", "*/order_info | */exec_info"),
    ("agenda", "*/meeting_info | */matter_info"),
    ("memo", "*/req_info | */rev_info"),
)
_KINDS_BY_CODE = {"02": "memo", "03": "agenda", "04": "order"}
_NOTICES_BY_PART = (
    (FAULT, "fault"),
    (RETURN, "return_info"),
    (START, "common/orgcode | common/a0_no"),
    (FOLDER_END, "common"),
)
_DATE_ENDINGS = ("_dtime", "_dt", "_date", "_creat_yyyy")
_BLOCKS = {"send_info": 0, "recv_info": 1}


def looks_like_card(head: Head) -> bool:
    return head.name.lower() in ("record", "folder") and _mentions(head, b"record_id", b"folder_id")


def looks_like_notice(head: Head) -> bool:
    return head.name.lower() == "exchange" and _mentions(head, b"send_ip", b"a1_no")


def _mentions(head: Head, *names: bytes) -> bool:
    data = head.data.replace(b"\0", b"").lower()  # the zeros of UTF-16
    return any(name in data for name in names)


def read(path: Path, note: Callable[[Finding], None] = lambda _: None) -> Element:
    return tidied(xmlio.read(path, note), note)


def tidied(root: Element, note: Callable[[Finding], None] = lambda _: None) -> Element:
    if namespace := etree.QName(root).namespace:
        note(finding("namespace-unexpected", line=root.sourceline, found=namespace, expected="-"))
        xmlio.move_namespace(root, "")
        etree.cleanup_namespaces(root)
    _respell(root)
    for date in dates_in(root):
        text = date.text or ""
        if not dates.is_date(text) and (digits := dates.as_digits(text)):
            note(finding("date-respelt", line=date.sourceline, value=text, digits=digits))
            date.text = digits
    return root


def dates_in(root: Element) -> Iterator[Element]:
    """The date fields that hold something. An order's `opin_dtime` is the text of its plan."""
    plans = root.findall("*/order_info/opin_dtime")
    for element in root.iter():
        if element.text and tag_of(element).endswith(_DATE_ENDINGS) and element not in plans:
            yield element


def _respell(root: Element) -> None:
    for element in root.iter("{}*"):
        name = tag_of(element)
        if name in _VARIANTS or not name.islower():
            element.tag = _VARIANTS.get(name.lower(), name.lower())
    for version in root.iterfind(".//attach_info_sub/ver"):
        version.tag = "ver_sub"
    if root.tag == "exchange":  # the annex lets these blocks come in any order
        root[:] = sorted(root, key=lambda block: _BLOCKS.get(local_name(block), len(_BLOCKS)))
    elif root.tag in ("record", "folder"):
        _gather(root)


def _gather(root: Element) -> None:
    """In the flat form, the parts of a card stand beside Identifier, or without it."""
    if (body := root.find(BODY)) is None:
        body = etree.SubElement(root, BODY)
    elif len(root) == 1:
        return
    body[:] = [one for child in root for one in (body if child is body else [child])]


def role_of(root: Element) -> str | None:
    """The kind of card or notice that a document is, whatever its file is called."""
    if root.tag == "exchange":
        return next((role for role, part in _NOTICES_BY_PART if root.xpath(part)), ACCEPT)
    if root.tag != "record":
        return "folder" if root.tag == "folder" else None
    code = root.findtext("*/head_info/record_detl_type_cd") or ""
    by_code = _KINDS_BY_CODE.get(code, DOCUMENT)
    return next((kind for kind, part in _KINDS_BY_PART if root.xpath(part)), by_code)


def card_id(root: Element) -> str:
    return root.findtext(f"{BODY}/{local_name(root)}_id") or ""
