"""The work on one order, wherever it runs."""

from __future__ import annotations

from pathlib import Path

from crosswalk.batch.drafts import Drafts
from crosswalk.batch.lines import cause, packed, unfinished
from crosswalk.batch.orders import Order, Outcome, Reply, Task
from crosswalk.batch.turns import pause
from crosswalk.core.findings import UsageError
from crosswalk.core.item import Found
from crosswalk.core.results import Result


def perform(task: Task, job: Found, kind: type[Drafts] = Drafts) -> Reply:
    drafts, lang = kind(task.folder or Path()), task.options.lang
    try:
        result = _result(task, job, drafts)
        pause()
        return Outcome(packed(result, lang), drafts.ready, drafts.unflushed())
    except UsageError as error:
        return error
    except Exception as error:
        return Outcome(packed(unfinished(job, cause(error)), lang), {})


def _result(task: Task, job: Found, drafts: Drafts) -> Result:
    if task.verb == "convert":
        from crosswalk.verbs.convert import convert_item

        return convert_item(job, task.to, task.options, drafts)
    if task.verb == "restore":
        from crosswalk.verbs.restore import restore_item

        return restore_item(job, task.options, drafts)
    from crosswalk.verbs.validate import validate_item

    return validate_item(job, task.options)


class InProcess:
    """Works in the caller's own process, and so without a guard against crashes and hangs."""

    capacity = 1

    def __init__(self) -> None:
        self._orders: list[Order] = []

    def begin(self, task: Task) -> None:
        self._task = task

    def put(self, order: Order) -> None:
        self._orders.append(order)

    def take(self, wait: bool) -> list[tuple[int, Reply]]:
        orders, self._orders = self._orders, []
        return [(order.number, perform(self._task, order.job)) for order in orders]

    def close(self) -> None:
        self._orders.clear()
