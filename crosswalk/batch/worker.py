"""The main program of a worker process: a task, then groups of jobs come in, and replies go out."""

from __future__ import annotations

import contextlib
import gc
import importlib
import os
import pickle
import signal
import sys
import threading
from functools import partial
from queue import SimpleQueue
from typing import Any, BinaryIO

READY = b"crosswalk worker ready\n"
_PR_SET_PDEATHSIG = 1


def main(verb: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the run's to handle
    gc.disable()
    _warm_up(verb)
    orders, replies = _private_channel()
    inbox: SimpleQueue[Any] = SimpleQueue()
    threading.Thread(target=_listen, args=(orders, inbox), daemon=True).start()
    _die_with_parent()
    gc.freeze()
    gc.set_threshold(100_000)  # more than a group of small items holds at once
    gc.enable()
    replies.write(READY)
    replies.flush()
    _serve(inbox, replies)


def _warm_up(verb: str) -> None:
    """Load what the first item will need, while the run is still finding it."""
    from crosswalk.core.findings import catalogue
    from crosswalk.formats import built_in

    importlib.import_module("crosswalk.batch.perform")
    importlib.import_module(f"crosswalk.verbs.{verb}")
    built_in()
    catalogue()
    if verb == "convert":
        from crosswalk.engine.saxon import processor

        processor()


def _private_channel() -> tuple[BinaryIO, BinaryIO]:
    """Take the standard streams out of reach of whatever a library prints or reads."""
    channel = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nothing = os.open(os.devnull, os.O_RDWR)
    for standard in (0, 1, 2):
        os.dup2(nothing, standard)
    return channel


def _listen(orders: BinaryIO, inbox: SimpleQueue[Any]) -> None:
    """The pipe closes when the run ends, however it ends, and then so does this process."""
    try:
        while True:
            for message in pickle.load(orders):
                inbox.put(message)
    finally:
        os._exit(1)


def _die_with_parent() -> None:
    """Saxon holds the interpreter while it runs, so `_listen` cannot end a hung transform."""
    if sys.platform == "linux":
        with contextlib.suppress(ImportError, OSError, AttributeError):
            import ctypes

            ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


def _serve(inbox: SimpleQueue[Any], replies: BinaryIO) -> None:
    from crosswalk.batch.drafts import UnflushedDrafts
    from crosswalk.batch.perform import perform
    from crosswalk.batch.turns import in_turns

    task = inbox.get()
    with contextlib.suppress(OSError):  # a cluster's machine may lack it; full paths still work
        os.chdir(task.cwd)
    while True:
        works = [partial(perform, task, job, UnflushedDrafts) for job in inbox.get()]
        replies.writelines(map(pickle.dumps, in_turns(works) if works[1:] else [works[0]()]))
        replies.flush()
        gc.collect(0)  # an item's trees may be large, though they are few objects
