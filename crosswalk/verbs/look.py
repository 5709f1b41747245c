"""Finds an item again by the name that a report gives it, to view it or to take a file from it."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import islice
from pathlib import Path

from crosswalk.batch.discovery import Search
from crosswalk.batch.verb import Verb
from crosswalk.batch.work import work_on
from crosswalk.core.findings import Finding, Problem, finding
from crosswalk.core.item import Context, Found
from crosswalk.core.settings import Options
from crosswalk.io.names import extended, fold, on_disk
from crosswalk.verbs.show.view import View, view_of
from crosswalk.verbs.stages import read, verify


def sources(path: Path, options: Options, words: str, most: int) -> list[str]:
    """The first items under a path whose names hold `words`, and what could not be read."""
    with closing(Search([path], options.library, None)) as search:
        names = (found.source for found in search.inputs() if found.name or _faults(found))
        return list(islice((name for name in names if fold(words) in fold(name)), most))


def view(source: str, options: Options) -> View:
    with _found(source, options) as found:
        return view_of(found, options) if found.name else View(source, findings=_faults(found))


def _faults(found: Found) -> list[Finding]:
    return [one for one in found.findings if one.level == "error"]


def copy_file(source: str, path: str, copy: Path, options: Options) -> None:
    """Copy the payload at `path`. One that fails its checks is not handed out as if whole."""

    def write(context: Context) -> None:
        payloads = {one.path: one for one in context.item.payloads.values()}
        if path not in payloads:
            raise Problem(finding("input-missing", name=path))
        context.findings.clear()
        with copy.open("wb") as file:
            file.writelines(payloads[path].chunks())

    verb = Verb[Context]()
    verb.stages, verb.context, verb.writes = (read, verify, write), Context, False
    with _found(source, options) as found:
        (result,) = work_on([found], verb, options, None)
    for one in result.findings:
        if one.level == "error":
            raise Problem(one)


@contextmanager
def _found(source: str, options: Options) -> Iterator[Found]:
    """The name may go on inside an archive, or end in `#PART`."""
    whole = Path(on_disk(source))
    cuts = [Path(on_disk(source[:at])) for at, letter in enumerate(source) if letter == "#"]
    candidates = [whole, *reversed(cuts), *whole.parents]
    path = next((one for one in candidates if os.path.exists(extended(one))), whole)  # noqa: PTH110
    if path == whole or os.path.isfile(extended(path)):  # noqa: PTH113
        with closing(Search([path], options.library, None)) as search:
            for found in search.inputs():
                if (found.name or _faults(found)) and found.source == source:
                    yield found
                    return
    raise Problem(finding("record-not-there", name=source))
