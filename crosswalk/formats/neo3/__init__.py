"""NEO3 (NAK 31-2): a ZIP or a directory with Metadata.xml, a manifest and the files themselves."""

from __future__ import annotations

import zipfile
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from crosswalk.core.item import Context, Found, Item, Payload
from crosswalk.core.paths import Paths
from crosswalk.formats.base import Amendment, Format
from crosswalk.formats.neo2.reader import label
from crosswalk.formats.neo2.record import Restoration
from crosswalk.formats.neo3 import history, reader, signature
from crosswalk.formats.neo3.amending import Neo3Amendment
from crosswalk.formats.neo3.audit import audit, check_metadata
from crosswalk.formats.neo3.containers import METADATA
from crosswalk.formats.neo3.links import group_files, link_payloads
from crosswalk.formats.neo3.reader import N
from crosswalk.formats.neo3.restrictions import Neo3Access
from crosswalk.formats.neo3.writer import Neo3Writer
from crosswalk.io.xmlio import Element, Head, peek


class Neo3(Format):
    archival = True
    signable = True
    writer = Neo3Writer
    access = Neo3Access()

    def find_in_folder(self, folder: Path, name: str) -> Iterable[Found] | None:
        metadata = folder / METADATA
        marked = folder.suffix == ".neo3" or (folder / reader.PACKAGING).is_file()
        if marked or (metadata.is_file() and peek(metadata).name == "NEO3"):
            return [Found(self.name, folder, name.removesuffix(".neo3"))]
        return None

    def find_in_file(self, path: Path, head: Head, name: str) -> Iterable[Found] | None:
        if path.name == METADATA and path.with_name(reader.PACKAGING).is_file():
            return [Found(self.name, path.parent, name)]
        named = path.suffix.lower() == ".neo3" and not head.name
        if (
            named
            or head.name == "NEO3"
            or (head.data.startswith(b"PK") and _is_package(path, head))
        ):
            return [Found(self.name, path, name)]
        return None

    def read(self, context: Context) -> Item:
        return reader.read(context)

    def label(self, item: Item) -> tuple[str, str]:
        return label(item.root.find(reader.DESCRIPTION))

    def audit(self, item: Item, context: Context) -> None:
        assert isinstance(item, reader.Neo3Item)
        audit(item, context)
        signature.check_package(item, context)

    def check_seals(self, item: Item, context: Context) -> None:
        assert isinstance(item, reader.Neo3Item)
        check_metadata(item.package)
        if context.options.check_signatures or context.options.trust:
            signature.check_package(item, context)

    def annotate(self, item: Item) -> None:
        link_payloads(item)
        group_files(item)

    def restore(self, item: Item) -> tuple[str, Iterator[bytes]]:
        restoration = Restoration({payload.path: payload for payload in item.payloads.values()})
        return restoration.name, restoration.chunks()

    def amendment(self, item: Item, context: Context) -> Amendment:
        assert isinstance(item, reader.Neo3Item)
        return Neo3Amendment(item, context)

    def is_amended(self, item: Item) -> bool:
        return any(map(reader.REVISION.fullmatch, item.payloads))

    def revisions(self, item: Item, context: Context) -> list[Item]:
        return history.revisions(item, context)

    def carried_schemas(self, item: Item) -> Mapping[str, Payload]:
        return item.package.schemas if isinstance(item, reader.Neo3Item) else {}

    def held(self, package: Element) -> Element | None:
        subtype = package.findtext(f"{N}PreservationDescInfo/{N}ObjectMetadata/{N}ObjectSubType")
        return package.find(f"{N}DescriptiveMetadata/*") if subtype == "목록 레코드" else None

    def described(self, package: Element) -> dict[tuple[str, str], list[Element]]:
        """By path and, for an agent, by its role."""
        paths = Paths(package)
        kinds: dict[tuple[str, str], list[Element]] = {}
        for element in package.iterfind(f"{N}PreservationDescInfo/*/*/{N}RecordMetadata//*"):
            if element.text and not len(element):
                agent = next(element.iterancestors(N + "StakeHolder"), None)
                role = "" if agent is None else agent.findtext(N + "StakeHolderType", "")
                kinds.setdefault((paths.plain(element), role), []).append(element)
        return kinds


def _is_package(path: Path, head: Head) -> bool:
    if reader.MIMETYPE in head.data[:256]:
        return True
    try:
        with zipfile.ZipFile(path) as archive:
            return any(name.endswith(reader.PACKAGING) for name in archive.namelist())
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        return False


FORMATS = [Neo3("neo3", reader.SCHEMA)]
