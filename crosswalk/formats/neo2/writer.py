"""Writes a NEO2 file in one pass, streaming each payload into base64 and signing on the way."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator
from typing import IO

from crosswalk.core.findings import Problem
from crosswalk.core.item import Item, Payload
from crosswalk.formats.base import Writer
from crosswalk.formats.neo2.encoding import as_base64, in_korean
from crosswalk.formats.neo2.markup import extents
from crosswalk.formats.neo2.original import Original, find_original
from crosswalk.formats.neo2.reader import BLOCKS, SCHEMA
from crosswalk.formats.neo2.revisions import IDS, LINK, nest
from crosswalk.io import xmlio
from crosswalk.io.xmlio import Element
from crosswalk.signatures import signer_of


class Neo2Writer(Writer):
    nests = True
    _earlier: tuple[Item, ...] = ()

    def precede(self, earlier: Item) -> None:
        self._earlier += (earlier,)

    def write(self, item: Item) -> None:
        for block in list(item.root.iterchildren(*BLOCKS)):  # they could only be another file's
            item.root.remove(block)
        first = nest(item, self._earlier) if self._earlier else None
        item.beside = [("", SCHEMA, item.root)] if self._earlier else []  # to be validated whole
        filled = self._filled(item)
        text = _Text(item.root, filled, find_original(item, filled, first, self.context))
        with self.output.file(self.context.found.name + ".neo") as file:
            file.write(text.head)
            self._write_signed(file, text, item)
            file.write(text.tail())

    def _write_signed(self, file: IO[bytes], text: _Text, item: Item) -> None:
        if (signer := signer_of(self.context.options)) is None:
            file.writelines(text.signed_object())
            self.context.note("unsigned")
            return
        from crosswalk.formats.neo2.signing import Signing

        signing = Signing(signer, self.context)
        file.writelines(signing.watch(text.signed_object()))
        signing.add_blocks(item.root)
        item.beside = [("", SCHEMA, item.root)]  # to be validated again, now with its blocks

    def _filled(self, item: Item) -> dict[Element, Payload]:
        """The elements that hold a payload. A link stays only while it leads to the same bytes."""
        elements = [one for one in item.root.iter("{*}ComponentData") if one in item.links]
        payloads = {one: item.payloads.get(item.links[one]) for one in elements}
        named: dict[str | None, list[Element]] = {}
        for element in elements:
            for name in filter(None, map(element.get, IDS)):
                named.setdefault(name, []).append(element)
        filled = {}
        for element, payload in payloads.items():
            if payload is None:
                name = item.links[element] or element.get(IDS[0], "ComponentData")
                raise Problem(self.context.finding("file-missing", name=name))
            others = [one for one in named.get(element.get(LINK), []) if one is not element]
            if not others or not all(_same(payload, payloads[one]) for one in others):
                element.attrib.pop(LINK, "")
                filled[element] = payload
        return filled


class _Text:
    """The file in three parts: before SignedObject, that element, and what follows it."""

    def __init__(
        self, root: Element, filled: dict[Element, Payload], original: Original | None
    ) -> None:
        self._root, self._original = root, original
        self._marker = os.urandom(16).hex()
        self._contents: list[Iterable[bytes]] = []
        for element, payload in filled.items():
            element.text = self._mark(as_base64(payload))
        data = self._serialised()
        for element in filled:
            element.text = None
        if original:
            place = list(root.iter("{*}OriginalNEO")).index(original.element)
            old = extents(data, "OriginalNEO")[place]
            data = data[: old.start] + self._mark(original.chunks()).encode() + data[old.end :]
        start = re.search(rb"<(?:[^\s<>/:]+:)?SignedObject[\s/>]", data)
        assert start is not None  # the tree is valid
        self.head, self._signed = data[: start.start()], data[start.start() : _end_of_signed(data)]

    def signed_object(self) -> Iterator[bytes]:
        first, *rest = re.split(self._marker.encode() + rb"(\d+);", self._signed)
        yield first
        for number, text in zip(rest[::2], rest[1::2], strict=True):
            yield from self._contents[int(number)]
            yield text

    def tail(self) -> bytes:
        """With the blocks that the tree has gained by now."""
        data = self._serialised()
        return data[_end_of_signed(data) :]

    def _mark(self, content: Iterable[bytes]) -> str:
        self._contents.append(content)
        return f"{self._marker}{len(self._contents) - 1};"

    def _serialised(self) -> bytes:
        data = xmlio.serialise(self._root)
        if self._original and self._original.codec == "cp949":
            return in_korean(data, b"".join(self._original.markup))
        return data


def _end_of_signed(data: bytes) -> int:
    """In our own XML no comment or text holds `>`, and the outermost SignedObject ends last."""
    return data.rindex(b"SignedObject>") + len(b"SignedObject>")


def _same(payload: Payload, other: Payload | None) -> bool:
    return other is not None and (other is payload or other.sha512() == payload.sha512())
