"""Finds the keys in the settings' `[defaults]` that no table would ever use."""

from __future__ import annotations

import re
from collections.abc import Iterator
from difflib import get_close_matches

from crosswalk.core.findings import Finding, finding
from crosswalk.core.resources import Library
from crosswalk.core.settings import Options
from crosswalk.io.sheets import read_sheet


def unused_defaults(options: Options) -> Iterator[Finding]:
    keys = [key.partition(".")[2] for key in options.settings if key.startswith("defaults.")]
    known = set(_defaulted(options.library)) if keys else set()
    for key in keys:
        if key not in known:
            nearest = get_close_matches(key, known, n=1, cutoff=0)
            yield finding("default-unknown", key=key, nearest="".join(nearest))


def _defaulted(library: Library) -> Iterator[str]:
    """The targets that have a default, and the names that shared rows are given as targets."""
    for path in filter(None, map(library.table, [*library.tables(), *library.tables("rows")])):
        for _, row in read_sheet(path, []):
            if row.get("default"):
                yield from re.findall(r"\w[\w.-]*\Z", row.get("target", ""))
            for arguments in re.findall(r"rows/[^(|]*\((.*)\)", row.get("via", "")):
                yield from re.findall(r"\w+", arguments)
