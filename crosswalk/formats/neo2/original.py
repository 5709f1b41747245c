"""Gives an earlier revision its own bytes back, so that its signature still verifies.

A package keeps the values of OriginalNEO, but a signature also covers labels and the spelling of
markup. Those are in the source's skeleton. The payload bytes are always the result's own.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from markupsafe import escape

from crosswalk.core import limits
from crosswalk.core.findings import Finding, Problem
from crosswalk.core.item import Context, Item, Payload
from crosswalk.core.paths import Paths, text_of
from crosswalk.formats.neo2 import record
from crosswalk.formats.neo2.encoding import as_laid_out, codec_of_skeleton
from crosswalk.formats.neo2.markup import Extent, extents
from crosswalk.formats.neo2.reader import SCHEMA, with_one_payload_name
from crosswalk.formats.neo2.source import PAYLOADS
from crosswalk.io import xmlio
from crosswalk.io.xmlio import Element


@dataclass(frozen=True)
class Original:
    """An OriginalNEO of a result, as its source spelt it."""

    element: Element
    codec: str
    """UTF-8 or CP949. The whole file has to be written in it."""
    markup: list[bytes]
    contents: list[Iterator[bytes]]
    """What goes between the pieces of markup."""

    def chunks(self) -> Iterator[bytes]:
        for markup, content in zip(self.markup, [*self.contents, iter(())], strict=True):
            yield markup
            yield from content


def find_original(
    item: Item, filled: Mapping[Element, Payload], first: Element | None, context: Context
) -> Original | None:
    """None if nothing is signed in there, the skeleton is gone, or a value has changed.

    `first` is the OriginalNEO of an amended record's first revision. The source takes its place,
    with its signatures, if the migration has only added to it.
    """
    new = item.root.find(".//{*}OriginalNEO") if first is None else first
    files = {payload.path: payload for payload in item.payloads.values()}
    if new is None or record.SKELETON not in files:
        return None
    try:
        skeleton, codec, root, shift = _skeleton(files[record.SKELETON], whole=first is not None)
    except (Problem, UnicodeError, IndexError):
        return None
    old = root.find(".//{*}OriginalNEO")
    if old is None or old.tag != new.tag or not _stands_for(old, new, whole=first is not None):
        return None
    whole = extents(skeleton, "OriginalNEO")[0]
    holes = [one for one in extents(skeleton, PAYLOADS) if whole.start < one.start < whole.end]
    payloads = [filled.get(element) for element in new.iter("{*}ComponentData")]
    if len(holes) != len(payloads) or not all(map(_can_hold, holes, payloads)):
        return None
    markup = _markup(skeleton, whole, holes)
    markup[0] = _with_namespaces(markup[0], whole, old, new)
    if not _is_valid_in_place(old, new, item.root, context):
        return None
    new.extend(old.findall("{*}SignatureBlock") if first is not None else ())
    layouts = record.read_layouts(files[record.RECORD]) if record.RECORD in files else {}
    laid = [layouts.get(hole.content_start - shift) for hole in holes]
    return Original(new, codec, markup, list(map(as_laid_out, payloads, laid)))


def _skeleton(stored: Payload, *, whole: bool) -> tuple[bytes, str, Element, int]:
    """Its bytes in UTF-8 or CP949, which of the two, its tree, and how far its payloads moved.

    With `whole`, its SignedObject and signature blocks are put into an OriginalNEO.
    """
    data, opening = stored.read(limits.METADATA_BYTES), b""
    root = xmlio.parse(data, _refuse_damage)
    if (codec := codec_of_skeleton(data)) not in ("utf-8", "cp949"):
        data, codec = data.decode(codec).encode(), "utf-8"
    if whole:
        signed = extents(data, "SignedObject")[0]
        end = max(one.end for one in (signed, *extents(data, "SignatureBlock")))
        name = ":".join(filter(None, (root.prefix, "OriginalNEO"))).encode(codec)
        opening, inside = b"<%s>" % name, data[signed.start : end]
        data = b"%s%s%s</%s>%s" % (data[: signed.start], opening, inside, name, data[end:])
        root = xmlio.parse(data, _refuse_damage)
    return data, codec, with_one_payload_name(root), len(opening)


def _stands_for(old: Element, new: Element, *, whole: bool) -> bool:
    if whole:
        return len(old) > 0 and _values(old[0]).items() <= _values(new[0]).items()
    return new.find(".//{*}SignatureBlock") is not None and _values(old) == _values(new)


def _refuse_damage(found: Finding) -> None:
    if found.code == "control-character":
        raise Problem(found)


def _values(top: Element) -> dict[str, str]:
    """Every value but labels, and every payload element, by its path."""
    paths, values = Paths(top), {}
    for element in top.iter():
        if (text := text_of((element, None))) or xmlio.local_name(element) == "ComponentData":
            values[paths.exact(element)] = text
        for name, value in element.items():
            if value and name != "KDN":
                values[paths.exact(element, name)] = value
    return values


def _can_hold(hole: Extent, payload: Payload | None) -> bool:
    """A skeleton's payload elements are empty, and `<ComponentData/>` has no room for any."""
    if hole.content_start < hole.content_end:
        return False
    return hole.content_end < hole.end or payload is None or not any(payload.chunks())


def _markup(skeleton: bytes, whole: Extent, holes: list[Extent]) -> list[bytes]:
    cuts = [hole.content_start for hole in holes]
    pairs = zip([whole.start, *cuts], [*cuts, whole.end], strict=True)
    return [skeleton[start:end] for start, end in pairs]


def _with_namespaces(markup: bytes, whole: Extent, old: Element, new: Element) -> bytes:
    """Declare on OriginalNEO, which no signature of its own covers, what its ancestors did."""
    end = whole.content_start - whole.start - 1
    around, added = next(new.iterancestors(), new).nsmap, ""
    for prefix, uri in {None: "", **old.nsmap}.items():
        name = f"xmlns:{prefix}" if prefix else "xmlns"
        own = re.search(rb"\s%s\s*=" % re.escape(name.encode()), markup[:end])
        if not own and around.get(prefix, "") != uri and name.isascii():
            added += f' {name}="{escape(uri)}"'
    return markup[:end] + added.encode("ascii", "xmlcharrefreplace") + markup[end:]


def _is_valid_in_place(old: Element, new: Element, root: Element, context: Context) -> bool:
    """The source may have had faults that the conversion worked around."""
    parent = next(new.iterancestors())
    parent.replace(new, old)
    valid = context.is_valid(SCHEMA, root)
    parent.replace(old, new)
    return valid
