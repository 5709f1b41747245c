"""What an audit compares of a card: its bytes or its values, its attachments, its start file."""

from __future__ import annotations

import zlib
from collections.abc import Iterator

from crosswalk.core.digests import hex_digest
from crosswalk.core.item import Context, Item
from crosswalk.core.paths import Paths
from crosswalk.formats.base import Origin
from crosswalk.formats.cards import attachments, spelling
from crosswalk.formats.cards.reader import CardItem
from crosswalk.io.names import readable
from crosswalk.io.xmlio import Element, local_name

_CARRIED = "{urn:crosswalk:carried}"


def origin(item: Item, context: Context) -> Origin:
    assert isinstance(item, CardItem)
    key = spelling.card_id(item.root)
    if context.found.part:
        key += "-" + item.card["dtch_reg_no"]
    else:
        attachments.note_strays(item, item.joined.files, context)
    for one in attachments.attachments_of(item.root):
        if one.element not in item.links and not context.found.part:
            context.note("attachment-missing", one.element, name=one.name, id=one.file_id)
    paths = Paths(item.root)
    values = tuple((paths.exact(one), _sum(one)) for one in item.root.iter() if _is_value(one))
    return Origin(key, readable(context.found.path.name), _digest(item), _files(item), values)


def origin_in(package: Item) -> Origin | None:
    """A part's package holds no copy of the card, nor does one of the first release."""
    records = package.root.iter(_CARRIED + "Carried")
    if (carried := next((one for one in records if one.get("format") == "cards"), None)) is None:
        return None
    key = package.root.findtext("*/{*}ObjectContent/*/*/*/{*}SystemID/{*}SystemIDValue") or ""
    if kept := package.payloads.get("source-card"):
        return Origin(key, kept.name, _digest(package), _files(package))
    return Origin(key, key, "", _files(package), (*_placed(carried), *_unplaced(package.root)))


def _digest(item: Item) -> str:
    card = item.payloads.get("source-card")
    return hex_digest(card.chunks()) if card else ""


def _files(item: Item) -> tuple[tuple[str, str], ...]:
    """By their paths in a package."""
    files = (one for key, one in item.payloads.items() if one.content or key == "source-start")
    return tuple(sorted((one.path, one.sha512()) for one in files))


def _placed(carried: Element) -> Iterator[tuple[str, int]]:
    for one in carried.iter(_CARRIED + "Value", _CARRIED + "Original"):
        if one.text and "/@" not in (path := one.get("path", "")) and path.startswith("/"):
            yield path, _sum(one)


def _unplaced(root: Element) -> set[tuple[str, int]]:
    """A value that a table took as it is has no path on record."""
    own = (one for one in root.iter() if local_name(one) not in ("Value", "Original"))
    return {("", _sum(one)) for one in own if _is_value(one)}


def _is_value(element: Element) -> bool:
    return bool(element.text) and not len(element)


def _sum(element: Element) -> int:
    return zlib.crc32((element.text or "").encode())
