"""A run of any verb: items go from discovery to a runner, are settled in batches, and reported."""

from __future__ import annotations

import contextlib
import itertools
import sqlite3
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from crosswalk.batch.discovery import Search
from crosswalk.batch.drafts import Drafts
from crosswalk.batch.folder import held
from crosswalk.batch.leftovers import Leftovers
from crosswalk.batch.preflight import check_options
from crosswalk.batch.publishing import Publisher
from crosswalk.batch.results import Rereadable, Results
from crosswalk.batch.runners import Runner
from crosswalk.batch.verb import Plan
from crosswalk.core.causes import cause_of
from crosswalk.core.findings import Finding, Problem, UsageError, finding
from crosswalk.core.index import Index
from crosswalk.core.item import Found
from crosswalk.core.results import Result, Summary
from crosswalk.io.names import readable
from crosswalk.io.output import Output
from crosswalk.report import REPORT_FILES, Page, jsonl, write_reports

_BATCH = 256
_BATCH_SECONDS = 0.25
_MOST_HELD = 4096


class Watcher(NamedTuple):
    """The caller's functions: one that is told of each result, and one that can stop the run."""

    progress: Callable[[Result], None] | None
    stop: Callable[[], bool] | None


def run(plan: Plan, inputs: list[Path], runner: Runner, watcher: Watcher) -> Summary:
    """`plan.folder` is the output folder as the caller named it, if there is one."""
    verb, options, output = plan.verb, plan.options, plan.folder
    with contextlib.closing(Search(inputs, options.library, output)) as search:
        check_options(options)
        verb.prepare(search, options)
        if output is None:
            return Run(plan, search, runner, watcher, None).without_reports()
        with held(output, verb.target(options), REPORT_FILES) as folder:
            search.unpacked.home = folder.drafts  # which a cluster shares, and a later run clears
            options = replace(options, started=folder.journal.started)
            plan = plan._replace(options=options, folder=folder.path)
            publisher = Publisher(folder, options, verb)
            search.is_done = publisher.is_done if folder.journal.run > 1 else None
            return Run(plan, search, runner, watcher, publisher).with_reports(output)


class Run:
    def __init__(
        self,
        plan: Plan,
        search: Search,
        runner: Runner,
        watcher: Watcher,
        publisher: Publisher | None,
    ) -> None:
        self.options, self.folder = plan.options, plan.folder
        self.index: Index = search.index
        self.results = Results(self.index, plan.options.lang)
        self.page = Page()
        """A verb may put a page in place of the usual one."""
        self.inputs = list(search.reals)
        self.remarks: list[str] = []
        """Closing words, to which a verb may add, in the run's language."""
        self._plan, self._search, self._runner = plan, search, runner
        self._progress = watcher.progress or (lambda result: None)
        self._asked_to_stop, self._publisher = watcher.stop or (lambda: False), publisher
        self._numbers = itertools.count()
        self._out: dict[int, Found] = {}
        self._back: dict[int, Result] = {}
        """Results of items that are out, which wait to be settled."""
        self._settled, self._settled_at = 0, time.monotonic()

    def without_reports(self) -> Summary:
        try:
            self._work()
            self._plan.verb.conclude(self)
        except sqlite3.Error as error:
            raise Problem(cause_of(error)) from None
        return Summary(self.results.counts, self.results)

    def with_reports(self, output: Path) -> Summary:
        assert self._publisher
        public, reported = not self.options.include_restricted, True
        try:
            self._note(self._publisher.withdraw_restricted() if public else [])
            self._work()
            for result in self._publisher.withdrawn() if public else ():
                self._record(next(self._numbers), result)
            leftovers = Leftovers(self._publisher, self.inputs)
            for result in leftovers.sweep():
                self._record(next(self._numbers), result)
            self.remarks += leftovers.remarks(self.options.lang)
            self.revise(self._publisher.contradictions())
            self._plan.verb.conclude(self)
            self._write_reports(for_people=True)
        except UsageError:
            raise
        except (OSError, sqlite3.Error, Problem) as error:
            reported = self._stop([cause_of(error)])
        except KeyboardInterrupt:
            self._stop([])
            raise
        report = output / jsonl.NAME if reported else None
        return Summary(self.results.counts, self.results, report, self.remarks)

    # What a verb's `conclude` may use

    @property
    def converted(self) -> Iterable[Result]:
        """All items that the output folder holds for this target, earlier runs' too."""
        return Rereadable(self._converted)

    def revise(self, verdicts: Iterable[Result]) -> None:
        """A verdict on an item joins that item's result. Any other stands by itself."""
        waiting = Results(Index(), self.options.lang)  # the verdicts may still read the results
        for number, verdict in enumerate(verdicts):
            waiting.add(number, replace(verdict, findings=self.options.judge(verdict.findings)))
        for verdict in waiting:
            if reported := self.results.find(verdict.source):
                self._join(*reported, verdict)
                continue
            if verdict.has_errors or verdict.status == "failed":
                verdict.status = "failed" if verdict.has_errors or not verdict.findings else "valid"
            self._record(next(self._numbers), verdict)

    def write_shared(self, write: Callable[[Output], None]) -> None:
        """Replace the outputs that belong to all items. If that fails, so do their items."""
        assert self._publisher
        folder = self._publisher.folder
        drafts, owner = Drafts(folder.path), folder.journal.shared_owner(all_targets=False)
        try:
            try:
                write(drafts)
                drafts.commit()
            finally:
                self._note(folder.retire(owner))
            folder.place(owner, drafts.ready)
        except UsageError:
            raise
        except Exception as error:
            self._fail_contributors(cause_of(error))

    # The items

    def _work(self) -> None:
        self._runner.begin(self._plan)
        for found in self._plan.verb.find(self._search, self.options):
            if self._search.unpacked.cluttered:
                self._drain()
                self._search.unpacked.clear()
            self._hand_out(found)
            self._gather(wait=False)
            while self._busy() >= (1 if len(self._back) >= _MOST_HELD else self._runner.capacity):
                self._gather(wait=True)
        self._drain()
        self._runner.close()

    def _hand_out(self, found: Found) -> None:
        publisher = self._publisher
        if publisher and publisher.folder.is_output(found.real):
            return
        number = next(self._numbers)
        if not found.name:
            remark = Result.about(found.source, self.options.judge(found.findings))
            if publisher and any(one.level == "error" for one in found.findings):
                remark.findings += publisher.outdate(found)
            self._record(number, remark)
        elif isinstance(admitted := publisher.admit(found) if publisher else found, Result):
            admitted.size = found.size
            self._record(number, admitted)
        else:
            self._out[number] = admitted
            self._runner.put(number, admitted)

    def _busy(self) -> int:
        return len(self._out) - len(self._back)

    def _gather(self, wait: bool) -> None:
        if self._asked_to_stop():
            self._settle()
            raise KeyboardInterrupt
        self._back.update(self._runner.take(wait))
        full = len(self._back) > min(_BATCH, self._settled // 2)  # the first results show at once
        if self._back and (full or time.monotonic() > self._settled_at + _BATCH_SECONDS):
            self._settle()

    def _drain(self) -> None:
        while self._busy():
            self._gather(wait=True)
        self._settle()

    def _settle(self) -> None:
        ready = itertools.takewhile(self._back.__contains__, self._out)
        numbers = list(ready) if self._plan.verb.in_order else sorted(self._back)
        batch = [(self._out.pop(number), self._back.pop(number)) for number in numbers]
        lines = self._publisher.settle(batch) if self._publisher and batch else [None] * len(batch)
        for number, (found, result), line in zip(numbers, batch, lines, strict=True):
            result.size = found.size
            self._record(number, result, line)
        self._settled, self._settled_at = self._settled + len(batch), time.monotonic()

    def _record(self, number: int, result: Result, line: bytes | None = None) -> None:
        self.results.add(number, result, line)
        self._progress(result)

    def _join(self, number: int, result: Result, verdict: Result) -> None:
        was, news = result.status, [one for one in verdict.findings if one not in result.findings]
        result.findings += news
        result.outputs += [one for one in verdict.outputs if one not in result.outputs]
        result.status = "failed" if verdict.has_errors else was
        self.results.replace(number, was, result)
        if news:
            self._progress(replace(result, findings=news))

    # The output folder as a whole

    def _note(self, findings: list[Finding]) -> None:
        if findings:
            folder = readable(str(self.folder))
            self._record(next(self._numbers), Result.about(folder, findings))

    def _converted(self) -> Iterator[Result]:
        if self._publisher:
            yield from Leftovers(self._publisher, self.inputs).contributors()
        yield from (replace(result, status="converted") for _, result in self.results.converted())

    def _fail_contributors(self, cause: Finding) -> None:
        """The journal keeps them as they are, so the next run only has to collect again."""
        assert self._publisher
        owner, any_failed = self._publisher.folder.journal.owner, False
        for number, result in self.results.converted():
            if result.fragment is not None:
                result.outputs, any_failed = list(filter(owner, result.outputs)), True
                self._join(number, result, Result.about(result.source, [cause]))
        self._note([] if any_failed else [cause])

    def _write_reports(self, *, for_people: bool) -> None:
        """The JSONL report is written even if the others cannot be, and then says so."""
        assert self._publisher
        folder = self._publisher.folder
        drafts, owner = Drafts(folder.path), folder.journal.shared_owner(all_targets=True)
        self._note(folder.retire_reports(owner))
        try:
            if for_people:
                where = folder.path, self.options, drafts
                write_reports(self.results, *where, page=self.page, vacant=folder.numbered)
                if foreign := next(filter(folder.is_foreign, drafts.ready), None):
                    raise Problem(finding("output-exists", name=foreign))
        except Exception as error:
            drafts = Drafts(folder.path)
            self._note([cause_of(error)])
        with drafts.file(folder.numbered(jsonl.NAME)) as file:
            file.writelines(self.results.lines())
        drafts.commit()
        folder.place(owner, drafts.ready)

    def _stop(self, causes: list[Finding]) -> bool:
        """End early, and return whether the report, which tells how far the run came, is written.

        After Ctrl-C there is no cause, and no waiting for the page and the spreadsheet.
        """
        assert self._publisher
        self._runner.close()
        findings = [*causes, finding("run-stopped")]
        try:
            self._note(findings)
        except (OSError, sqlite3.Error):
            raise Problem(findings[0]) from None
        with contextlib.suppress(OSError, sqlite3.Error, Problem):
            self._publisher.folder.journal.rollback()
            self._publisher.folder.clear_drafts()
            self._write_reports(for_people=bool(causes))
            return True
        return False
