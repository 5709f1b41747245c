"""Shows records of any format to people."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from crosswalk.batch.discovery import Met, discover, real_inputs
from crosswalk.core.settings import Options
from crosswalk.io.names import fold, readable
from crosswalk.verbs.show.view import View, view_of
from crosswalk.verbs.work import source_of


def views(source: Path, options: Options, only: str = "") -> Iterator[View]:
    """A view of each item of the input whose name holds `only`, one at a time."""
    for one in discover(real_inputs([source]), None):
        name = source_of(one.job) if isinstance(one, Met) else readable(str(one.path))
        if fold(only) in fold(name):
            yield (
                view_of(one.job, options)
                if isinstance(one, Met)
                else View(name, findings=[one.finding])
            )
