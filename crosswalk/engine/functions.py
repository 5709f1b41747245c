"""The XSLT functions in `xslt/`. A stylesheet takes in only those that its table needs."""

from __future__ import annotations

import functools

from lxml import etree

from crosswalk.core.patterns import regex
from crosswalk.core.resources import DATA

_USE = regex(r"cw:([\w-]+)")


@functools.cache
def _declarations() -> dict[str, list[str]]:
    """Top-level declarations by the name, or else the mode, that they have in `cw:`."""
    found: dict[str, list[str]] = {}
    for path in sorted((DATA / "xslt").glob("*.xsl")):
        for element in etree.fromstring(path.read_bytes()).iterchildren(etree.Element):
            name = (element.get("name") or element.get("mode") or "").removeprefix("cw:")
            text = etree.tostring(element, encoding="unicode", with_tail=False)
            found.setdefault(name, []).append(text)
    return found


@functools.cache
def function_names() -> frozenset[str]:
    declarations = _declarations().items()
    return frozenset(name for name, texts in declarations if texts[0].startswith("<xsl:function"))


def needed_by(stylesheet: str) -> list[str]:
    """The declarations that a stylesheet uses, and those that they use in turn."""
    declarations = _declarations()
    names = list(dict.fromkeys(_USE.findall(stylesheet)))
    texts: list[str] = []
    for name in names:
        for text in declarations.get(name, ()):
            texts.append(text)
            names += [used for used in dict.fromkeys(_USE.findall(text)) if used not in names]
    return texts
