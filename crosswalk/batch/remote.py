"""What runs on a Dask worker. Each of its threads passes items to a worker process of our own.

Saxon is not thread-safe, and this way a crash or a hang fails one item here as it does locally.
"""

from __future__ import annotations

import socket
import threading

from crosswalk.batch.orders import Order, Reply, Task
from crosswalk.batch.pool import Pool
from crosswalk.core.findings import UsageError, finding
from crosswalk.core.resources import Library
from crosswalk.io.output import WORK_FOLDER

_pools: dict[int, tuple[str, Pool]] = {}
"""By thread: the run that it last served, and its worker."""


class Load:
    """A Dask task's argument. Dask would search a tuple or a dataclass for tasks, at a cost."""

    def __init__(self, task: Task, orders: list[Order]) -> None:
        self.task = task
        self.orders = orders


def work_on(run: str, load: Load) -> list[tuple[int, Reply]]:
    pool = _pool(run, load.task)
    for order in load.orders:
        pool.put(order)
    replies: list[tuple[int, Reply]] = []
    while len(replies) < len(load.orders) and threading.get_ident() in _pools:
        replies += pool.take(wait=True)
    return replies


def dismiss(run: str) -> None:
    for thread, (served, pool) in list(_pools.items()):
        if served == run:
            _pools.pop(thread, None)
            pool.close()


def _pool(run: str, task: Task) -> Pool:
    thread = threading.get_ident()
    served, pool = _pools.get(thread, ("", None))
    if pool and served == run:
        return pool
    if pool:
        pool.close()
    _check_machine(task)
    pool = Pool(task.verb, 1)
    pool.begin(task)
    _pools[thread] = run, pool
    return pool


def _check_machine(task: Task) -> None:
    library, host = task.options.library, socket.gethostname()
    if task.folder and not (task.folder / WORK_FOLDER).is_dir():
        raise UsageError(finding("cluster-not-shared", host=host, name=task.folder))
    if Library.open(library.mappings, library.schemas) != library:
        raise UsageError(finding("cluster-differs", host=host))
