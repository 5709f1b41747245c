"""Lets several small items take turns in one thread, so that each step runs on them back to back.

Each step, and Saxon above all, pushes the code of the others out of the processor's cache. Loading
it once for two dozen items, not once for each, saves about a quarter of a small item's time.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeVar

from greenlet import getcurrent, greenlet

T = TypeVar("T")

_MOST_HELD = 100_000


class _Turn(greenlet):
    waits = True


def in_turns(works: Sequence[Callable[[], T]]) -> list[T]:
    """Run each up to its next `pause`, round after round, until all have returned."""
    turns = [_Turn(work) for work in works]
    results: dict[_Turn, T] = {}
    while running := [turn for turn in turns if not turn.dead]:
        results.update((turn, turn.switch()) for turn in running)
    return [results[turn] for turn in turns]


def pause(held: int = 0) -> None:
    """Let the other items catch up. One that holds many characters of XML never waits again."""
    turn = getcurrent()
    if isinstance(turn, _Turn) and turn.parent is not None:
        turn.waits = turn.waits and held <= _MOST_HELD
        if turn.waits:
            turn.parent.switch()
