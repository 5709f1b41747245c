"""Reads a NEO3 package: Metadata.xml as the tree, and the manifest's files as payloads."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from crosswalk.core import limits
from crosswalk.core.dates import as_date_time
from crosswalk.core.findings import Finding, Problem, finding
from crosswalk.core.item import Context, Item, Payload
from crosswalk.core.patterns import regex
from crosswalk.formats.neo3.containers import METADATA, Container, climbs_out, open_container
from crosswalk.formats.neo3.digests import Stored
from crosswalk.io import xmlio
from crosswalk.io.xmlio import Element

NAMESPACE = "http://www.archives.go.kr/2020/RMS/3.0"
N = f"{{{NAMESPACE}}}"
DESCRIPTION = f"{N}PreservationDescInfo/{N}ObjectContent/*/*"
"""Finds the RecordMetadata or FileMetadata."""
MIMETYPE = b"application/neo3+zip"
SCHEMA = "neo3/Metadata.xsd"
PACKAGING = "PackagingInformation.xml"
PACKAGING_SCHEMA = "neo3/PackagingInformation.xsd"
SCHEMAS = ("Metadata.xsd", "PackagingInformation.xsd")
SIGNATURE = "Signature.xml"
CERTIFICATE = "Certification.cer"
REVISION = regex(r"revision-(\d{1,9})-(metadata|manifest|signature|certificate)")
"""The manifest IDs of the files that are kept from before an amendment."""
DATES = (
    *("DateTimeCreated", "DateTimeClosed", "DateTimeRegistered", "DateTimeEnforced"),
    *("ObjectCreationDate", "ReportDate", "EventDateTime", "UseDateTime", "ResultDateTime"),
    *("PreservationActionDate", "ComponentPreservationDate"),
)


@dataclass
class Package:
    """A package's own parts, beside the item that was read from it."""

    container: Container
    packaging: Element | None = None
    packaging_path: str = PACKAGING
    parts: dict[str, Stored] = field(default_factory=dict)
    """Listed files that are not payloads: Metadata.xml, the schemas, the certificate."""
    dates: dict[str, str] = field(default_factory=dict)
    """When the manifest says that each file was made."""
    schemas: dict[str, Stored] = field(default_factory=dict)
    """The XSD files that it carries, listed or not."""
    absent: list[Element] = field(default_factory=list)
    """Manifest items whose file is missing or remote."""


@dataclass(kw_only=True)
class Neo3Item(Item):
    package: Package


def read(context: Context) -> Neo3Item:
    package = Package(open_container(context.found.path, context.closing, context.options.lang))
    if (metadata := package.container.find(METADATA)) is None:
        raise Problem(finding("metadata-missing"))
    root = document(Stored(metadata, context), context)
    item = Neo3Item("neo3", root, package=package)
    for path, file in package.container.entries.items():
        if path.lower().endswith(".xsd"):
            package.schemas[path] = Stored(file, context)
    stated = root.findtext(f"{N}PackagingInformation/{N}PackagingInformationPath") or PACKAGING
    entry = package.container.find(PACKAGING) or package.container.find(stated)
    if entry:
        package.packaging_path = entry.path
        package.packaging = document(Stored(entry, context), context)
        item.beside.append((package.packaging_path, PACKAGING_SCHEMA, package.packaging))
        _read_manifest(package, package.packaging, item, context)
    return item


def document(file: Payload, context: Context) -> Element:
    def note(one: Finding) -> None:
        context.findings.append(replace(one, file=file.path))

    try:
        root = xmlio.parse(file.read(limits.METADATA_BYTES), note)
    except Problem as problem:
        raise Problem(replace(problem.finding, file=file.path)) from None
    if not xmlio.tag_of(root).startswith(N):
        found = xmlio.namespace_of(xmlio.tag_of(root)) or "-"
        note(finding("namespace-unexpected", found=found, expected=NAMESPACE))
        xmlio.move_namespace(root, NAMESPACE)
    if not context.validating:
        _respell_dates(root, context)
    return root


def _respell_dates(root: Element, context: Context) -> None:
    """Repacking runs no table, and tables out of NEO3 count on its dates being the schema's."""
    for date in root.iter(*(N + name for name in DATES)):
        if date.text and (meant := as_date_time(date.text)) and meant != date.text:
            context.note("date-respelt", date, file=METADATA, value=date.text, digits=meant)
            date.text = meant


def _read_manifest(package: Package, packaging: Element, item: Item, context: Context) -> None:
    own = {name.lower() for name in (METADATA, PACKAGING, SIGNATURE, CERTIFICATE, "mimetype")}
    files: dict[str, Stored] = {}
    for number, listed in enumerate(packaging.iter(N + "ManifestItem"), 1):
        path = listed.findtext(N + "Path") or ""
        if climbs_out(path.lstrip("/\\")):
            where = package.packaging_path
            raise Problem(context.finding("entry-outside", listed, file=where, name=path))
        if (entry := package.container.find(path)) is None:
            package.absent.append(listed)
            continue
        stored = files.setdefault(entry.path, Stored(entry, context))
        package.dates[entry.path] = listed.get("CreateDateTime", "")
        if (digest := listed.find(N + "HashValue")) is not None:
            stored.claim(digest, listed.get("HashAlgorithm"), package.packaging_path)
        if entry.path.lower() in own or _is_schema(entry.path, item.root):
            package.parts[entry.path] = stored
        else:
            key = listed.get("ManifestItemID", "")
            item.payloads[key if key and key not in item.payloads else f"item-{number}"] = stored
            ours = entry.path.startswith("source/") or REVISION.fullmatch(key)
            stored.content = not ours or _is_named(entry.path, item.root)


def _is_schema(path: str, root: Element) -> bool:
    return "/" not in path and path.lower().endswith(".xsd") and not _is_named(path, root)


def _is_named(path: str, root: Element) -> bool:
    return any(one.text == path for one in root.iter(N + "ComponentPath"))
