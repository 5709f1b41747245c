"""Shows records of any format to people."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from crosswalk.batch.discovery import Search
from crosswalk.core.settings import Options
from crosswalk.io.names import fold
from crosswalk.verbs.show.view import View, view_of


def views(source: Path, options: Options, only: str = "") -> Iterator[View]:
    """A view of each item of the input whose name holds `only`, one at a time."""
    with closing(Search([source], options.library, None)) as search:
        for found in search.inputs():
            if found.name and fold(only) in fold(found.source):
                yield view_of(found, options)
            elif not found.name and found.findings[0].code != "passed-over":
                yield View(found.source, findings=list(found.findings))
