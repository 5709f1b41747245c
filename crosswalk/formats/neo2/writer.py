"""Writes a NEO2 file, streaming each payload into base64."""

from __future__ import annotations

import os
from collections.abc import Iterator

import pybase64

from crosswalk import xmlio
from crosswalk.findings import Problem
from crosswalk.formats.base import Writer
from crosswalk.formats.neo2.layout import in_blocks
from crosswalk.formats.neo2.payloads import IDS, LINK
from crosswalk.item import Item, Payload
from crosswalk.xmlio import Element

_LINE_BYTES = 57


class Neo2Writer(Writer):
    def write(self, item: Item) -> None:
        with self.output.file(self.context.job.name + ".neo") as file:
            for piece in self._pieces(item):
                file.write(piece)
        self.context.note("unsigned")

    def _pieces(self, item: Item) -> Iterator[bytes]:
        filled = self._filled(item)
        marker = os.urandom(16).hex()
        for element in filled:
            element.text = marker
        *texts, last = xmlio.serialise(item.root).split(marker.encode())
        for text, (element, payload) in zip(texts, filled.items(), strict=True):
            yield text
            yield from _base64(payload)
            element.text = None
        yield last

    def _filled(self, item: Item) -> dict[Element, Payload]:
        """The elements that hold a payload. A link stays only while it leads to the same bytes."""
        elements = list(item.root.iter("{*}ComponentData"))
        payloads = {one: item.payloads.get(item.links.get(one, "")) for one in elements}
        named: dict[str | None, list[Element]] = {}
        for element in elements:
            for name in filter(None, map(element.get, IDS)):
                named.setdefault(name, []).append(element)
        filled = {}
        for element, payload in payloads.items():
            if payload is None:
                name = item.links.get(element) or element.get(IDS[0], "ComponentData")
                raise Problem(self.context.finding("file-missing", name=name))
            others = [one for one in named.get(element.get(LINK), []) if one is not element]
            if not others or not all(_same(payload, payloads[one]) for one in others):
                element.attrib.pop(LINK, "")
                filled[element] = payload
        return filled


def _same(payload: Payload, other: Payload | None) -> bool:
    return other is not None and (other is payload or other.sha512() == payload.sha512())


def _base64(payload: Payload) -> Iterator[bytes]:
    lead = b"\n"
    for block in in_blocks(payload.chunks(), _LINE_BYTES):
        yield lead + pybase64.encodebytes(block)
        lead = b""
