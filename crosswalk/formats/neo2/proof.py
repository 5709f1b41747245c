"""What an audit compares: a NEO2 file's digest, and that of the file which a package rebuilds."""

from __future__ import annotations

from crosswalk.core.item import Context, Item
from crosswalk.formats.base import Origin
from crosswalk.formats.neo2.reader import Neo2Item
from crosswalk.formats.neo2.record import RECORD, Restoration
from crosswalk.formats.neo2.revisions import current_revision
from crosswalk.io.names import readable
from crosswalk.io.xmlio import Element

_IDS = ("RecordID", "FileID")


def origin(item: Item, context: Context) -> Origin:
    assert isinstance(item, Neo2Item)
    key = _identifier(current_revision(item.root))
    return Origin(key, readable(context.found.path.name), item.source.sha256)


def origin_in(package: Item) -> Origin | None:
    files = {payload.path: payload for payload in package.payloads.values()}
    if RECORD not in files:
        return None
    restoration = Restoration(files)
    for _ in restoration.chunks():  # it raises unless they have that digest
        pass
    key = _identifier(package.root.find("{*}PreservationDescInfo"))
    return Origin(key, restoration.name, restoration.sha256)


def _identifier(top: Element | None) -> str:
    paths = (f"{{*}}ObjectContent/*/*/{{*}}RecordIdentifierCon/{{*}}{one}" for one in _IDS)
    return "" if top is None else next(filter(None, map(top.findtext, paths)), "")
