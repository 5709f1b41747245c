"""Finds elements in the bytes of a well-formed document, for work that a parser would spoil."""

from __future__ import annotations

import re
from typing import NamedTuple


class Extent(NamedTuple):
    start: int
    content_start: int
    content_end: int
    end: int


def extents(data: bytes, name: str) -> list[Extent]:
    """Where the elements whose local name matches lie, in order. Markup must be ASCII."""
    markup = re.compile(
        rb"<!--.*?-->|<!\[CDATA\[.*?\]\]>|<\?.*?\?>|<(/?)(?:[^\s<>/:]++:)?%s(?=[\s/>])"
        rb"""(?:[^>"']++|"[^"]*+"|'[^']*+')*+>""" % name.encode(),
        re.DOTALL,
    )
    found: list[Extent] = []
    unclosed: list[int] = []
    for tag in markup.finditer(data):
        if tag[1] == b"/":
            index = unclosed.pop()
            found[index] = found[index]._replace(content_end=tag.start(), end=tag.end())
        elif tag[1] is not None:
            if not tag[0].endswith(b"/>"):
                unclosed.append(len(found))
            found.append(Extent(tag.start(), tag.end(), tag.end(), tag.end()))
    return found
