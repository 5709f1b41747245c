"""The workbench's runs. They go on without the browser, one at a time, and are kept on disk."""

from __future__ import annotations

import contextlib
import json
import os
import shutil
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Literal

from crosswalk import api
from crosswalk.core.causes import cause_of
from crosswalk.core.findings import Finding, Language
from crosswalk.core.results import Result
from crosswalk.io.names import extended
from crosswalk.report.browsing import browser_of
from crosswalk.ui.jobs import JOBS, Arguments

VERSION = 1


class Progress:
    """How far a run is, judged by the bytes of its inputs."""

    def __init__(self, paths: list[Path]) -> None:
        self.counts: Counter[str] = Counter()
        self.stop = threading.Event()
        self._total = self._done = self._worked = 0
        self._began = time.monotonic()
        threading.Thread(target=self._measure, args=(paths,), daemon=True).start()

    def add(self, result: Result) -> None:
        self.counts[result.outcome] += 1
        self._done += result.size
        if result.status != "skipped":
            self._worked += result.size
        elif not self._worked:
            self._began = time.monotonic()  # what an earlier run did says nothing of the pace

    @property
    def share(self) -> float | None:
        """An archive holds more bytes than it has, so the share stops short of the whole."""
        return min(self._done / self._total, 0.99) if self._total else None

    @property
    def seconds_left(self) -> float | None:
        if not (self._total and self._worked):
            return None
        return max(self._total - self._done, 0) * (time.monotonic() - self._began) / self._worked

    def _measure(self, paths: list[Path]) -> None:
        total, waiting = 0, list(map(extended, paths))
        while waiting and not self.stop.is_set():
            with contextlib.suppress(OSError):
                if (path := waiting.pop()).is_file():
                    total += path.stat().st_size
                elif not path.is_symlink():
                    waiting += path.iterdir()
        self._total = total


@dataclass
class Run:
    id: str
    job: str
    arguments: Arguments
    typed: dict[str, str]
    """What its form held."""
    preview: bool = False
    state: Literal["waiting", "running", "stopped", "finished", "empty", "refused"] = "waiting"
    started: str = ""
    ok: bool = False
    remarks: list[str] = field(default_factory=list)
    fault: Finding | None = None
    """Why it could not start or go on."""
    report_time: int = 0
    """Tells this run's report from that of a later run into the same folder."""
    progress: Progress | None = field(default=None, init=False)

    @property
    def active(self) -> bool:
        return self.state in ("waiting", "running")

    @property
    def folder(self) -> Path:
        return extended(Path(str(self.arguments["output"])))


class Runs:
    def __init__(self, folder: Path, lang: Language) -> None:
        self._folder, self._lang = folder, lang
        self._thread = ThreadPoolExecutor(1)  # always the same one, since Saxon needs that
        folder.mkdir(parents=True, exist_ok=True, mode=0o700)
        loaded = filter(None, map(_load, sorted(folder.glob("*.json"))))
        self.by_id = {run.id: run for run in loaded}

    def add(self, job: str, arguments: Arguments, typed: dict[str, str], preview: bool) -> Run:
        run = Run(
            f"{datetime.now():%Y%m%d-%H%M%S}-{os.urandom(3).hex()}", job, arguments, typed, preview
        )
        self.by_id[run.id] = run
        return run

    def preview_folder(self) -> Path:
        """A new one. Earlier previews go, since they may hold restricted records."""
        for run in [one for one in self.by_id.values() if one.preview and not one.active]:
            shutil.rmtree(self._folder / run.folder.name, ignore_errors=True)
            (self._folder / f"{run.id}.json").unlink(missing_ok=True)
            del self.by_id[run.id]
        return self._folder / f"preview-{os.urandom(6).hex()}"

    def start(self, run: Run, password: str) -> None:
        """A run that was stopped goes on from there, as any run into the same folder does."""
        paths = [run.arguments[name] for name in ("inputs", "sources") if name in run.arguments]
        run.progress = Progress([Path(str(path)) for path in paths])
        run.state, run.fault, run.started = "waiting", None, f"{datetime.now():%Y-%m-%d %H:%M}"
        self._save(run)
        self._thread.submit(self._work, run, run.progress, password)

    def close(self) -> None:
        for run in self.by_id.values():
            if run.progress:
                run.progress.stop.set()
        self._thread.shutdown()

    def _work(self, run: Run, progress: Progress, password: str) -> None:
        run.state = "running"
        try:
            summary = getattr(api, JOBS[run.job].verb)(
                **run.arguments,
                key_password=password or None,
                lang=self._lang,
                isolate=True,
                progress=progress.add,
                stop=progress.stop.is_set,
            )
            run.ok, run.remarks, found = summary.ok, [*summary.remarks], True
            if summary.report:
                run.report_time = (report := run.folder / summary.report.name).stat().st_mtime_ns
                found = browser_of(report).has_records  # so that its page opens at once
            run.state = "empty" if run.ok and not found else "finished"
        except KeyboardInterrupt:
            run.state = "stopped"
        except Exception as error:
            run.fault, run.state = cause_of(error), "refused"
        progress.stop.set()
        self._save(run)

    def _save(self, run: Run) -> None:
        kept = {**vars(run), "fault": run.fault and asdict(run.fault), "version": VERSION}
        del kept["progress"]
        draft = self._folder / f"{run.id}.draft"
        draft.write_text(json.dumps(kept), encoding="ascii")
        draft.replace(draft.with_suffix(".json"))


def _load(path: Path) -> Run | None:
    """None for a file that is damaged, or of a later version. The run's outputs do not need it."""
    with contextlib.suppress(OSError, ValueError, TypeError, KeyError):
        kept = json.loads(path.read_bytes())
        if kept.pop("version") == VERSION and kept["job"] in JOBS:
            run = Run(**{**kept, "fault": kept["fault"] and Finding(**kept["fault"])})
            run.state = "stopped" if run.active else run.state
            return run
    return None
