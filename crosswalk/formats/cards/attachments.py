"""Finds and checks a card's files.

A name from a card is only ever compared with the listing of the card's own folder. It is never
made into a path, so it cannot lead anywhere else.
"""

from __future__ import annotations

import os
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from crosswalk.core.causes import cause_of
from crosswalk.core.findings import Finding
from crosswalk.core.item import Context, FilePayload, Item
from crosswalk.core.patterns import regex
from crosswalk.formats.cards.filenames import key
from crosswalk.io.names import readable, real_path, safe_name
from crosswalk.io.xmlio import Element

_ELEMENTS = (
    *("attach_info", "attach_info_sub"),
    *("req_attach_info", "opin_attach_info", "order_attach_info"),
)
_FIELDS = ("file_nm", "orign_id", "file_size")
_EXTENSION = regex(r"\.[0-9A-Za-z_]{1,16}\Z")
_NO_BODY = (
    "*/head_info[elec_type_cd = 0]"
    "[not(attach_info[doc_type_cd = 1 or doc_type_cd = 5 or doc_type_cd = 8])]"
)


class Attachment(NamedTuple):
    element: Element
    name: str
    file_id: str
    stated_size: str


def attachments_of(root: Element) -> list[Attachment]:
    filled = (one for one in root.iter(*_ELEMENTS) if any(one.itertext()))
    return [Attachment(one, *(_field(one, name) for name in _FIELDS)) for one in filled]


def _field(attachment: Element, name: str) -> str:
    return attachment.findtext(name) or attachment.findtext(name + "_sub") or ""


def files_in(folder: Path, faults: list[Finding]) -> tuple[Path, ...]:
    """What an attachment folder holds. One that is there and cannot be listed is a fault."""
    try:
        return tuple(sorted(folder.iterdir()))
    except OSError as error:
        if os.path.isdir(folder):  # noqa: PTH112 (this one never raises)
            faults.append(cause_of(error))
        return ()


def attach(item: Item, files: Iterable[Path], context: Context) -> None:
    """Link each attachment that is there to its file."""
    listing, attachments = _listing(files), attachments_of(item.root)
    transfer = real_path(context.found.path.parent)
    uses = Counter(key(one.name) for one in attachments)
    for number, one in enumerate(attachments, 1):
        # Versions of one file share its name, so only their IDs can tell them apart.
        names = [one.name, one.file_id][:: -1 if uses[key(one.name)] > 1 else 1]
        names.append(one.file_id + PurePosixPath(one.name).suffix)
        if (file := _first(listing, names)) is None:
            continue
        if not real_path(file).is_relative_to(transfer):
            context.note("attachment-outside", one.element, name=one.name)
            continue
        payload_key, path = f"content-{number}-1", f"content/{number}/{safe_name(one.name)}"
        item.payloads[payload_key] = FilePayload(one.name, path, file)
        item.links[one.element] = payload_key


def _listing(files: Iterable[Path]) -> dict[tuple[bool, str], Path]:
    listing: dict[tuple[bool, str], Path] = {}
    for file in filter(Path.is_file, files):
        for name in (readable(file.name), os.fsencode(file.name).decode("cp949", "replace")):
            for spelling in _spellings(name):
                listing.setdefault(spelling, file)
    return listing


def _spellings(name: str) -> list[tuple[bool, str]]:
    """The name itself comes before any that a file system would take for it."""
    return [(True, unicodedata.normalize("NFC", name)), (False, key(name))]


def _first(listing: dict[tuple[bool, str], Path], names: list[str]) -> Path | None:
    spellings = (spelling for name in names if name for spelling in _spellings(name))
    return next(filter(None, map(listing.get, spellings)), None)


def check(item: Item, context: Context) -> None:
    """The typical faults in a card's files. They hold for cards that are written, too."""
    for head in item.root.xpath(_NO_BODY):
        context.note("body-missing", head)
    for one in attachments_of(item.root):
        if not _EXTENSION.search(one.name):
            context.note("extension-missing", one.element, name=one.name)
        payload = item.payloads.get(item.links.get(one.element, ""))
        if payload is None:
            context.note("attachment-missing", one.element, name=one.name, id=one.file_id)
        elif payload.size == 0:
            context.note("attachment-empty", one.element, name=one.name)
        elif payload.size is not None:
            _check_size(one, payload.size, context)


def _check_size(one: Attachment, size: int, context: Context) -> None:
    stated = one.stated_size.replace(",", "")
    if not re.fullmatch("[0-9]{1,20}", stated):
        context.note("payload-size-unreadable", one.element, name=one.name, stated=one.stated_size)
    elif int(stated) != size:
        sizes = {"size": f"{size:,}", "stated": f"{int(stated):,}"}
        element = "file_size (파일용량)"
        context.note("payload-size-mismatch", one.element, name=one.name, element=element, **sizes)


def note_strays(item: Item, files: Iterable[Path], context: Context) -> None:
    used = {one.file for one in item.payloads.values() if isinstance(one, FilePayload)}
    for file in files:
        if file not in used:
            context.note("file-stray", name=readable(f"{file.parent.name}/{file.name}"))
