"""The page of a run: its progress while it goes, and then its results and files."""

from __future__ import annotations

import csv
from itertools import islice
from pathlib import Path

from flask import Blueprint, abort, redirect, request, send_file, url_for
from werkzeug import Response

from crosswalk.core.findings import LEVELS, Finding
from crosswalk.core.results import Result
from crosswalk.io.sheets import unguarded
from crosswalk.report import PAGE, jsonl
from crosswalk.report.browsing import browser_of
from crosswalk.ui.bench import bench, page
from crosswalk.ui.jobs import JOBS, command, follow_up
from crosswalk.ui.records import address_of
from crosswalk.ui.runs import Run

pages = Blueprint("results", __name__, url_prefix="/runs/<run_id>")

_ROWS = 50
_ROUTINE = (
    *("already-done", "value-supplied", "details-hidden", "format-identified", "pdfa-declared"),
    *("signature-valid", "signature-trust-unchecked", "signature-made"),
)
_POWERLESS = "sandbox allow-same-origin allow-downloads allow-modals; default-src 'none'"
_FILES = "crosswalk-*.html", "crosswalk-*.csv", "catalog*.csv", "catalog*.xlsx", "receipts/**/*.xml"


@pages.get("")
def run_page(run_id: str) -> Response:
    run, asked = _run(run_id), request.args
    job, report = JOBS[run.job], run.folder / jsonl.NAME
    values = {"run": run, "job": job, "command": command(job.verb, run.arguments)}
    if run.state not in ("finished", "empty") or not report.is_file():
        return page("run", **values)
    browser = browser_of(report)
    wanted = {name: asked.get(name, "") for name in ("status", "code", "text")}
    start = min(max(asked.get("start", 0, int), 0), 2**31)
    count, results = browser.find(**wanted, start=start, most=_ROWS)
    return page(
        "results",
        **values,
        browser=browser,
        replaced=report.stat().st_mtime_ns != run.report_time,
        wanted=wanted,
        start=start,
        step=_ROWS,
        count=count,
        results=results,
        files=_files(run),
        rows=_catalog_rows(run.folder / "catalog.csv") if run.job == "catalog" else [],
        follow_up=follow_up(job, run.arguments),
        address_of=address_of,
        worth_telling=_worth_telling,
    )


@pages.get("/progress")
def progress(run_id: str) -> Response:
    """The part of the page that its script renews. Any other answer than 200 reloads the page."""
    run = _run(run_id)
    return page("progress", run=run) if run.active else Response(status=204)


@pages.post("/stop")
def stop(run_id: str) -> Response:
    if going := _run(run_id).progress:
        going.stop.set()
    return redirect(url_for(".run_page", run_id=run_id), 303)


@pages.post("/resume")
def resume(run_id: str) -> Response:
    if not (run := _run(run_id)).active:
        bench().runs.start(run, request.form.get("key_password", ""))
    return redirect(url_for(".run_page", run_id=run_id), 303)


@pages.get("/files/<path:name>")
def file(run_id: str, name: str) -> Response:
    """Only the report page is shown in the browser, and even that without any rights."""
    if name not in _files(run := _run(run_id)):
        abort(404)
    response = send_file(run.folder / name, as_attachment=name != PAGE)
    response.headers["Content-Security-Policy"] = f"{_POWERLESS}; style-src 'unsafe-inline'"
    return response


def _run(run_id: str) -> Run:
    return bench().runs.by_id.get(run_id) or abort(404)


def _worth_telling(result: Result, asked: str) -> list[Finding]:
    """The cause that was asked for, then the gravest. Routine information is left to the report."""
    told = [one for one in result.findings if one.code == asked or one.code not in _ROUTINE]
    return sorted(told, key=lambda one: (one.code != asked, LEVELS.index(one.level)))


def _files(run: Run) -> list[str]:
    paths = (path for pattern in _FILES for path in sorted(run.folder.glob(pattern)))
    return [path.relative_to(run.folder).as_posix() for path in paths]


def _catalog_rows(path: Path) -> list[dict[str, str]]:
    """Its first rows, without the quotes that keep cells text in Excel."""
    if not path.is_file():
        return []
    csv.field_size_limit(2**30)
    with path.open(encoding="utf-8-sig", errors="replace", newline="") as stream:
        rows = islice(csv.DictReader(stream), _ROWS)
        return [{name: unguarded(str(cell)) for name, cell in row.items()} for row in rows]
