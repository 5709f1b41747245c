"""A whole run of `validate`: every item, then each family's checks across its items."""

from __future__ import annotations

import functools
import sqlite3
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from crosswalk.batch.discovery import discover, real_inputs
from crosswalk.batch.lines import cause, unpacked
from crosswalk.batch.orders import Runner, Task
from crosswalk.batch.preflight import check_options
from crosswalk.batch.run import Progress, Run
from crosswalk.batch.store import Rereadable, Store
from crosswalk.batch.summary import Summary
from crosswalk.core.findings import Problem, UsageError
from crosswalk.core.results import Result
from crosswalk.formats import built_in
from crosswalk.formats.base import Format


def read_all(paths: list[Path], task: Task, runner: Runner, progress: Progress | None) -> Summary:
    inputs = real_inputs(paths)
    check_options(task.options)
    run = Run(task, runner, progress)
    try:
        run.work(discover(inputs, None))
        _review(run)
    except sqlite3.Error as error:
        raise Problem(cause(error)) from None
    return Summary(run.store.counts, run.store)


def _review(run: Run) -> None:
    families = {form.family: form for form in reversed(built_in().values())}
    verdicts = Store()  # kept apart until the end, since a review may read the results again
    for family in sorted(run.store.families() & families.keys()):
        for verdict in _verdicts(run, families[family]):
            verdicts.add(next(run.numbers), run.pack(verdict))
    for verdict in verdicts:
        _merge(run, verdict)


def _verdicts(run: Run, form: Format) -> Iterator[Result]:
    results = Rereadable(functools.partial(run.store.of_family, form.family))
    try:
        for verdict in form.review(results, run.options):
            verdict.findings = run.options.judge(verdict.findings)
            yield verdict
    except UsageError:
        raise
    except Exception as error:
        yield Result(form.family, "failed", form.family, findings=[cause(error)])


def _merge(run: Run, verdict: Result) -> None:
    """A verdict on an item joins that item's line. Any other gets a line of its own."""
    broken = any(one.level == "error" for one in verdict.findings)
    if reported := run.store.find(verdict.source):
        result = unpacked(reported[1])
        news = [one for one in verdict.findings if one not in result.findings]
        result.findings += news
        result.outputs += [one for one in verdict.outputs if one not in result.outputs]
        result.status = "failed" if broken else result.status
        run.store.replace(*reported, run.pack(result))
        run.announce(replace(result, findings=news))
        return
    if broken or verdict.status == "failed":
        verdict.status = "failed" if broken or not verdict.findings else "valid"
    run.record(next(run.numbers), run.pack(verdict))
