"""Worker processes on this machine. A thread tends each, and another one watches the time."""

from __future__ import annotations

import os
import threading
from collections import deque
from itertools import groupby
from typing import TYPE_CHECKING

from crosswalk.batch.child import Child, hire
from crosswalk.batch.orders import Lost, Order, Reply, Task, Verb

if TYPE_CHECKING:
    from crosswalk.batch.flushing import Flusher
    from crosswalk.core.item import Found

_BYTES_PER_TIMEOUT = 50 * 2**20
"""An item gets the time limit once, and once more for each so many of its bytes."""

_GROUP = 24
_LONG_QUEUE = 8
_SMALL_BYTES = 8 * 2**20
_AHEAD = 2 * _GROUP
_AHEAD_BYTES = 128 * 2**20
_LIFETIME = 25_000
"""Items after which a worker is replaced, so that its memory cannot creep upward for days."""
_START_SECONDS = 300.0
_START_ATTEMPTS = 3
_TICK = 0.1


def processors() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def _groups(orders: list[Order]) -> list[list[Found]]:
    groups: list[list[Found]] = []
    for together, alike in groupby(orders, lambda order: order.together):
        jobs, size = [order.job for order in alike], _GROUP if together else 1
        groups += [jobs[start : start + size] for start in range(0, len(jobs), size)]
    return groups


class _Seat:
    """A place for one worker at a time, with the orders that were sent to it."""

    def __init__(self) -> None:
        self.child: Child | None = None
        self.orders: deque[Order] = deque()
        self.due: tuple[float, int] | None = None
        """When the worker's time is up, and the number of the order that it is on."""
        self.overdue: int | None = None


class Pool:
    def __init__(self, verb: Verb, size: int) -> None:
        """The first worker starts now, and the others when there is work for them."""
        self.capacity = 4 * _AHEAD * size
        self._verb, self._size = verb, size
        self._waiting: deque[Order] = deque()
        self._replies: deque[tuple[int, Reply]] = deque()
        self._seats: list[_Seat] = []
        self._threads: list[threading.Thread] = []
        self._work = threading.Condition()
        self._news = threading.Event()
        self._closed = threading.Event()
        self._failure: Exception | None = None
        self._flusher: Flusher | None = None
        self._out = 0
        self._clock = self._taken_at = 0.0
        self._grow()
        threading.Thread(target=self._watch, daemon=True).start()

    def begin(self, task: Task) -> None:
        self._task = task
        if task.folder:
            from crosswalk.batch.flushing import Flusher

            self._flusher = Flusher(task.folder)

    def put(self, order: Order) -> None:
        with self._work:
            self._waiting.append(order)
            self._work.notify()
        self._out += 1
        if len(self._seats) < min(self._size, self._out):
            self._grow()

    def take(self, wait: bool) -> list[tuple[int, Reply]]:
        if wait:
            self._news.wait(_TICK)
        elif not self._news.is_set() and self._clock == self._taken_at:
            return []
        self._news.clear()
        self._taken_at = self._clock
        if self._failure:
            from crosswalk.core.findings import Problem, finding

            raise Problem(finding("worker-unstartable", cause=self._failure))
        replies = [self._replies.popleft() for _ in range(len(self._replies))]
        self._out -= len(replies)
        return self._flusher.flushed(replies) if self._flusher else replies

    def close(self) -> None:
        with self._work:
            self._closed.set()
            self._work.notify_all()
        for seat in self._seats:
            if child := seat.child:
                child.kill()
        for thread in self._threads:
            thread.join()
        if self._flusher:
            self._flusher.shutdown()

    def _grow(self) -> None:
        seat = _Seat()
        self._seats.append(seat)
        thread = threading.Thread(target=self._tend, args=(seat,), daemon=True)
        thread.start()
        self._threads.append(thread)

    def _tend(self, seat: _Seat) -> None:
        false_starts = 0
        while not self._closed.is_set() and not self._failure:
            try:
                self._employ(seat)
                false_starts = 0
            except Exception as error:
                if (false_starts := false_starts + 1) == _START_ATTEMPTS:
                    self._failure = error

    def _employ(self, seat: _Seat) -> None:
        """One worker's life. If it ends early, only the order that it was on is lost."""
        child = seat.child = hire(self._verb)
        seat.due, seat.overdue = (self._clock + _START_SECONDS, -1), None
        try:
            if not self._closed.is_set():
                child.wait_until_ready()
                self._feed(seat, child)
        finally:
            seat.due = None
            self._blame(seat, child.close())
            self._take_back(seat)

    def _blame(self, seat: _Seat, ending: str) -> None:
        if seat.orders and seat.orders[0].together:  # any of the group may be at fault
            seat.orders = deque(order._replace(together=False) for order in seat.orders)
        elif seat.orders and seat.overdue is None:
            self._deliver(seat.orders.popleft(), Lost("worker-crashed", ending))
        elif seat.orders and seat.overdue == seat.orders[0].number:
            order = seat.orders.popleft()
            self._deliver(order, Lost("worker-hung", f"{self._limit(order):.0f}"))

    def _feed(self, seat: _Seat, child: Child) -> None:
        sent = 0
        while sent < _LIFETIME or seat.orders:
            idle, seat.due = not seat.orders, None
            fresh = self._top_up(seat) if sent < _LIFETIME else []
            if self._closed.is_set() or (idle and not child.alive):
                self._take_back(seat)
                return
            seat.due = self._clock + self._limit(seat.orders[0]), seat.orders[0].number
            if fresh:
                child.send([*([] if sent else [self._task]), *_groups(fresh)])
                sent += len(fresh)
            if (reply := child.receive()) is None:
                return
            self._deliver(seat.orders.popleft(), reply)

    def _top_up(self, seat: _Seat) -> list[Order]:
        """Small orders are sent ahead, when the worker is through half of its share."""
        if 2 * len(seat.orders) > self._share():
            return []
        room = _AHEAD_BYTES - sum(order.size for order in seat.orders)
        if 2 * room < _AHEAD_BYTES:
            return []
        fresh = []
        with self._work:
            self._work.wait_for(lambda: seat.orders or self._waiting or self._closed.is_set())
            while self._waiting:
                room -= self._waiting[0].size
                if seat.orders and (room < 0 or len(seat.orders) >= self._share()):
                    break
                fresh.append(self._decided(self._waiting.popleft()))
                seat.orders.append(fresh[-1])
        return fresh

    def _share(self) -> int:
        """How many orders a worker may hold, so that enough are left for the others."""
        return min(_AHEAD, len(self._waiting) // self._size)

    def _decided(self, order: Order) -> Order:
        """Taking turns holds results back, so it is only for small items in a long queue."""
        suits = self._verb == "convert" and order.size <= _SMALL_BYTES
        together = suits and order.together is not False and len(self._waiting) > _LONG_QUEUE
        return order._replace(together=together)

    def _take_back(self, seat: _Seat) -> None:
        with self._work:
            self._waiting.extendleft(reversed(seat.orders))
            seat.orders.clear()
            self._work.notify_all()

    def _deliver(self, order: Order, reply: Reply) -> None:
        self._replies.append((order.number, reply))
        if not self._waiting or len(self._replies) >= self.capacity // 4:
            self._news.set()

    def _limit(self, order: Order) -> float:
        return self._task.timeout * (1 + order.size / _BYTES_PER_TIMEOUT)

    def _watch(self) -> None:
        """Time is counted in ticks, so that a suspended run does not fail its items."""
        while not self._closed.wait(_TICK):
            self._clock += _TICK
            for seat in self._seats:
                child, due = seat.child, seat.due
                if child and due and due[0] + _TICK < self._clock:
                    seat.overdue = due[1]
                    child.kill()
