"""A memo's body is HTML. A catalog gets its words."""

from __future__ import annotations

import re
from html.parser import HTMLParser

from crosswalk.core.patterns import regex

_BLOCKS = "p|div|br|li|ul|ol|dl|dt|dd|tr|table|h[1-6]|hr|pre|blockquote|center"
_INLINE = "html|body|td|th|span|font|b|i|u|a|strong|em|img|style|script|sub|sup|o:p"
_HTML = regex(
    rf"<!--|</(?:{_BLOCKS}|{_INLINE})\s*>|<(?:{_BLOCKS}|html|body)\s*/?>"
    rf"|<(?:{_BLOCKS}|{_INLINE})\s+[\w-]+\s*=|&(?:nbsp|amp|lt|gt|quot|#\d+|#x[0-9a-f]+);",
    re.IGNORECASE,
)
_UNSEEN = ("script", "style", "title", "xml")
_NOT_XML = regex("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class _Words(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.pieces: list[str] = []
        self._unseen = ""

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in _UNSEEN:
            self._unseen = self._unseen or tag
        elif not tag.isascii():  # <A구역> is no tag
            self.handle_data(self.get_starttag_text() or "")
        self._separate(tag)

    def handle_endtag(self, tag: str) -> None:
        if tag == self._unseen:
            self._unseen = ""
        self._separate(tag)

    def handle_data(self, data: str) -> None:
        if not self._unseen:
            self.pieces.append(data)

    def _separate(self, tag: str) -> None:
        self.pieces.append("\n" if re.fullmatch(_BLOCKS, tag) else " " * (tag in ("td", "th")))


def plain(text: str) -> str:
    """A line for each paragraph. A text that is not HTML, such as `a < b`, stays as it is."""
    if not _HTML.search(text):
        return text
    parser = _Words()
    parser.feed(re.sub(r"<!\[[^>]*>", "", text))  # Word's <![if ...]> can stop the parser
    parser.close()
    lines = (
        " ".join(line.split()) for line in _NOT_XML.sub("", "".join(parser.pieces)).split("\n")
    )
    return "\n".join(filter(None, lines))
