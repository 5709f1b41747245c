"""Runs compiled tables. One processor in each process; a stylesheet is compiled once."""

from __future__ import annotations

import contextlib
import copy
import functools
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias, cast

from lxml import etree

from crosswalk.core import limits
from crosswalk.core.findings import Problem, finding
from crosswalk.engine.program import Program
from crosswalk.engine.streams import lasting_handles
from crosswalk.io import xmlio
from crosswalk.io.names import readable
from crosswalk.io.xmlio import Element

Document: TypeAlias = Any
"""A tree as Saxon holds it."""

_FEATURE = "http://saxon.sf.net/feature/"
_PARSER_LIMITS = (
    "maxElementDepth",
    "totalEntitySizeLimit",
    "maxGeneralEntitySizeLimit",
    "elementAttributeLimit",
    "maxXMLNameLimit",
)
_CATCH = """<xsl:template match="/" priority="1" xmlns:err="http://www.w3.org/2005/xqt-errors">
<xsl:try><xsl:next-match/><xsl:catch><failed>
<xsl:value-of select="'line', $err:line-number, $err:code, $err:description"/>
</failed></xsl:catch></xsl:try></xsl:template>"""


@functools.cache
def processor() -> Any:
    import saxonche

    # Saxon notes the current folder, which tables never use, and refuses a name that is not text.
    here = str(Path.cwd())
    elsewhere = contextlib.nullcontext() if readable(here) == here else contextlib.chdir("/")
    with elsewhere, lasting_handles():
        saxon = saxonche.PySaxonProcessor(license=False)
    saxon.set_configuration_property(_FEATURE + "allowedProtocols", "none")
    # Loop lifting is a tenth of the time to compile neo2-to-neo3, which runs no faster.
    saxon.set_configuration_property(_FEATURE + "optimizationLevel", "-l")
    # Java's parser stops at 100 levels, 200 attributes and so on. Our own limits apply instead.
    for limit in _PARSER_LIMITS:
        saxon.set_configuration_property(f"{_FEATURE}parserProperty?uri=jdk.xml.{limit}", "0")
    return saxon


class Stylesheet:
    def __init__(self, program: Program, settings: Mapping[str, str]) -> None:
        self.program = program
        self._settings = settings
        saxon = processor()
        try:
            self._executable = saxon.new_xslt30_processor().compile_stylesheet(
                stylesheet_text=program.stylesheet, encoding="UTF-8"
            )
        except _failure() as error:
            row, cause = program.blame(str(error))
            raise row.refuse("row-xpath", cause=cause) from None
        if settings:
            text = functools.partial(saxon.make_string_value, encoding="UTF-8")
            entries = {text(key): text(value) for key, value in settings.items()}
            self._executable.set_parameter("settings", saxon.make_map(entries))

    @functools.cached_property
    def _catching(self) -> Stylesheet:
        text = self.program.stylesheet.replace("</xsl:stylesheet>", _CATCH + "</xsl:stylesheet>")
        return Stylesheet(replace(self.program, stylesheet=text), self._settings)

    def _located(self, document: Document) -> str:
        """An error with its line, which Saxon tells only to a stylesheet that catches it."""
        with contextlib.suppress(_failure()):
            caught = self._catching._executable.transform_to_string(xdm_node=document)
            return xmlio.parse_own(caught).text or ""
        return ""

    def run(self, root: Element) -> Element:
        return xmlio.parse_own(self.transform(self.load(root)))

    def load(self, root: Element) -> Document:
        try:
            return processor().parse_xml(xml_text=_serialised(root), encoding="UTF-8")
        except _failure() as error:
            raise self._row_failed(str(error)) from None

    def transform(self, document: Document) -> str:
        try:
            result: str = self._executable.transform_to_string(xdm_node=document)
        except _failure() as error:
            raise self._row_failed(self._located(document) or str(error)) from None
        if not result:
            raise Problem(finding("table-does-not-apply", place=self.program.rows[0].place))
        return result

    def _row_failed(self, message: str) -> Problem:
        row, cause = self.program.blame(message)
        return Problem(finding("row-failed", place=row.place, cause=cause))


def _failure() -> type[Exception]:
    from saxonche import PySaxonApiError

    return cast(type[Exception], PySaxonApiError)


def _serialised(root: Element) -> str:
    """lxml makes up a prefix for each element that gets a `cw:` attribute, and so do others."""
    text = etree.tostring(root, encoding="unicode")
    if text.count("xmlns:") <= limits.PREFIXES:
        return text
    root = copy.deepcopy(root)
    bindings = _bindings(root)
    counts = Counter(uri for _, uri in bindings)
    shared = {f"cw-{n}": uri for n, (uri, count) in enumerate(counts.items()) if count > 2}
    kept = [prefix for prefix, _ in bindings]  # a value such as xsi:type may need one
    etree.cleanup_namespaces(root, top_nsmap=shared, keep_ns_prefixes=kept)
    if len(dict(_bindings(root))) > limits.PREFIXES:
        raise xmlio.too_large("namespace prefixes", limits.PREFIXES)
    return etree.tostring(root, encoding="unicode")


def _bindings(root: Element) -> set[tuple[str, str]]:
    """Each prefix with its namespace."""
    declared: Any = etree.iterwalk(root, events=("start-ns",))
    return {(prefix, uri) for _, (prefix, uri) in declared if prefix}
