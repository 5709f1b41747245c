"""Finds the tables that a name on the command line means."""

from __future__ import annotations

import difflib
import re

from crosswalk.core.findings import UsageError, finding
from crosswalk.core.resources import Library
from crosswalk.formats import spelt
from crosswalk.io.names import composed
from crosswalk.mapping.inventory import Use, uses


def uses_named(library: Library, name: str) -> list[Use]:
    """`snu-to-neo3` means that table for every variant, and `snu-article-to-neo3` for one."""
    wanted = spelt(re.sub(r"^.*[/\\]|\.(csv|xlsx)$", "", composed(name)))
    known = uses(library)
    if found := [use for use in known if wanted in (composed(use.table.path.stem), name_of(use))]:
        return found
    names = sorted({use.table.path.stem for use in known})
    nearest = ", ".join(difflib.get_close_matches(wanted, names, cutoff=0))
    raise UsageError(finding("table-unknown", name=name, nearest=nearest))


def name_of(use: Use) -> str:
    return spelt(f"{use.source.name}-to-{use.target.name}")
