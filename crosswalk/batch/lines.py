"""Results as lines of the report, and the results that the run itself gives."""

from __future__ import annotations

import sqlite3
from dataclasses import replace

from crosswalk.batch.orders import Line
from crosswalk.core.findings import Finding, Language, finding
from crosswalk.core.item import Found
from crosswalk.core.results import Result
from crosswalk.report import jsonl
from crosswalk.verbs.work import cause_of, source_of


def packed(result: Result, lang: Language) -> Line:
    text = jsonl.line_of(result, lang)
    return Line(result.source, result.status, result.format, text, result.fragment)


def unpacked(line: Line) -> Result:
    return jsonl.result_of(line.text, line.fragment)


def failed(result: Result, cause: Finding) -> Result:
    """The result of an item whose output could not be put in place after all."""
    findings = [*result.findings, cause]
    return replace(result, status="failed", outputs=[], findings=findings, fragment=None)


def unfinished(job: Found, cause: Finding) -> Result:
    return Result(source_of(job), "failed", job.format, findings=[cause], fragment=job.fragment)


def cause(error: Exception) -> Finding:
    if isinstance(error, sqlite3.Error):
        full = getattr(error, "sqlite_errorname", "") == "SQLITE_FULL"
        return finding("disk-full" if full else "io-failed", cause=error)
    return cause_of(error)
