"""`--schemas PACKAGE`: the XSD files of another producer's package, as a folder of schemas."""

from __future__ import annotations

import hashlib
import os
import zipfile
import zlib
from pathlib import Path, PurePosixPath

from lxml import etree

from crosswalk.core.findings import Problem, UsageError, finding
from crosswalk.core.patterns import regex
from crosswalk.core.resources import cache_folder
from crosswalk.engine.carried_schemas import MOST_BYTES, MOST_FILES
from crosswalk.engine.schema import XML_SCHEMA
from crosswalk.formats import HUB
from crosswalk.io import xmlio
from crosswalk.io.names import safe_name

_MAIN = ("Metadata.xsd", "PackagingInformation.xsd")
_BASE = "{http://www.w3.org/XML/1998/namespace}base"
_NEIGHBOUR = regex(r"(https?://[\w./-]+/)?\w[\w.-]*")
"""A web address is never fetched: it stands for the file of its name."""


def schema_folder(path: Path | None) -> Path | None:
    """A folder serves as it is. The files of a ZIP are copied to the cache."""
    if path is None or not path.is_file():
        return path
    try:
        files = _flattened(_schemas_in(path))
        if not files.keys() & _MAIN:
            raise UsageError(finding("package-without-schemas", file=path))
        digest = hashlib.sha256(repr(sorted(files.items())).encode()).hexdigest()
        folder = cache_folder() / f"schemas-{digest[:16]}"
        (folder / HUB).mkdir(mode=0o700, parents=True, exist_ok=True)
        for name, data in files.items():
            if not ((file := folder / HUB / name).is_file() and file.read_bytes() == data):
                draft = file.with_suffix(f".{os.getpid()}")
                draft.write_bytes(data)
                draft.replace(file)
    except (OSError, ValueError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise UsageError(finding("schema-unreadable", file=path, cause=error)) from None
    return folder


def _schemas_in(package: Path) -> dict[str, bytes]:
    with zipfile.ZipFile(package) as archive:
        entries = [one for one in archive.infolist() if one.filename.lower().endswith(".xsd")]
        if len(entries) > MOST_FILES or sum(one.file_size for one in entries) > MOST_BYTES:
            limit = f"{MOST_FILES} / {MOST_BYTES:,}"
            raise UsageError(
                finding("limit-exceeded", file=package, what="XSD files / bytes", limit=limit)
            )
        return {one.filename.replace("\\", "/"): archive.read(one) for one in entries}


def _flattened(files: dict[str, bytes]) -> dict[str, bytes]:
    """Each file by its bare name, and naming the others so. Then none can reach outside."""
    flat: dict[str, bytes] = {}
    for path in sorted(files, key=len):
        flat.setdefault(_bare(path), _naming_neighbours(files[path]))
    return flat | {XML_SCHEMA.name: XML_SCHEMA.read_bytes()}


def _bare(path: str) -> str:
    name = safe_name(PurePosixPath(path.replace("\\", "/")).name)
    return next((one for one in _MAIN if one.lower() == name.lower()), name)


def _naming_neighbours(data: bytes) -> bytes:
    try:
        schema = xmlio.parse(data, lambda _: None, tidy=False)
    except Problem:
        return b""  # refused when it is used; as it is, it might load entities
    links = schema.findall("*[@schemaLocation]")
    outside = [one for one in links if not _NEIGHBOUR.fullmatch(one.get("schemaLocation", ""))]
    for one in outside:
        one.set("schemaLocation", _bare(one.get("schemaLocation", "")))
    based = any(_BASE in one.attrib for one in schema.iter("*"))
    etree.strip_attributes(schema, _BASE)
    return xmlio.serialise(schema) if outside or based else data
