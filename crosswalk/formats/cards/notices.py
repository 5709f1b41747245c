"""Builds the XML of start files, end files and receipts."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TypeAlias

from lxml import etree

from crosswalk.io.xmlio import Element, as_xml_text

Fields: TypeAlias = Iterable[tuple[str, "str | Fields"]]


def exchange(*blocks: tuple[str, Fields]) -> Element:
    root = etree.Element("exchange")
    _fill(root, blocks)
    return root


def _fill(parent: Element, fields: Fields) -> None:
    for name, content in fields:
        child = etree.SubElement(parent, name)
        if isinstance(content, str):
            child.text = as_xml_text(content)
        else:
            _fill(child, content)
