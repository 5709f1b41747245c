"""Puts items' outputs in place, and tells which items an earlier run has done already."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from typing import Any

from crosswalk.batch.folder import Folder
from crosswalk.batch.journal import Earlier
from crosswalk.batch.naming import Register, holder_of
from crosswalk.batch.stamps import options_stamp
from crosswalk.batch.verb import Verb
from crosswalk.core.causes import cause_of
from crosswalk.core.findings import Finding, Problem, finding
from crosswalk.core.item import Found
from crosswalk.core.results import Result
from crosswalk.core.settings import Options
from crosswalk.io.names import readable
from crosswalk.report import jsonl

_ONE_RUN_ONLY = ("output-altered", "output-outdated")
_MOST_NOTES = 10


class Publisher:
    def __init__(self, folder: Folder, options: Options, verb: Verb[Any]) -> None:
        self.folder, self._journal = folder, folder.journal
        self._options, self._verb, self.archival = options, verb, verb.archival(options)
        self._options_stamp, self._now = options_stamp(options), datetime.now()
        self._register = Register(folder.journal)
        self._items: dict[str, int] = {}
        """The place in the journal of each item that is out, by its name."""

    def is_done(self, real: str, stamp: str) -> bool:
        """Whether an earlier run with these options finished this very file as one item."""
        return self._journal.finished(real, stamp, self._options_stamp)

    def admit(self, found: Found) -> Found | Result:
        """The item under the name that its outputs will have, or its result if it is done."""
        item, name = self._register.enter(found)
        if found.identity and (later := self._later_edition(item, found)):
            notes = [finding("edition-outdated", name=later), *self.withdraw(item)]
            return Result(found.source, "skipped", found.format, findings=notes)
        earlier = self._journal.earlier(item)
        unchanged = earlier and earlier.stamp == found.stamp
        if earlier and unchanged and self.holds(earlier) and self.folder.intact(item):
            return _repeated(earlier.result, found.source)
        self._items[name] = item
        return found if name == found.name else found.but(name=name)

    def _later_edition(self, item: int, found: Found) -> str:
        """The source of one that an earlier run had. The outputs of older ones go."""
        for rival, path, edition in self._journal.rivals(item, found.identity, found.edition):
            if edition > found.edition and os.fsdecode(path) != found.real and holder_of(path):
                return readable(os.fsdecode(path))
            if edition < found.edition:
                self.withdraw(rival)
        return ""

    def withdraw(self, item: int) -> list[Finding]:
        self._journal.forget_result(item)
        return self._retired(item, keep=self.archival)

    def holds(self, earlier: Earlier) -> bool:
        """Allowing more changes no finished item. Allowing less, those that had such a finding."""
        expired = self._now - earlier.time >= self._verb.shelf_life
        if earlier.options != self._options_stamp or expired:
            return False
        result, lifted = earlier.result, earlier.allowed - self._options.allow
        if result.status in ("converted", "valid"):
            return lifted.isdisjoint(one.code for one in result.findings)
        return not lifted  # a halt has hidden its other findings

    def outdate(self, found: Found) -> list[Finding]:
        """What earlier runs made of the part of a file that cannot be read now is outdated."""
        notes = []
        for item in self._journal.unmet(found.real):
            notes += self.withdraw(item)
            del notes[_MOST_NOTES:]
        return notes

    def settle(self, batch: list[tuple[Found, Result]]) -> list[bytes | None]:
        """A result changes if its outputs cannot be placed. Returns the journalled lines."""
        faults = self.folder.flush([result.drafts for _, result in batch])
        lines = [self._reserve(*one, fault) for one, fault in zip(batch, faults, strict=True)]
        self._journal.commit()
        for place, (found, result) in enumerate(batch):
            if not self._publish(self._items.pop(found.name), result):
                lines[place] = None
        self._journal.commit()
        return lines

    def _reserve(self, found: Found, result: Result, fault: OSError | None) -> bytes | None:
        item = self._items[found.name]
        if fault:
            self._fail(result, fault)
        try:
            result.findings += self._make_room(item, result)
            self._number(result)
            self.folder.reserve(item, result.drafts)
        except (OSError, Problem) as error:
            self._fail(result, error)
        if result.status == "failed":
            self._journal.forget_result(item)
            return None
        line, options = jsonl.line_of(result, self._options.lang), self._options
        earlier = Earlier(found.stamp, self._options_stamp, options.allow, self._now, result)
        self._journal.finish(item, earlier, options.include_restricted and not self.archival, line)
        return line

    def _make_room(self, item: int, result: Result) -> list[Finding]:
        """What may be a record's only copy gives way only to a newer copy of the same record."""
        if result.record and not self.archival:
            self._journal.note_record(item, result.record)
        if not self.archival or result.status != "converted":
            return self.folder.retire(item, keep=self.archival)
        loss = self._loss(item, result)
        notes = self.folder.retire(item, keep=bool(loss))
        self._journal.note_record(item, result.record)
        return [replace(one, code=loss) for one in notes] if loss else notes

    def _loss(self, item: int, result: Result) -> str:
        """The finding for earlier outputs that this result does not make up for, if any."""
        if self._journal.record_of(item) not in ("", result.record):
            return self._verb.displaced
        earlier = self._journal.earlier(item)
        unsigned = earlier and _is_signed(earlier.result) and not _is_signed(result)
        return "output-unsigned" if unsigned else ""

    def _number(self, result: Result) -> None:
        """A restored name, or one that another target has used, is known only now.

        An output that others may refer to by name cannot take a number.
        """
        if len(result.drafts) == 1 and result.fragment is None:
            ((name, draft),) = result.drafts.items()
            free = self.folder.numbered(name)
            result.outputs = [free if one == name else one for one in result.outputs]
            result.drafts = {free: draft}

    def _publish(self, item: int, result: Result) -> bool:
        try:
            self.folder.publish(result.drafts)
        except (OSError, Problem) as error:
            self._journal.forget_result(item)
            self._fail(result, error)
            result.findings += self._retired(item, keep=False)
            return False
        return True

    def _retired(self, item: int, keep: bool) -> list[Finding]:
        try:
            return self.folder.retire(item, keep=keep)
        except OSError as error:
            return [cause_of(error)]

    def _fail(self, result: Result, error: Exception) -> None:
        self.folder.discard(result.drafts)
        result.findings.append(cause_of(error))
        result.status, result.outputs, result.drafts, result.fragment = "failed", [], {}, None

    def withdraw_restricted(self) -> list[Finding]:
        """A run without `--include-restricted` first removes all that one with it has written."""
        notes, any_withdrawn = [], False
        for item in self._journal.restricted():
            notes += self.folder.retire(item)
            del notes[_MOST_NOTES:]
            self._journal.blank_result(item)
            any_withdrawn = True
        if any_withdrawn:
            for all_targets in (False, True):
                notes += self.folder.retire(self._journal.shared_owner(all_targets=all_targets))
            self._journal.commit()
        return notes

    def contradictions(self) -> Iterator[Result]:
        """Which of two sources is the newer is not ours to say: an amendment can go either way."""
        for path, source, other in () if self.archival else self._journal.contradictions():
            if holder_of(path):
                yield Result.about(source, [finding("access-published-elsewhere", source=other)])

    def withdrawn(self) -> Iterator[Result]:
        """The items whose outputs were withdrawn, and that this run has not come by."""
        for item in self._journal.restricted():
            if earlier := self._journal.earlier(item):
                source, form = earlier.result.source, earlier.result.format
                yield Result(source, "withheld", form, findings=[finding("output-withdrawn")])
            self._journal.forget_result(item)


def _is_signed(result: Result) -> bool:
    return any(one.code == "signature-made" for one in result.findings)


def _repeated(result: Result, source: str) -> Result:
    result.source = source
    result.findings = [one for one in result.findings if one.code not in _ONE_RUN_ONLY]
    if result.status in ("converted", "valid"):
        result.findings.append(finding("already-done"))
    if result.status == "converted":
        result.status = "skipped"
    return result
