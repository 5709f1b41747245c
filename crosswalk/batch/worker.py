"""The main program of a worker process: the plan, then groups of items come in; results go out."""

from __future__ import annotations

import contextlib
import ctypes
import gc
import importlib
import os
import pickle
import signal
import sys
from typing import BinaryIO

from crosswalk.batch.child import READY
from crosswalk.batch.work import work_on
from crosswalk.core.findings import UsageError, catalogue
from crosswalk.core.item import CHUNK
from crosswalk.formats import built_in

_PR_SET_PDEATHSIG = 1
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3


def main(verb_module: str) -> None:
    _warm_up(verb_module)
    orders, replies = _private_channel()
    _die_with_parent()
    _keep_freed_chunks()
    gc.freeze()
    gc.set_threshold(100_000)  # more than a group of small items holds at once
    gc.enable()
    try:
        _serve(orders, replies)
    finally:
        os._exit(1)  # the pipe closes when the run ends, however it ends


def _warm_up(verb_module: str) -> None:
    """Load what the first item will need, while the run is still finding it."""
    getattr(importlib.import_module(verb_module), "warm_up", lambda: None)()
    built_in()
    catalogue()


def _private_channel() -> tuple[BinaryIO, BinaryIO]:
    """Take the standard streams out of reach of whatever a library prints or reads."""
    channel = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nothing = os.open(os.devnull, os.O_RDWR)
    for standard in (0, 1, 2):
        os.dup2(nothing, standard)
    return channel


def _die_with_parent() -> None:
    """A worker that hangs would never see its pipe close. On Windows, the parent sees to this."""
    if sys.platform == "linux":
        with contextlib.suppress(OSError, AttributeError):
            ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


def _keep_freed_chunks() -> None:
    """glibc would hand each chunk of a payload back to the kernel, which clears it for the next."""
    if sys.platform == "linux":
        with contextlib.suppress(OSError, AttributeError):
            for setting in (_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD):
                ctypes.CDLL(None).mallopt(setting, 16 * CHUNK)


def _serve(orders: BinaryIO, replies: BinaryIO) -> None:
    replies.write(READY)
    replies.flush()
    plan = pickle.load(orders)
    with contextlib.suppress(OSError):  # a cluster's machine may lack it; full paths still work
        os.chdir(plan.cwd)
    while True:
        try:
            pickle.dump(work_on(pickle.load(orders), plan.verb, plan.options, plan.folder), replies)
        except UsageError as error:
            pickle.dump(error, replies)
        replies.flush()
        gc.collect(0)  # an item's trees may be large, though they are few objects
