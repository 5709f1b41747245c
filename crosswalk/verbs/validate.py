"""validate: each item against all that can be checked, then each family's checks across items."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import timedelta
from typing import TYPE_CHECKING

from crosswalk.batch.discovery import Search
from crosswalk.batch.verb import Verb
from crosswalk.core.causes import cause_of
from crosswalk.core.findings import UsageError, finding
from crosswalk.core.item import Context
from crosswalk.core.results import Result
from crosswalk.core.settings import Options
from crosswalk.formats import built_in
from crosswalk.verbs.stages import check, read, stream_payloads, verify

if TYPE_CHECKING:  # a worker does not load the run
    from crosswalk.batch.run import Run


class Validate(Verb[Context]):
    name = "validate"
    stages = (read, check, verify, stream_payloads)
    context = Context
    writes = False
    shelf_life = timedelta(0)  # a file can decay without a change of its times

    def prepare(self, search: Search, options: Options) -> None:
        if (options.hold_accept or options.returns) and not options.receipts:
            name = "--returns" if options.returns else "--hold-accept"
            raise UsageError(finding("option-alone", name=name, needs="--receipts"))

    def conclude(self, run: Run) -> None:
        run.revise(_reviews(run))


def _reviews(run: Run) -> Iterator[Result]:
    families = {form.family: form for form in reversed(built_in().values())}
    met = run.results.families()
    for family in sorted(families if run.options.returns else met & families.keys()):
        try:
            yield from families[family].review(run.results.of_family(family), run.options)
        except UsageError:
            raise
        except Exception as error:
            yield Result(family, "failed", family, findings=[cause_of(error)])
