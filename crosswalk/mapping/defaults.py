"""Finds the keys in the settings' `[defaults]` that no table would ever use."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterator
from difflib import get_close_matches

from crosswalk.core.findings import Finding, UsageError, finding
from crosswalk.core.resources import Library
from crosswalk.core.settings import Options
from crosswalk.engine.schema import load_schema
from crosswalk.engine.table import read_table
from crosswalk.formats import HUB, built_in
from crosswalk.io.names import fold
from crosswalk.mapping.places import descendants


def unused_defaults(options: Options) -> Iterator[Finding]:
    library = options.library
    keys = [key.partition(".")[2] for key in options.settings if key.startswith("defaults.")]
    known = library.cached("defaulted", lambda: _defaulted(library)) if keys else set()
    for key in keys:
        if key not in known:
            spelt = _spellings(library, known)
            nearest = get_close_matches(fold(key), spelt, n=1, cutoff=0)
            yield finding("default-unknown", key=key, nearest=spelt[nearest[0]])


def _defaulted(library: Library) -> set[str]:
    """The names of the targets that have a default."""
    names: set[str] = set()
    for path in filter(None, map(library.table, [*library.tables(), "rows/own-package"])):
        with contextlib.suppress(UsageError):  # it is refused where it is used
            rows = read_table(library, path)
            names.update(re.split("[/:@]", row.target)[-1] for row in rows if row.default)
    return names


def _spellings(library: Library, names: set[str]) -> dict[str, str]:
    """Each name by itself, and by its Korean label in NEO3."""
    roots = load_schema(library, built_in()[HUB].schema).model.roots.values()
    declared = (place[-1] for place in descendants((root,) for root in roots))
    labelled = {one.label: one.name for one in declared if one.name in names}
    return labelled | {fold(name): name for name in sorted(names, reverse=True)}
