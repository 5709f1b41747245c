"""A whole run of `convert` or `restore`, from the inputs to the summary."""

from __future__ import annotations

import contextlib
import os
import sqlite3
from dataclasses import replace
from pathlib import Path

from crosswalk.batch import shared
from crosswalk.batch.discovery import discover, real_inputs
from crosswalk.batch.folder import held
from crosswalk.batch.lines import cause
from crosswalk.batch.orders import Runner, Task
from crosswalk.batch.preflight import check_options, check_routes
from crosswalk.batch.run import Progress
from crosswalk.batch.summary import Summary
from crosswalk.batch.writing import Writing
from crosswalk.core.findings import Finding, Problem, UsageError, finding
from crosswalk.formats.base import Format
from crosswalk.io.names import readable
from crosswalk.report import jsonl


def write_all(
    paths: list[Path], output: Path, task: Task, runner: Runner, progress: Progress | None
) -> Summary:
    inputs = real_inputs(paths)
    check_options(task.options)
    target = _target(task, inputs, output)
    with held(output, task.to or task.verb) as folder:
        options = replace(task.options, started=folder.journal.started)
        task = task._replace(options=options, folder=folder.path)
        run = Writing(task, runner, progress, folder, archival=target is None or target.archival)
        reported = _write(run, runner, inputs, target)
    return Summary(run.store.counts, run.store, output / jsonl.NAME if reported else None)


def _target(task: Task, inputs: dict[Path, Path], output: Path) -> Format | None:
    """The built-in tables are known to be sound. A user's own are tried before any work."""
    if task.verb != "convert":
        return None
    from crosswalk.mapping.routes import target_format

    library = task.options.library
    target = target_format(library, task.to)
    if library.mappings or library.schemas:
        check_routes(discover(inputs, Path(os.path.realpath(output))), target, task.options)
    return target


def _write(run: Writing, runner: Runner, inputs: dict[Path, Path], target: Format | None) -> bool:
    """Returns whether there is a report."""
    shared.refuse_foreign_reports(run.folder)
    try:
        if not run.options.include_restricted:
            shared.withdraw_restricted(run)
        run.work(discover(inputs, run.folder.path))
        runner.close()
        if not run.options.include_restricted:
            shared.report_withdrawn(run)
        if target:
            shared.collect(run, target, inputs)
        shared.write_all_reports(run, for_people=True)
    except UsageError:
        raise
    except (OSError, sqlite3.Error, Problem) as error:
        return _stop(run, runner, [cause(error)])
    except KeyboardInterrupt:
        _stop(run, runner, [])
        raise
    return True


def _stop(run: Writing, runner: Runner, causes: list[Finding]) -> bool:
    """End early. The report tells how far the run came, if it can still be written.

    After Ctrl-C there is no cause, and no waiting for the page and the spreadsheet.
    """
    runner.close()
    source, findings = readable(str(run.folder.path)), [*causes, finding("run-stopped")]
    try:
        run.note(source, findings)
    except (OSError, sqlite3.Error):
        raise Problem(findings[0]) from None
    with contextlib.suppress(OSError, sqlite3.Error, Problem):
        run.journal.rollback()
        run.folder.clear_drafts()
        shared.write_all_reports(run, for_people=bool(causes))
        return True
    return False
