"""What earlier runs converted, and a complete run has not come by. It never stays unmentioned."""

from __future__ import annotations

import functools
import os
from collections.abc import Iterable, Iterator
from datetime import datetime
from pathlib import Path

from crosswalk.batch.naming import holder_of
from crosswalk.batch.publishing import Publisher
from crosswalk.core.findings import Language, finding
from crosswalk.core.results import Result
from crosswalk.core.texts import text


class Leftovers:
    def __init__(self, publisher: Publisher, inputs: Iterable[Path]) -> None:
        self._publisher, self._journal = publisher, publisher.folder.journal
        self._inputs = tuple(map(_as_folder, inputs))
        self._output = _as_folder(publisher.folder.path)
        self._within_output = tuple(one for one in self._inputs if one.startswith(self._output))
        self._stale, self._example = 0, ""

    def sweep(self) -> Iterator[Result]:
        """A catalog loses what a searched file no longer holds. The other outputs stay.

        A harvest may be saved over the one before, so only a later edition removes its records.
        """
        archival, is_folder = self._publisher.archival, functools.lru_cache(os.path.isdir)
        for item, path, harvested in self._journal.unmet_converted():
            searched = self._is_searched(path)
            if archival and not searched and is_folder(os.path.dirname(path)):
                continue  # another batch of perhaps millions, in which nothing gets published
            earlier, holder = self._journal.earlier(item), holder_of(path)
            assert earlier
            result, has_outputs = earlier.result, bool(self._journal.outputs(item))
            if searched and holder and not (archival or (harvested and has_outputs)):
                notes = [finding("item-removed"), *self._publisher.withdraw(item)]
                if has_outputs:
                    yield Result.about(result.source, notes)
            elif _is_newer(holder, earlier.time) if holder else has_outputs:
                self._stale, self._example = self._stale + 1, self._example or result.source

    def remarks(self, lang: Language) -> list[str]:
        """On the outputs that `sweep` left, though their sources are gone or changed."""
        key = "summary.left" if self._publisher.archival else "summary.left-in-catalog"
        return [text(lang, key, count=self._stale, source=self._example)] if self._stale else []

    def contributors(self) -> Iterator[Result]:
        """Those that go into the shared outputs. A transfer must count every card that is there."""
        for item, path, _ in self._journal.unmet_converted():
            earlier = self._journal.earlier(item)
            assert earlier
            if self._publisher.archival:
                stands = self._publisher.folder.intact(item)
            else:
                elsewhere = not self._is_searched(path)
                stands = elsewhere and self._publisher.holds(earlier) and bool(holder_of(path))
            if stands:
                yield earlier.result

    def _is_searched(self, path: str) -> bool:
        """A search that meets the output folder does not enter it."""
        place = _as_folder(path)
        inputs = self._within_output if place.startswith(self._output) else self._inputs
        return place.startswith(inputs)


def _as_folder(path: str | Path) -> str:
    return os.fspath(path).rstrip(os.sep) + os.sep


def _is_newer(source: Path, time: datetime) -> bool:
    """The first release noted no time."""
    status = source.lstat()
    return time > datetime.min and max(status.st_mtime, status.st_ctime) > time.timestamp()
