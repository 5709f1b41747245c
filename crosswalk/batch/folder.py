"""An output folder while one run holds it. Only this module names, replaces or removes outputs.

The order of steps is what makes a kill harmless: old outputs go, the journal records the new ones,
and then the drafts are renamed. So the journal may list an output that is missing, which is simply
made again, but no output of ours is ever unknown to it.
"""

from __future__ import annotations

import contextlib
import itertools
import os
import shutil
import sqlite3
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from crosswalk.batch.drafts import drafts_in
from crosswalk.batch.journal import Journal, Written
from crosswalk.batch.stamps import beginning, output_stamp
from crosswalk.core.findings import Finding, Problem, UsageError, finding
from crosswalk.io.names import on_disk, readable, real_path, safe_name
from crosswalk.io.output import WORK_FOLDER, rename

_JOURNAL = "journal.sqlite"
_SET_ASIDE = f"{WORK_FOLDER}/set-aside"
_FLUSHERS = 8
"""A file system commits flushes that come together as one."""


@contextlib.contextmanager
def held(path: Path, target: str, reports: Iterable[str]) -> Iterator[Folder]:
    """Lock the folder and open its journal. A wrong call leaves no trace in a new folder."""
    real = real_path(path)
    state = real / WORK_FOLDER
    created = [one for one in (state, real, *real.parents) if not os.path.lexists(one)]
    folder = None
    try:
        with contextlib.ExitStack() as stack:
            folder = _open(path, real, target, stack)
            for name in filter(folder.is_foreign, reports):
                raise UsageError(finding("output-exists", file=folder.path, name=name))
            yield folder
    except UsageError:
        if folder and created and not folder.written:
            shutil.rmtree(state, ignore_errors=True)
            with contextlib.suppress(OSError):
                for one in created[1:]:
                    one.rmdir()
        raise


def _open(path: Path, real: Path, target: str, stack: contextlib.ExitStack) -> Folder:
    from filelock import FileLock, Timeout  # it is slow to load, and not every run has a folder

    state, name = real / WORK_FOLDER, readable(str(path))
    try:
        state.mkdir(parents=True, exist_ok=True)
        stack.enter_context(FileLock(state / "lock", timeout=0))
        journal = stack.enter_context(contextlib.closing(Journal(state / _JOURNAL, target)))
        folder = Folder(real, journal, stack.enter_context(ThreadPoolExecutor(_FLUSHERS)))
        stack.callback(shutil.rmtree, folder.drafts, ignore_errors=True)
        folder.clear_drafts()
    except Timeout:
        raise UsageError(finding("folder-busy", name=name)) from None
    except (OSError, sqlite3.OperationalError) as error:
        cause = getattr(error, "strerror", None) or error
        raise UsageError(finding("folder-unusable", name=name, cause=cause)) from None
    except sqlite3.Error as error:
        raise UsageError(finding("journal-damaged", file=state / _JOURNAL, cause=error)) from None
    return folder


class Folder:
    def __init__(self, path: Path, journal: Journal, flushers: ThreadPoolExecutor) -> None:
        self.path = path
        self.journal = journal
        self.drafts = drafts_in(path)
        self.written = False
        self._flushers = flushers
        self._prefix = str(path).rstrip(os.sep) + os.sep

    def clear_drafts(self) -> None:
        shutil.rmtree(self.drafts, ignore_errors=True)
        self.drafts.mkdir(exist_ok=True)

    def is_output(self, real: str) -> bool:
        """Whether a source that discovery met is in fact an output for this very target."""
        if not real.startswith(self._prefix):
            return False
        name = readable(real.removeprefix(self._prefix)).replace(os.sep, "/")
        owner = self.journal.owner(name)
        return bool(owner and owner[1])

    def is_foreign(self, name: str) -> bool:
        if not os.path.lexists(self._final(name)):
            return False
        owner = self.journal.owner(name)
        outputs = self.journal.outputs(owner[0]) if owner else []
        return not any(one.name == name and self._resembles(one) for one in outputs)

    def intact(self, item: int) -> bool:
        try:
            outputs = self.journal.outputs(item)
            return all(output_stamp(self._final(one.name)) == one.stamp for one in outputs)
        except OSError:
            return False

    def retire(self, item: int, *, keep: bool = False) -> list[Finding]:
        """Take an item's outputs away. One that someone has changed is never destroyed."""
        return [note for one in self.journal.outputs(item) for note in self._retire(one, keep)]

    def retire_reports(self, owner: int) -> list[Finding]:
        """One that is open in Excel stays, and the new one takes a number."""
        notes: list[Finding] = []
        for output in self.journal.outputs(owner):
            try:
                notes += self._retire(output, keep=False)
            except PermissionError:
                notes.append(
                    finding("report-in-use", name=output.name, new=self.numbered(output.name))
                )
        return notes

    def _retire(self, output: Written, keep: bool) -> Iterator[Finding]:
        name, final = output.name, Path(self._final(output.name))
        stamp = output_stamp(final)
        if stamp == output.stamp and not keep:
            self._remove(final)
        elif stamp is not None and self._resembles(output):
            code = "output-outdated" if stamp == output.stamp else "output-altered"
            yield finding(code, name=name, place=self._set_aside(name))
        self._prune(final.parent)
        self.journal.disown(name)

    def flush(self, drafts: Sequence[Mapping[str, str]]) -> list[OSError | None]:
        """Bring the drafts of several items to the disk. Returns what went wrong for each."""
        size = len(drafts) // _FLUSHERS + 1
        shares = (drafts[start : start + size] for start in range(0, len(drafts), size))
        faults = self._flushers.map(lambda share: list(map(self._flush, share)), shares)
        return list(itertools.chain.from_iterable(faults))

    def _flush(self, drafts: Mapping[str, str]) -> OSError | None:
        try:
            for path in map(self._draft, drafts.values()):
                if not os.path.isdir(path):  # a directory's files were flushed as they were written
                    with open(path, "r+b", buffering=0) as file:
                        os.fsync(file.fileno())
        except OSError as error:
            return error
        return None

    def place(self, owner: int, drafts: Mapping[str, str]) -> None:
        """All the steps at once, for outputs that belong to no one item."""
        if fault := self._flush(drafts):
            raise fault
        try:
            self.reserve(owner, drafts)
            self.journal.commit()
            self.publish(drafts)
        finally:
            self.journal.commit()

    def reserve(self, item: int, drafts: Mapping[str, str]) -> None:
        """Record drafts as the item's outputs. `publish` them once the journal is committed."""
        for name in drafts:
            if self.journal.owner(name):
                raise Problem(finding("output-taken", name=name))
            self._refuse_foreign(name)
        paths = {name: self._draft(draft) for name, draft in drafts.items()}
        outputs = [Written(n, output_stamp(p) or "", beginning(p)) for n, p in paths.items()]
        for output in outputs:
            self.journal.own(item, output)

    def numbered(self, name: str) -> str:
        """The name itself, or with a number if another item's output has it."""
        folder, slash, last = name.rpartition("/")
        numbers = itertools.count(2)
        while self.journal.owner(name):
            name = folder + slash + safe_name(last, f" ({next(numbers)})")
        return name

    def publish(self, drafts: Mapping[str, str]) -> None:
        """If this fails, what was not renamed is no longer recorded as ours."""
        left = dict(drafts)
        try:
            for name, draft in drafts.items():
                self._rename(self._draft(draft), name)
                del left[name]
        except (OSError, Problem):
            for name in left:
                self.journal.disown(name)
            raise

    def discard(self, drafts: Mapping[str, str]) -> None:
        for draft in drafts.values():
            with contextlib.suppress(OSError):
                self._remove(self.drafts / draft)

    def _rename(self, draft: str, name: str) -> None:
        final = self._refuse_foreign(name)
        try:
            rename(draft, final)
        except FileNotFoundError:
            Path(final).parent.mkdir(parents=True, exist_ok=True)
            rename(draft, final)
        self.written = True

    def _refuse_foreign(self, name: str) -> str:
        final = self._final(name)
        if os.path.lexists(final):
            raise Problem(finding("output-exists", name=name))
        return final

    def _resembles(self, output: Written) -> bool:
        """Whether what has the output's name now is that output, if altered, or another file."""
        if output_stamp(self._final(output.name)) == output.stamp:
            return True  # without opening it, which Windows refuses while Excel has it
        found = beginning(self._final(output.name))
        if found is None or output.beginning is None:
            return found is output.beginning
        return output.beginning.startswith(found)

    def _draft(self, name: str) -> str:
        return f"{self.drafts}{os.sep}{name}"

    def _final(self, name: str) -> str:
        return self._prefix + on_disk(name).replace("/", os.sep)

    def _remove(self, path: Path) -> None:
        """A directory is moved first, so that no part of it stays under its name."""
        if path.is_dir():
            shutil.rmtree(path.rename(self.drafts / os.urandom(12).hex()), ignore_errors=True)
        else:
            path.unlink()

    def _set_aside(self, name: str) -> str:
        folder, slash, last = name.rpartition("/")
        kept = safe_name(last, room=24)
        place = f"{_SET_ASIDE}/{folder}{slash}{kept}.{self.journal.run}-{os.urandom(3).hex()}"
        path = Path(self._final(place))
        path.parent.mkdir(parents=True, exist_ok=True)
        Path(self._final(name)).rename(path)
        return place

    def _prune(self, folder: Path) -> None:
        with contextlib.suppress(OSError):
            while folder != self.path:
                folder.rmdir()
                folder = folder.parent
