"""The pages of records, and their files."""

from __future__ import annotations

import base64
import shutil
import tempfile
from functools import partial
from pathlib import Path

from flask import Blueprint, abort, redirect, request, send_file, url_for
from werkzeug import Response

from crosswalk.io.names import readable, safe_name
from crosswalk.ui.bench import bench, page
from crosswalk.verbs import look

pages = Blueprint("records", __name__, url_prefix="/records")

_LISTED = 200


def address_of(source: object) -> str:
    """`source` is an item's name in a report."""
    key = base64.urlsafe_b64encode(readable(str(source)).encode(errors="surrogatepass")).decode()
    return url_for("records.record", key=key)


@pages.get("/")
def listing() -> Response:
    path, words = request.args.get("path") or abort(404), request.args.get("text", "")
    sources = bench().apart(partial(look.sources, Path(path), bench().options, words, _LISTED + 1))
    if len(sources) == 1 and not words:
        return redirect(address_of(sources[0]), 303)
    values = {"sources": sources[:_LISTED], "more": len(sources) > _LISTED}
    return page("records", path=path, words=words, address_of=address_of, **values)


@pages.get("/<key>/")
def record(key: str) -> Response:
    view = bench().apart(partial(look.view, _source(key), bench().options))
    links = {one.path: one.path for one in view.digest.components if one.path}
    return page("record", views=[view], more=False, links=links)


@pages.get("/<key>/<path:name>")
def file(key: str, name: str) -> Response:
    """Whatever it holds, the browser saves it and never shows it."""
    copy = Path(tempfile.mkdtemp(prefix="crosswalk-"), "file")
    remove = partial(shutil.rmtree, copy.parent, ignore_errors=True)
    try:
        bench().apart(partial(look.copy_file, _source(key), name, copy, bench().options))
        own_name = safe_name(name.rpartition("/")[2])
        response = send_file(copy, "application/octet-stream", True, own_name)
    except BaseException:
        remove()
        raise
    response.headers["Content-Security-Policy"] = "sandbox; default-src 'none'"
    response.direct_passthrough = False  # or the server would not say when it is sent
    response.call_on_close(remove)
    return response


def _source(key: str) -> str:
    try:
        return base64.urlsafe_b64decode(key).decode(errors="surrogatepass") or abort(404)
    except ValueError:
        abort(404)
