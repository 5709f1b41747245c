"""NEO2 (NAK 31-1): one XML file with its payloads in base64."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from crosswalk.core.item import Context, Found, Item
from crosswalk.formats.base import Format, Origin
from crosswalk.formats.neo2 import proof, reader, signatures
from crosswalk.formats.neo2.payloads import check_strangers
from crosswalk.formats.neo2.restrictions import Neo2Access
from crosswalk.formats.neo2.writer import Neo2Writer
from crosswalk.io.xmlio import Head


class Neo2(Format):
    archival = True
    signable = True
    spent = ("SignatureBlock", "LockSignatureBlock")
    writer = Neo2Writer
    access = Neo2Access()

    def find_in_file(self, path: Path, head: Head, name: str) -> Iterable[Found] | None:
        if head.name in ("NAKEncapsulatedObject", "NARSEncapsulatedObject"):
            return [Found(self.name, path, name)]
        return None

    def read(self, context: Context) -> Item:
        return reader.read(context)

    def label(self, item: Item) -> tuple[str, str]:
        return reader.label(item.metadata if isinstance(item, reader.Neo2Item) else None)

    def audit(self, item: Item, context: Context) -> None:
        check_strangers(item.root, context)
        self.check_seals(item, context)

    def check_seals(self, item: Item, context: Context) -> None:
        assert isinstance(item, reader.Neo2Item)
        signatures.check(item, context)

    def origin(self, item: Item, context: Context) -> Origin:
        return proof.origin(item, context)

    def origin_in(self, package: Item) -> Origin | None:
        return proof.origin_in(package)


FORMATS = [Neo2("neo2", reader.SCHEMA)]
