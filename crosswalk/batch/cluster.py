"""Works on items on a Dask cluster whose machines share the inputs and the output folder."""

from __future__ import annotations

import contextlib
import functools
import logging
import os
import threading
import time
from collections import deque
from collections.abc import Callable
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from crosswalk.batch.remote import Load, dismiss, work_on
from crosswalk.batch.verb import Plan
from crosswalk.core.findings import Problem, UsageError, finding
from crosswalk.core.item import Found
from crosswalk.core.results import Result

T = TypeVar("T")

_CONNECT_SECONDS = 10
_ANSWER_SECONDS = 60
_BUNDLE = 16
_BUNDLE_BYTES = 32 * 2**20
_TASKS_PER_THREAD = 3
_WAIT = 0.2


class Cluster:
    """Small items travel in bundles, since a Dask task costs about as much as one of them."""

    def __init__(self, address: str) -> None:
        self._address = address
        self._client = _connect(address)
        self._run = os.urandom(8).hex()
        self._waiting: deque[tuple[int, Found]] = deque()
        self._flying: dict[Any, dict[int, Found]] = {}
        self._landed: SimpleQueue[Any] = SimpleQueue()
        self._staffed_at = time.monotonic()
        self._measure()

    def begin(self, plan: Plan) -> None:
        self._plan = plan

    def put(self, number: int, found: Found) -> None:
        self._waiting.append((number, found))

    def take(self, wait: bool) -> list[tuple[int, Result]]:
        results: list[tuple[int, Result]] = []
        if wait:
            self._submit()
            try:
                results += self._results(self._landed.get(timeout=_WAIT))
            except Empty:
                self._measure()
                self._refuse_to_wait_forever()
        while not self._landed.empty():
            results += self._results(self._landed.get())
        return results

    def close(self) -> None:
        log = logging.getLogger("distributed.client")
        with contextlib.ExitStack() as stack:
            stack.callback(log.setLevel, log.level)
            log.setLevel(logging.CRITICAL)  # or it prints a traceback if the scheduler is gone
            stack.enter_context(contextlib.suppress(Exception))
            stack.callback(self._client.close, timeout=_CONNECT_SECONDS)
            if self._client.status == "running":
                _within(_CONNECT_SECONDS, self._dismiss)

    def _dismiss(self) -> None:
        self._client.cancel(list(self._flying))
        self._client.run(dismiss, self._run, on_error="ignore")

    def _measure(self) -> None:
        """Workers may join and leave during a run."""
        try:
            threads = sum(_within(_ANSWER_SECONDS, self._client.nthreads).values())
        except Exception as error:
            raise self._lost(error) from None
        if threads:
            self._staffed_at = time.monotonic()
        self._most_tasks = _TASKS_PER_THREAD * max(threads, 1)
        self.capacity = _BUNDLE * (self._most_tasks + 1)

    def _refuse_to_wait_forever(self) -> None:
        if time.monotonic() > self._staffed_at + self._plan.timeout:
            seconds = f"{self._plan.timeout:.0f}"
            raise Problem(finding("cluster-empty", address=self._address, seconds=seconds))

    def _submit(self) -> None:
        while self._waiting and len(self._flying) < self._most_tasks:
            bundle = self._bundle()
            key = f"crosswalk-{self._run}{min(bundle):x}"
            try:
                future = self._client.submit(work_on, self._run, Load(self._plan, bundle), key=key)
            except Exception as error:
                raise self._lost(error) from None
            self._watch(future, bundle)
            if min(bundle) % 1024 < len(bundle):
                self._measure()

    def _watch(self, future: Any, bundle: dict[int, Found]) -> None:
        self._flying[future] = bundle
        future.add_done_callback(self._landed.put)

    def _bundle(self) -> dict[int, Found]:
        places = self._most_tasks - len(self._flying)
        most = min(_BUNDLE, -(-len(self._waiting) // places))
        bundle: dict[int, Found] = {}
        size = 0
        while len(bundle) < most and size < _BUNDLE_BYTES:
            number, found = self._waiting.popleft()
            bundle[number], size = found, size + found.size
        return bundle

    def _results(self, future: Any) -> list[tuple[int, Result]]:
        from distributed import KilledWorker

        bundle = self._flying.pop(future)
        try:
            return list(_within(_ANSWER_SECONDS, future.result))
        except NoAnswer:  # its worker may have died with the result, and then it is done again
            self._measure()
            self._watch(future, bundle)
            return []
        except KilledWorker:
            crash = finding("worker-crashed", cause="Dask")
            return [(number, found.failed(crash)) for number, found in bundle.items()]
        except Problem:
            raise
        except Exception as error:
            raise self._lost(error) from None

    def _lost(self, error: Exception) -> Problem:
        cause = error if isinstance(error, NoAnswer) else f"{type(error).__name__}: {error}"
        return Problem(finding("cluster-failed", address=self._address, cause=cause))


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise UsageError(finding("cluster-extra-missing")) from None
    try:
        client = functools.partial(Client, address, timeout=_CONNECT_SECONDS, set_as_default=False)
        return _within(_ANSWER_SECONDS, client)
    except Exception as error:
        raise UsageError(finding("scheduler-unreachable", address=address, cause=error)) from None


class NoAnswer(Exception):
    pass


def _within(seconds: float, call: Callable[[], T]) -> T:
    """Dask waits for ever on a peer that has accepted a connection and then says nothing."""
    from concurrent.futures import Future, wait

    answer: Future[T] = Future()

    def ask() -> None:
        try:
            answer.set_result(call())
        except BaseException as error:
            answer.set_exception(error)

    threading.Thread(target=ask, daemon=True).start()
    for _ in range(round(seconds / _WAIT)):  # Windows lets Ctrl-C through only between waits
        if wait([answer], _WAIT).done:
            return answer.result()
    raise NoAnswer(f"no answer in {seconds:g} seconds")
