"""The first page, the jobs' forms with their folder picker, the settings and the guide."""

from __future__ import annotations

import os
import string
from itertools import islice
from pathlib import Path

from flask import Blueprint, abort, redirect, request, url_for
from markdown_it import MarkdownIt
from markupsafe import Markup
from werkzeug import Response
from werkzeug.exceptions import HTTPException

from crosswalk.core.causes import cause_of
from crosswalk.core.findings import finding
from crosswalk.core.resources import DATA
from crosswalk.core.settings import KEYS, read_settings, write_settings
from crosswalk.io.names import extended, readable
from crosswalk.ui.bench import bench, page
from crosswalk.ui.jobs import JOBS, Job, arguments_of, path_of

pages = Blueprint("forms", __name__)

_RUNS_SHOWN = 30
_ENTRIES_READ = 2000


@pages.get("/")
def home() -> Response:
    runs = sorted(bench().runs.by_id.values(), key=lambda run: (run.started, run.id), reverse=True)
    return page("home", jobs=JOBS, runs=runs[:_RUNS_SHOWN], configured=bench().settings.is_file())


@pages.get("/jobs/<name>")
def form(name: str) -> Response:
    return page("form", job_name=name, job=_job(name), values=request.args, missing=[])


@pages.post("/jobs/<name>")
def submit(name: str) -> Response:
    job, values = _job(name), request.form
    typed = {one.name: values.get(one.name, "") for one in job.fields if one.kind != "secret"}
    if field := values.get("pick"):
        return redirect(url_for(".pick", name=name, field=field, **typed), 303)  # type: ignore[arg-type]
    arguments, preview = arguments_of(job, values), job.previews and "preview" in values
    if preview:
        arguments["output"] = str(bench().runs.preview_folder())
        arguments |= {"dry_run": True} if job.verb == "amend" else {"to": "csv"}
    if missing := [one.name for one in job.fields if one.required and one.name not in arguments]:
        return page("form", 400, job_name=name, job=job, values=values, missing=missing)
    if job.verb == "show":
        return redirect(url_for("records.listing", path=arguments["inputs"]), 303)
    if bench().settings.is_file():
        arguments["settings"] = str(bench().settings)
    run = bench().runs.add(name, arguments, typed, preview)
    bench().runs.start(run, values.get("key_password", ""))
    return redirect(url_for("results.run_page", run_id=run.id), 303)


@pages.get("/jobs/<name>/pick/<field>")
def pick(name: str, field: str) -> Response:
    """The address carries what the form held, and each link changes this one field."""
    kind = next((one.kind for one in _job(name).fields if one.name == field), None) or abort(404)
    typed = path_of(request.args.get(field) or "~")
    folder = next((one for one in (typed, *typed.parents) if os.path.isdir(extended(one))), typed)  # noqa: PTH112
    entries, fault = [], None
    try:
        with os.scandir(extended(folder)) as listing:
            entries = [(not one.is_dir(), one.name) for one in islice(listing, _ENTRIES_READ)]
    except OSError as error:
        fault = cause_of(error)

    def link(endpoint: str, path: Path | str) -> str:
        place = {"name": name, **({"field": field} if endpoint == ".pick" else {})}
        return url_for(endpoint, **{**request.args, field: readable(str(path)), **place})  # type: ignore[arg-type]

    shown = [
        one for one in sorted(entries) if one[1][0] != "." and not (one[0] and kind == "folder")
    ]
    values = {"entries": shown, "more": len(entries) == _ENTRIES_READ, "fault": fault}
    return page(
        "pick",
        job_name=name,
        field=field,
        kind=kind,
        folder=folder,
        link=link,
        tops=_tops(),
        **values,
    )


def _tops() -> list[Path]:
    roots = [f"{letter}:\\" for letter in string.ascii_uppercase] if os.name == "nt" else ["/"]
    return [Path.home(), *map(Path, filter(os.path.isdir, roots))]


@pages.route("/settings", methods=["GET", "POST"])
def settings() -> Response:
    path = bench().settings
    kept = read_settings(path) if path.is_file() else {}
    if request.method == "GET":
        return page("settings", keys=KEYS, values=kept, file=path)
    write_settings(path, kept | {key: request.form.get(key, "") for key in KEYS})
    return redirect(url_for(".home", saved=1), 303)


@pages.get("/guide")
def guide() -> Response:
    words = (DATA / "docs" / "guide.ko.md").read_text(encoding="utf-8")
    html = MarkdownIt("js-default").disable("image").render(words.partition("\n")[2])
    return page("guide", html=Markup(html))


@pages.app_errorhandler(Exception)
def fault(error: Exception) -> Response:
    if isinstance(error, HTTPException):
        return page("fault", error.code or 500, fault=finding("page-missing"))
    cause = cause_of(error)
    return page("fault", 500 if cause.code == "internal-error" else 400, fault=cause)


def _job(name: str) -> Job:
    return JOBS.get(name) or abort(404)
