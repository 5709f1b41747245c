"""What the pages of one workbench share."""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from pathlib import Path
from typing import TypeVar, cast

from flask import Response, current_app, request, url_for

from crosswalk.core.findings import Language, Problem, catalogue, finding
from crosswalk.core.settings import Options
from crosswalk.io.pages import render
from crosswalk.ui.runs import Runs

T = TypeVar("T")


class Bench:
    def __init__(self, home: Path, lang: Language) -> None:
        self.home, self.settings = home, home / "settings.toml"
        self.options = Options(lang=lang)
        self.runs = Runs(home / "runs", lang)
        self._reader = _reader()

    def apart(self, work: Callable[[], T]) -> T:
        """Records are read in another process, so that a bad one cannot end the runs."""
        try:
            return self._reader.submit(work).result()
        except BrokenExecutor:
            self._reader = _reader()
            raise Problem(finding("worker-crashed", cause="show")) from None

    def close(self) -> None:
        self.runs.close()
        self._reader.shutdown(wait=False, cancel_futures=True)


def _reader() -> ProcessPoolExecutor:
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _follow_parent)


def _follow_parent() -> None:
    def wait() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=wait, daemon=True).start()


def bench() -> Bench:
    return cast(Bench, current_app.extensions["bench"])


def page(name: str, status: int = 200, /, **values: object) -> Response:
    shared = {"url_for": url_for, "request": request, "catalogue": catalogue(), "below": _below}
    return Response(render(f"ui/{name}", bench().options, **shared, **values), status)


def _below(source: str, folder: str) -> str:
    """A source's name from the folder that was chosen, if it lies in that."""
    return source.removeprefix(folder.rstrip(os.sep) + os.sep)
