"""The loop of a run: items go from discovery to a runner, and are then settled in batches."""

from __future__ import annotations

import itertools
import time
from collections.abc import Callable, Iterable
from typing import NamedTuple

from crosswalk.batch.discovery import Met, Remark
from crosswalk.batch.lines import packed, unfinished, unpacked
from crosswalk.batch.orders import Line, Lost, Order, Outcome, Reply, Runner, Task
from crosswalk.batch.stamps import Sources, Stamp
from crosswalk.batch.store import Store
from crosswalk.core.findings import Finding, UsageError, finding
from crosswalk.core.item import Found
from crosswalk.core.results import Result, Status
from crosswalk.io.names import readable

Progress = Callable[[Result], None]

_BATCH = 256
_BATCH_SECONDS = 0.25
_MOST_HELD = 4096


class Ticket(NamedTuple):
    """What the run remembers of an order that is out."""

    job: Found
    stamp: str
    item: int = 0
    """Its place in the journal."""


class Done(NamedTuple):
    number: int
    ticket: Ticket
    outcome: Outcome


class Run:
    """A run that writes nothing. `Writing` adds the output folder."""

    in_order = False
    """Whether items must be settled in the order in which they were found."""

    def __init__(self, task: Task, runner: Runner, progress: Progress | None) -> None:
        self.task, self.options = task, task.options
        self.store = Store()
        self.numbers = itertools.count()
        self._runner, self._progress = runner, progress
        self._sources = Sources()
        self._tickets: dict[int, Ticket] = {}
        self._back: dict[int, Outcome] = {}
        self._settled = 0
        self._settled_at = time.monotonic()

    def work(self, discovered: Iterable[Met | Remark]) -> None:
        self._runner.begin(self.task)
        for one in discovered:
            if isinstance(one, Remark):
                self.remark(one)
            else:
                self._order(one)
            self._gather(wait=False)
            while self._out() >= self._runner.capacity or (self._out() and self._too_many_held()):
                self._gather(wait=True)
        while self._out():
            self._gather(wait=True)
        self._settle_batch()

    def admit(self, found: Met, stamp: Stamp) -> Ticket | None:
        """None if the item needs no work."""
        return Ticket(found.job, stamp.text)

    def settle(self, batch: list[Done]) -> None:
        for done in batch:
            self.record(done.number, done.outcome.line)

    def remark(self, remark: Remark) -> None:
        self.note(readable(str(remark.path)), self.options.judge([remark.finding]))

    def note(self, source: str, findings: list[Finding]) -> None:
        """Add a line about something that is not an item."""
        status: Status = "failed" if any(one.level == "error" for one in findings) else "skipped"
        self.record(next(self.numbers), self.pack(Result(source, status, findings=findings)))

    def record(self, number: int, line: Line, *, resumed: bool = False) -> None:
        self.store.add(number, line, resumed=resumed)
        if self._progress:
            self._progress(unpacked(line))

    def announce(self, result: Result) -> None:
        """Tell of findings that came after an item was recorded."""
        if self._progress and result.findings:
            self._progress(result)

    def pack(self, result: Result) -> Line:
        return packed(result, self.options.lang)

    def _order(self, found: Met) -> None:
        stamp = self._sources.stamp(found.job)
        if ticket := self.admit(found, stamp):
            number = next(self.numbers)
            self._tickets[number] = ticket
            self._runner.put(Order(number, ticket.job, stamp.size))

    def _out(self) -> int:
        return len(self._tickets) - len(self._back)

    def _too_many_held(self) -> bool:
        return len(self._back) >= _MOST_HELD

    def _gather(self, wait: bool) -> None:
        for number, reply in self._runner.take(wait):
            self._back[number] = self._outcome(self._tickets[number].job, reply)
        full = len(self._back) > min(_BATCH, self._settled // 2)  # the first results show at once
        if self._back and (full or time.monotonic() > self._settled_at + _BATCH_SECONDS):
            self._settle_batch()

    def _outcome(self, job: Found, reply: Reply) -> Outcome:
        if isinstance(reply, UsageError):
            raise reply
        if isinstance(reply, Lost):
            return Outcome(self.pack(unfinished(job, finding(reply.code, cause=reply.cause))), {})
        return reply

    def _settle_batch(self) -> None:
        ready = itertools.takewhile(self._back.__contains__, self._tickets)
        numbers = list(ready) if self.in_order else sorted(self._back)
        if numbers:
            self.settle([Done(n, self._tickets.pop(n), self._back.pop(n)) for n in numbers])
        self._settled += len(numbers)
        self._settled_at = time.monotonic()
