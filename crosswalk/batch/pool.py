"""Worker processes on this machine. A thread tends each."""

from __future__ import annotations

import contextlib
import os
import threading
import time
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field
from queue import Empty, SimpleQueue

from crosswalk.batch.child import Child, hire
from crosswalk.batch.verb import Plan
from crosswalk.core.findings import Problem, UsageError, finding
from crosswalk.core.item import Found
from crosswalk.core.results import Result

_BYTES_PER_TIMEOUT = 50 * 2**20
"""An item gets the time limit once, and once more for each so many of its bytes."""

_GROUP = 64
_LONG_QUEUE = 8
_GROUP_BYTES = 64 * 2**20
_LIFETIME = 25_000
"""Items after which a worker is replaced, so that its memory cannot creep upward for days."""
_START_SECONDS = 300.0
_START_ATTEMPTS = 3
_TICK = 0.1


def processors() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


@dataclass
class _Seat:
    """A place for one worker at a time."""

    child: Child | None = None
    group: dict[int, Found] = field(default_factory=dict)
    """What the worker is on, by number."""
    due: float | None = None
    overdue: bool = False


class Pool:
    def __init__(self, verb_module: str, size: int) -> None:
        """The first worker starts now, and the others when there is work for them."""
        self.capacity = 5 * _GROUP * size
        self._verb_module, self._size = verb_module, size
        self._waiting: deque[tuple[int, Found]] = deque()
        self._suspects: set[int] = set()
        """Items of a group whose worker was lost. They are tried again one by one."""
        self._results: SimpleQueue[Iterable[tuple[int, Result]]] = SimpleQueue()
        self._seats: dict[threading.Thread, _Seat] = {}
        self._work = threading.Condition()
        self._closed = False
        self._failure: Problem | None = None
        self._out = 0
        self._clock, self._ticked_at = 0.0, time.monotonic()
        self._grow()

    def begin(self, plan: Plan) -> None:
        self._plan = plan

    def put(self, number: int, found: Found) -> None:
        with self._work:
            self._waiting.append((number, found))
            self._work.notify()
        self._out += 1
        if len(self._seats) < min(self._size, self._out):
            self._grow()

    def take(self, wait: bool) -> list[tuple[int, Result]]:
        results: list[tuple[int, Result]] = []
        if wait:
            with contextlib.suppress(Empty):
                results += self._results.get(timeout=_TICK)
        while not self._results.empty():
            results += self._results.get()
        if self._failure:
            raise self._failure
        self._stop_the_overdue()
        self._out -= len(results)
        return results

    def close(self) -> None:
        with self._work:
            self._closed = True
            self._work.notify_all()
        for seat in self._seats.values():
            if child := seat.child:
                child.kill()
        for thread in self._seats:
            thread.join()

    def _grow(self) -> None:
        seat = _Seat()
        thread = threading.Thread(target=self._tend, args=(seat,), daemon=True)
        thread.start()
        self._seats[thread] = seat

    def _tend(self, seat: _Seat) -> None:
        false_starts = 0
        while not self._closed and not self._failure:
            try:
                self._employ(seat)
                false_starts = 0
            except UsageError as error:
                self._failure = error
            except Exception as error:
                if (false_starts := false_starts + 1) == _START_ATTEMPTS:
                    self._failure = Problem(finding("worker-unstartable", cause=error))

    def _employ(self, seat: _Seat) -> None:
        """One worker's life."""
        child = seat.child = hire(self._verb_module)
        seat.due, seat.overdue = self._clock + _START_SECONDS, False
        try:
            if not self._closed:
                child.wait_until_ready()
                self._feed(seat, child)
        finally:
            seat.due = None
            self._blame(seat, child.close())

    def _feed(self, seat: _Seat, child: Child) -> None:
        done = 0
        while done < _LIFETIME and self._next_group(seat, child):
            if not done:
                child.send(self._plan)
            child.send(list(seat.group.values()))
            reply = child.receive()
            if isinstance(reply, UsageError):
                raise reply
            if not isinstance(reply, list):
                return
            self._results.put(list(zip(seat.group, reply, strict=True)))
            done, seat.group = done + len(reply), {}

    def _next_group(self, seat: _Seat, child: Child) -> bool:
        """A group holds results back, so it is only for small items in a long queue."""
        with self._work:
            seat.due = None
            self._work.wait_for(lambda: self._waiting or self._closed)
            if self._closed or seat.overdue or not child.alive:
                return False
            queue = self._waiting
            share = len(queue) // (2 * self._size) if len(queue) > _LONG_QUEUE else 0
            size = 0
            while not seat.group or (len(seat.group) < min(_GROUP, share) and self._fits(size)):
                number, found = queue.popleft()
                seat.group[number], size = found, size + found.size
                if number in self._suspects:
                    break
            seat.due = self._clock + self._limit(size)
            return True

    def _fits(self, taken: int) -> bool:
        number, found = self._waiting[0]
        return taken + found.size <= _GROUP_BYTES and number not in self._suspects

    def _blame(self, seat: _Seat, ending: str) -> None:
        group, seat.group = seat.group, {}
        if len(group) > 1:
            with self._work:
                self._suspects.update(group)
                self._waiting.extendleft(reversed(group.items()))
                self._work.notify_all()
            return
        for number, found in group.items():
            hung = finding("worker-hung", cause=f"{self._limit(found.size):.0f}")
            cause = hung if seat.overdue else finding("worker-crashed", cause=ending)
            self._results.put([(number, found.failed(cause))])

    def _limit(self, size: int) -> float:
        return self._plan.timeout * (1 + size / _BYTES_PER_TIMEOUT)

    def _stop_the_overdue(self) -> None:
        """A long gap counts as a second, so that a suspended run does not fail its items."""
        if (passed := time.monotonic() - self._ticked_at) < _TICK:
            return
        self._clock, self._ticked_at = self._clock + min(passed, 1.0), self._ticked_at + passed
        with self._work:
            for seat in self._seats.values():
                if seat.child and seat.due is not None and seat.due + _TICK < self._clock:
                    seat.overdue = True
                    seat.child.kill()
