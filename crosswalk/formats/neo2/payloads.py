"""The payloads of a NEO2 file: which bytes each ComponentData stands for, and where they go."""

from __future__ import annotations

import re
from collections.abc import Iterator

from crosswalk.core.digests import hex_digest
from crosswalk.core.findings import Problem, finding
from crosswalk.core.item import Context, Item, Payload
from crosswalk.core.paths import path_of
from crosswalk.core.patterns import regex
from crosswalk.formats.neo2.layout import Decoder, NotBase64
from crosswalk.formats.neo2.record import Layouts
from crosswalk.formats.neo2.revisions import IDS, LINK, encodings
from crosswalk.formats.neo2.scanner import Span
from crosswalk.formats.neo2.source import Source
from crosswalk.io.names import Names
from crosswalk.io.xmlio import Element, local_name

_BASE64 = regex(r"(?![0-9a-fA-F]{32,}\Z)(?:[A-Za-z0-9+/]{60,}+ )*+[A-Za-z0-9+/]*+={0,2}")
_SHORTEST_STRAY = 100
"""Shorter base64 may be a digest or a key."""
_SIZE = regex(
    r"(\d{1,3}(?:[, ]\d{3})+|\d{1,20})(\.\d{1,9})? ?([KMGT])?(?:i?B|bytes?|바이트)?", re.I
)


class Embedded:
    """The base64 content of one element, and the encodings that describe it."""

    def __init__(self, element: Element, span: Span, reading: Reading) -> None:
        self.element = element
        self.span = span
        self.described_by: list[Element] = []
        self._reading = reading
        self.checked = False

    def chunks(self) -> Iterator[bytes]:
        if self.checked:
            yield from self.decoded()
            return
        size = 0
        with self._reading.layouts.noting(self.span) as layout:
            decoder = Decoder(self._text(), layout.note, self._text)
            for chunk in self.decoded(decoder):
                size += len(chunk)
                yield chunk
            layout.ending = decoder.ending
        self.checked = True
        for element in self.described_by:
            _check_size(element, size, self._reading.context)

    def decoded(self, decoder: Decoder | None = None) -> Iterator[bytes]:
        try:
            yield from decoder or Decoder(self._text(), lambda run: None, self._text)
        except NotBase64 as error:
            name, path = file_name(self.element), path_of(self.element)
            code = "payload-not-base64" if error.found else "payload-incomplete"
            found = error.found.decode("utf-8", "replace")
            details = {"name": name, "offset": f"{error.offset:,}", "found": repr(found)}
            line = self._reading.source.line_at(self.span.start + error.offset)
            raise Problem(finding(code, line=line, path=path, **details)) from None

    def _text(self, offset: int = 0) -> Iterator[bytes]:
        return self._reading.source.chunks(self.span.start + offset, self.span.end)


class _Decoded(Payload):
    def __init__(self, name: str, path: str, embedded: Embedded) -> None:
        super().__init__(name, path)
        self._embedded = embedded

    @property
    def size_bound(self) -> int:
        return self._embedded.span.end - self._embedded.span.start

    def chunks(self) -> Iterator[bytes]:
        return self._embedded.chunks()


class Reading:
    """Gives an item its payloads: one for each current encoding, and each earlier one once."""

    def __init__(self, source: Source, item: Item, context: Context) -> None:
        self.source, self.context, self._item = source, context, item
        self.layouts = Layouts(context.closing)
        elements = list(item.root.iter("{*}ComponentData"))
        pairs = zip(elements, source.spans, strict=True)
        self.embedded = {element: Embedded(element, span, self) for element, span in pairs}
        self.keys: dict[Element, str] = {}
        """For each element with content, the payload that holds those bytes."""
        self._names = Names()
        self._by_extent: dict[str, list[Element]] = {}
        self._digests: dict[Element, str] = {}

    def attach(self, current: Element) -> None:
        holders = self._holders()
        places = encodings(current)
        for element in sorted(self.embedded, key=lambda element: element not in places):
            holder = holders[element]
            self.embedded[holder].described_by.append(element)
            if element in places:
                component, encoding = places[element]
                key = f"content-{component}-{encoding}"
                self._add(element, holder, key, f"content/{component}")
            elif holder not in self.keys and not self._adopt_twin(holder):
                self._add(element, holder, f"earlier-{len(self.keys) + 1}", "earlier")
            self._item.links.setdefault(element, self.keys[holder])
            self._item.embedded.add(holder)

    def _add(self, element: Element, holder: Element, key: str, folder: str) -> None:
        name = file_name(element)
        path = self._names.claim(folder, _with_extension(name, element))
        self._item.payloads[key] = _Decoded(name, path, self.embedded[holder])
        self._item.links[element] = key
        if self.keys.setdefault(holder, key) == key:
            self._by_extent.setdefault(_fact(holder, "SourceFileExtent"), []).append(holder)

    def _adopt_twin(self, holder: Element) -> bool:
        """Some systems repeat an unchanged payload in each revision instead of linking to it."""
        for other in self._by_extent.get(_fact(holder, "SourceFileExtent"), []):
            if self._digest(other) == self._digest(holder):
                self.keys[holder] = self.keys[other]
                return True
        return False

    def _digest(self, holder: Element) -> str:
        if holder not in self._digests:
            self._digests[holder] = hex_digest(self.embedded[holder].decoded())
        return self._digests[holder]

    def _holders(self) -> dict[Element, Element]:
        """For each element, the one whose content it means: itself, or the end of its links."""
        named: dict[str, list[Element]] = {}
        for element in self.embedded:
            for name in dict.fromkeys(filter(None, map(element.get, IDS))):
                named.setdefault(name, []).append(element)
        holders: dict[Element, Element] = {}
        for start in self.embedded:
            chain: dict[Element, None] = {}
            element = start
            while element not in holders and (link := self._link(element)):
                chain[element] = None
                element = self._follow(element, link, named.get(link, []))
                if element in chain:
                    raise Problem(self.context.finding("payload-link-circular", start, link=link))
            holders.update(dict.fromkeys([*chain, element], holders.get(element, element)))
        return holders

    def _link(self, element: Element) -> str | None:
        link = element.get(LINK)
        if link and any(self.embedded[element].decoded()):
            self.context.note("payload-link-ignored", element, link=link)
            return None
        return link

    def _follow(self, element: Element, link: str, named: list[Element]) -> Element:
        # Some systems give a link the same ID as the payload that it points at.
        others = [one for one in named if one is not element] or named
        filled = [one for one in others if not one.get(LINK)] or others
        if not filled:
            raise Problem(self.context.finding("payload-link-dangling", element, link=link))
        if len(filled) > 1 and len({self._digest(one) for one in filled}) > 1:
            raise Problem(self.context.finding("payload-link-ambiguous", element, link=link))
        return filled[0]


def file_name(data: Element) -> str:
    title = "../../{*}ComponentMetadata/{*}ComponentTitle"
    return _fact(data, "SourceFileIdentifier") or data.findtext(title) or "ComponentData"


def _fact(data: Element, name: str) -> str:
    return data.findtext(f"../{{*}}EncodingMetadata/{{*}}{name}") or ""


def _with_extension(name: str, data: Element) -> str:
    if "." in name or not (
        extension := re.fullmatch(r"\.?(\w{1,8})", _fact(data, "SouceFileFormatName"))
    ):
        return name
    return f"{name}.{extension[1]}"


def check_strangers(root: Element, context: Context) -> None:
    """A file in an element that the schema does not know would only be carried, as text."""
    unknown = {one.details["name"] for one in context.findings if one.code == "element-unknown"}
    for stranger in root.iterfind("{*}SignedObject//*") if unknown else ():
        if local_name(stranger) not in unknown or [*stranger.iterancestors("{*}SignatureBlock")]:
            continue
        component = next(stranger.iterancestors("{*}Encoding", "{*}Component"), None)
        instead = component is not None and component.find(".//{*}ComponentData") is None
        for element in stranger.iter():
            if _is_base64(element.text or "", 4 if instead else _SHORTEST_STRAY):
                context.note("payload-element-unknown", element, name=local_name(element))


def _is_base64(text: str, shortest: int) -> bool:
    letters = re.sub(r"\s*\n\s*", "", text.rpartition(";base64,")[2])
    return len(letters) >= shortest and bool(_BASE64.fullmatch(letters))


def _check_size(data: Element, size: int, context: Context) -> None:
    if not size:
        context.note("payload-empty", data, name=file_name(data))
    extent = data.find("../{*}EncodingMetadata/{*}SourceFileExtent")
    if extent is None or not extent.text or extent.text == str(size):
        return
    name = file_name(data)
    if not (stated := _SIZE.fullmatch(extent.text)):
        context.note("payload-size-unreadable", extent, name=name, stated=extent.text)
    elif not _agrees(size, *stated.groups("")):
        what = "SourceFileExtent (원시파일크기)"
        said = f"{int(extent.text):,}" if extent.text.isdecimal() else extent.text
        details = {"name": name, "size": f"{size:,}", "element": what, "stated": said}
        context.note("payload-size-mismatch", extent, **details)


def _agrees(size: int, whole: str, decimals: str, prefix: str) -> bool:
    """A size in KB or MB is right if it is the size rounded either way, in either base."""
    digits, scaled = int(re.sub("[, .]", "", whole + decimals)), size * 10 ** len(decimals[1:])
    if not prefix:
        return bool(digits == scaled)
    units = (base ** ("KMGT".index(prefix.upper()) + 1) for base in (1000, 1024))
    return any(abs(scaled - digits * unit) < unit for unit in units)
