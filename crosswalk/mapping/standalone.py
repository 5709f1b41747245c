"""A table as a stylesheet that needs nothing but an XSLT 3.0 processor."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from xml.sax.saxutils import quoteattr

from crosswalk.core.findings import UsageError, finding
from crosswalk.core.resources import Library
from crosswalk.engine.saxon import Stylesheet
from crosswalk.engine.table import literal
from crosswalk.engine.transform import program_of
from crosswalk.mapping.choice import name_of
from crosswalk.mapping.inventory import Use


def stylesheet(library: Library, chosen: Sequence[Use], settings: Mapping[str, str]) -> str:
    """The stylesheet of one table. The settings become the default of its parameter `settings`."""
    programs = [program_of(library, use.table, standalone=True) for use in chosen]
    if len({program.stylesheet for program in programs}) > 1:
        names = ", ".join(map(name_of, chosen))
        raise UsageError(finding("table-has-variants", file=chosen[0].table.path, names=names))
    Stylesheet(programs[0], {})  # refuses a row whose XPath is wrong
    entries = ", ".join(f"{literal(key)}: {literal(value)}" for key, value in settings.items())
    default = quoteattr(f"map {{{entries}}}")
    return programs[0].stylesheet.replace('select="map {}"', f"select={default}", 1) + "\n"
