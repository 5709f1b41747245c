"""Where items are worked on: in this process, in `pool.py`'s workers or on `cluster.py`'s."""

from __future__ import annotations

from typing import Protocol

from crosswalk.batch.verb import Plan
from crosswalk.batch.work import work_on
from crosswalk.core.item import Found
from crosswalk.core.results import Result


class Runner(Protocol):
    capacity: int
    """How many items may be out at a time."""

    def begin(self, plan: Plan) -> None: ...

    def put(self, number: int, found: Found) -> None: ...

    def take(self, wait: bool) -> list[tuple[int, Result]]:
        """Results by their items' numbers. Even with `wait` it returns soon, perhaps with none."""

    def close(self) -> None:
        """Abandon what is not done yet."""


class InProcess:
    """Works in the caller's own process, and so without a guard against crashes and hangs."""

    capacity = 1

    def __init__(self) -> None:
        self._results: list[tuple[int, Result]] = []

    def begin(self, plan: Plan) -> None:
        self._plan = plan

    def put(self, number: int, found: Found) -> None:
        (result,) = work_on([found], self._plan.verb, self._plan.options, self._plan.folder)
        self._results.append((number, result))

    def take(self, wait: bool) -> list[tuple[int, Result]]:
        results, self._results = self._results, []
        return results

    def close(self) -> None:
        self._results.clear()
