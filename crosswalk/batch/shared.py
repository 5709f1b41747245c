"""Outputs that belong to all items of a run: what the target collects, and the reports."""

from __future__ import annotations

import functools
import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from crosswalk.batch.drafts import Drafts
from crosswalk.batch.folder import Folder
from crosswalk.batch.lines import cause, unpacked
from crosswalk.batch.store import Rereadable
from crosswalk.batch.writing import Writing
from crosswalk.core.findings import Finding, Problem, UsageError, finding
from crosswalk.core.results import Result
from crosswalk.formats.base import Format
from crosswalk.io.names import readable
from crosswalk.report import REPORT_FILES, jsonl, write_reports


def refuse_foreign_reports(folder: Folder) -> None:
    for name in REPORT_FILES:
        if folder.is_foreign(name):
            raise UsageError(finding("output-exists", file=folder.path, name=name))


def withdraw_restricted(run: Writing) -> None:
    """A run without `--include-restricted` first removes all that one with it has written."""
    count = 0
    notes: list[Finding] = []
    for item in run.journal.restricted():
        notes += run.folder.retire(item)[: max(0, 10 - len(notes))]
        run.journal.blank_result(item)
        count += 1
    if count:
        for all_targets in (False, True):
            notes += run.folder.retire(run.journal.shared_owner(all_targets=all_targets))
        run.journal.commit()
    if notes:
        run.note(readable(str(run.folder.path)), notes)


def report_withdrawn(run: Writing) -> None:
    """Tell of the items whose outputs were withdrawn, and that this run has not come by."""
    for item in run.journal.restricted():
        if earlier := run.journal.earlier(item):
            source, findings = earlier.line.source, [finding("output-withdrawn")]
            result = Result(source, "withheld", earlier.line.format, findings=findings)
            run.record(next(run.numbers), run.pack(result))
        run.journal.forget_result(item)


def collect(run: Writing, target: Format, inputs: Mapping[Path, Path]) -> None:
    folder, drafts = run.folder, Drafts(run.folder.path)
    owner, notes = run.journal.shared_owner(all_targets=False), []
    try:
        try:
            results = Rereadable(functools.partial(_converted, run, inputs))
            target.collect(results, drafts, run.options)
            drafts.commit()
        finally:
            notes = folder.retire(owner)
        _place(folder, owner, drafts.ready)
    except UsageError:
        raise
    except Exception as error:
        if not _fail_contributors(run, cause(error)):
            notes.append(cause(error))
    if notes:
        run.note(readable(str(folder.path)), notes)


def _converted(run: Writing, inputs: Mapping[Path, Path]) -> Iterator[Result]:
    """What earlier runs converted from other inputs that still exist, then this run's items."""
    for path, line in run.journal.unmet_results(run.options_stamp):
        source = Path(path)
        if inputs.keys().isdisjoint((source, *source.parents)) and os.path.lexists(source):
            yield unpacked(line)
    for _, line in run.store.converted():
        result = unpacked(line)
        result.status = "converted"
        yield result


def _fail_contributors(run: Writing, reason: Finding) -> bool:
    """The journal keeps them as they are, so the next run only has to collect again."""
    any_failed = False
    for number, line in run.store.converted():
        if line.fragment is not None:
            result = unpacked(line)
            own = [name for name in result.outputs if run.journal.owner(name)]
            result = replace(result, status="failed", outputs=own)
            result.findings.append(reason)
            run.store.replace(number, line, run.pack(result))
            run.announce(replace(result, findings=[reason]))
            any_failed = True
    return any_failed


def write_all_reports(run: Writing, *, for_people: bool) -> None:
    """The JSONL report is written even if the others cannot be, and then says so."""
    folder, drafts = run.folder, Drafts(run.folder.path)
    others = _reports_for_people(run) if for_people else {}
    with drafts.file(jsonl.NAME) as file:
        file.writelines(line.text for line in run.store.lines())
    drafts.commit()
    owner = run.journal.shared_owner(all_targets=True)
    folder.retire(owner)
    _place(folder, owner, drafts.ready | others)


def _reports_for_people(run: Writing) -> dict[str, str]:
    drafts = Drafts(run.folder.path)
    try:
        write_reports(run.store, run.folder.path, run.options, drafts)
        if foreign := next(filter(run.folder.is_foreign, drafts.ready), None):
            raise Problem(finding("output-exists", name=foreign))
    except Exception as error:
        run.note(readable(str(run.folder.path)), [cause(error)])
        return {}
    return drafts.ready


def _place(folder: Folder, owner: int, drafts: Mapping[str, str]) -> None:
    try:
        folder.reserve(owner, drafts)
        folder.journal.commit()
        folder.publish(drafts)
    finally:
        folder.journal.commit()
