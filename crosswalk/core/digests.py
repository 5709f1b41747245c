"""Hashes bytes as they stream. A long stream gets a second core for that."""

from __future__ import annotations

import hashlib
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Protocol

_ALONE = 32 * 2**20
"""Bytes after which another thread hashes. Smaller files keep all cores busy by their number."""
_AHEAD = 8
"""Chunks that may wait for that thread."""


class Digest(Protocol):
    def update(self, data: bytes, /) -> None: ...


def digested(chunks: Iterable[bytes], *digests: Digest) -> Iterator[bytes]:
    """The same chunks. When they have ended, the digests have had them all."""

    def update(chunk: bytes) -> None:
        for digest in digests:
            digest.update(chunk)

    rest, size = iter(chunks), 0
    for chunk in rest:
        update(chunk)
        yield chunk
        if digests and (size := size + len(chunk)) > _ALONE:
            yield from _beside(rest, update)


def digests_of(chunks: Iterable[bytes], *names: str) -> dict[str, bytes]:
    """The digests of these names in hashlib, from one pass."""
    running = {name: hashlib.new(name) for name in names}
    deque(digested(chunks, *running.values()), maxlen=0)
    return {name: one.digest() for name, one in running.items()}


def hex_digest(chunks: Iterable[bytes], name: str = "sha256") -> str:
    return digests_of(chunks, name)[name].hex()


def _beside(chunks: Iterator[bytes], update: Callable[[bytes], None]) -> Iterator[bytes]:
    """hashlib lets other threads run, so reading and writing go on meanwhile."""
    from concurrent.futures import Future, ThreadPoolExecutor  # it loads logging

    waiting: deque[Future[None]] = deque()
    with ThreadPoolExecutor(1) as helper:
        for chunk in chunks:
            waiting.append(helper.submit(update, chunk))
            if len(waiting) > _AHEAD:
                waiting.popleft().result()
            yield chunk
        for one in waiting:
            one.result()
