"""What an audit compares: a NEO2 file's digest, and that of the file which a package rebuilds."""

from __future__ import annotations

from crosswalk.core.item import Context, Item
from crosswalk.formats.base import Origin
from crosswalk.formats.neo2.reader import Neo2Item, label
from crosswalk.formats.neo2.record import RECORD, Restoration
from crosswalk.io.names import readable


def origin(item: Item, context: Context) -> Origin:
    assert isinstance(item, Neo2Item)
    key = label(item.metadata)[0]
    return Origin(key, readable(context.found.path.name), item.source.sha256)


def origin_in(package: Item) -> Origin | None:
    files = {payload.path: payload for payload in package.payloads.values()}
    if RECORD not in files:
        return None
    restoration = Restoration(files)
    for _ in restoration.chunks():  # it raises unless they have that digest
        pass
    key = label(package.root.find("{*}PreservationDescInfo/{*}ObjectContent/*/*"))[0]
    return Origin(key, restoration.name, restoration.sha256)
