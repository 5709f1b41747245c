"""Flushes drafts to the disk, many at a time, so that a worker never waits for the disk."""

from __future__ import annotations

import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from crosswalk.batch.drafts import drafts_in
from crosswalk.batch.orders import Lost, Outcome, Reply
from crosswalk.verbs.work import cause_of

_THREADS = 8
"""A file system commits flushes that come together as one."""


class Flusher(ThreadPoolExecutor):
    def __init__(self, folder: Path) -> None:
        super().__init__(_THREADS)
        self._drafts = drafts_in(folder)

    def flushed(self, replies: list[tuple[int, Reply]]) -> list[tuple[int, Reply]]:
        shares = [replies[start::_THREADS] for start in range(min(_THREADS, len(replies)))]
        return [one for share in self.map(self._flush_share, shares) for one in share]

    def _flush_share(self, share: list[tuple[int, Reply]]) -> list[tuple[int, Reply]]:
        return [(number, self._flush(reply)) for number, reply in share]

    def _flush(self, reply: Reply) -> Reply:
        try:
            for draft in reply.unflushed if isinstance(reply, Outcome) else ():
                descriptor = os.open(f"{self._drafts}/{draft}", os.O_RDWR)
                try:
                    os.fsync(descriptor)
                finally:
                    os.close(descriptor)
        except OSError as error:
            return Lost(cause_of(error).code, str(error.strerror))
        return reply
