"""Tells what each file of an item is by its content, and whether it can still be opened."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from crosswalk.core.item import Context, Item, Payload
from crosswalk.core.patterns import regex
from crosswalk.inspection.documents import EXTENSIONS, is_structured, look_at
from crosswalk.inspection.looks import Look

_END = 1 << 16
_COPY_KEY = regex(r"content-\d+-(?!1\Z)\d+")


class Identity(NamedTuple):
    """Empty for a file whose format could not be told."""

    pronom: str = ""
    name: str = ""


def inspect_files(item: Item, context: Context) -> list[Identity]:
    """Streams each of the record's own files once, which also checks its digests."""
    files = {key: payload for key, payload in item.payloads.items() if payload.content}
    identities = []
    for key, payload in files.items():
        # The copy has no extension, so that none can sway what it is taken for.
        handle, copy = tempfile.mkstemp(prefix="crosswalk-")
        try:
            with os.fdopen(handle, "wb") as file:
                file.writelines(_enough(payload.chunks()))
            identities.append(_inspect(Path(copy), payload, _is_copy(key, files), context))
        finally:
            with suppress(OSError):
                Path(copy).unlink()
    return identities


def _enough(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """All of a file with a structure to follow. Any other is told by its two ends."""
    head = tail = b""
    while len(head) < _END and (chunk := next(chunks, None)) is not None:
        head += chunk
    if is_structured(head):
        yield head
        yield from chunks
        return
    for chunk in chain([head[_END:]], chunks):
        tail = (tail + chunk if len(chunk) < _END else chunk)[-_END:]
    yield head[:_END] + tail


def _inspect(file: Path, payload: Payload, is_copy: bool, context: Context) -> Identity:
    identity, name = Identity(), payload.name
    try:
        identity = identify(file)
        look = look_at(file)
    except Exception as error:
        context.note("inspection-failed", name=name, cause=f"{type(error).__name__}: {error}")
        return identity
    identity = Identity(identity.pronom, look.kind or identity.name)
    if identity.pronom:
        context.note("format-identified", name=name, format=identity.name, pronom=identity.pronom)
    else:
        context.note("format-unidentified", name=name)
    for code in look.faults:
        context.note(code, name=name)
    _check_extension(payload, look, identity, context)
    if look.pdfa:
        context.note("pdfa-declared", name=name, part=look.pdfa)
    elif is_copy and look.kind == "PDF":
        context.note("pdfa-undeclared", name=name)
    return identity


def identify(file: Path) -> Identity:
    import pygfried

    matches = pygfried.identify(str(file), detailed=True)["files"][0]["matches"]
    if not matches or matches[0]["id"] == "UNKNOWN":
        return Identity()
    return Identity(matches[0]["id"], matches[0]["format"])


def _check_extension(payload: Payload, look: Look, identity: Identity, context: Context) -> None:
    # A name without an extension was given one from the metadata.
    extension = PurePosixPath(payload.path).suffix[1:].lower()
    fitting = {one for kind in look.could_be or [look.kind] for one in EXTENSIONS.get(kind, ())}
    promised = any(extension in one for one in EXTENSIONS.values())
    if extension in fitting or not (promised or look.kind) or look.sealed:
        return
    if identity.name:
        context.note("extension-misfit", name=payload.name, format=identity.name)
    else:
        context.note("document-unrecognised", name=payload.name, extension=extension)


def _is_copy(key: str, files: dict[str, Payload]) -> bool:
    """A preservation copy is a later encoding, lies in NEO3's folder for them, or has a twin."""
    own = PurePosixPath(files[key].path)
    if _COPY_KEY.fullmatch(key) or own.parts[0].lower().startswith("preservation"):
        return True
    stem = str(own.with_suffix("")) + "."
    return own.suffix.lower() == ".pdf" and any(
        other != key and one.path.startswith(stem) for other, one in files.items()
    )
