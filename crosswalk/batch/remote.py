"""What runs on a Dask worker. Each of its threads passes items to a worker process of our own.

Saxon is not thread-safe, and this way a crash or a hang fails one item here as it does locally.
"""

from __future__ import annotations

import socket
import threading

from crosswalk.batch.pool import Pool
from crosswalk.batch.verb import Plan
from crosswalk.core.findings import UsageError, finding
from crosswalk.core.item import Found
from crosswalk.core.resources import Library, code_fingerprint
from crosswalk.core.results import Result
from crosswalk.io.output import WORK_FOLDER

_pools: dict[int, tuple[str, Pool]] = {}
"""By thread: the run that it last served, and its worker."""


class Load:
    """A Dask task's argument. Dask would search a tuple or a dataclass for tasks, at a cost."""

    def __init__(self, plan: Plan, items: dict[int, Found]) -> None:
        self.plan = plan
        self.items = items
        self.code = code_fingerprint()


def work_on(run: str, load: Load) -> list[tuple[int, Result]]:
    pool = _pool(run, load)
    for number, found in load.items.items():
        pool.put(number, found)
    results: list[tuple[int, Result]] = []
    while len(results) < len(load.items) and threading.get_ident() in _pools:
        results += pool.take(wait=True)
    return results


def dismiss(run: str) -> None:
    for thread, (served, pool) in list(_pools.items()):
        if served == run:
            _pools.pop(thread, None)
            pool.close()


def _pool(run: str, load: Load) -> Pool:
    thread, plan = threading.get_ident(), load.plan
    served, pool = _pools.get(thread, ("", None))
    if pool and served == run:
        return pool
    if pool:
        pool.close()
    _check_machine(plan, load.code)
    pool = Pool(plan.verb.__module__, 1)
    pool.begin(plan)
    _pools[thread] = run, pool
    return pool


def _check_machine(plan: Plan, code: str) -> None:
    library, host = plan.options.library, socket.gethostname()
    if plan.folder and not (plan.folder / WORK_FOLDER).is_dir():
        raise UsageError(finding("cluster-not-shared", host=host, name=plan.folder))
    if Library.open(library.mappings, library.schemas) != library or code != code_fingerprint():
        raise UsageError(finding("cluster-differs", host=host))
