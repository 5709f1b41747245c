"""A payload element's content as an XML parser reads it, in bounded memory."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from xml.parsers import expat

_LONGEST_MARKUP = 1 << 24


class NotText(Exception):
    """The content is not well-formed, or holds more than text."""


def character_data(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """The text in UTF-8: line ends normalised, references resolved, comments and CDATA gone."""
    texts: list[str] = []
    parser = expat.ParserCreate("ISO-8859-1")  # base64 is ASCII, and comments may be anything
    parser.buffer_text = True
    parser.Parse(b"<a>")
    parser.CharacterDataHandler = texts.append
    parser.StartElementHandler = _refuse
    fed = 0
    try:
        for chunk in chunks:
            parser.Parse(chunk)
            if (fed := fed + len(chunk)) - parser.CurrentByteIndex > _LONGEST_MARKUP:
                raise NotText
            if texts:
                yield "".join(texts).encode()
                texts.clear()
        parser.Parse(b"</a>", True)
    except expat.ExpatError:
        raise NotText from None
    if texts:
        yield "".join(texts).encode()


def _refuse(name: str, attributes: object) -> None:
    raise NotText
