"""What passes between a run and its workers."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal, NamedTuple, Protocol, TypeAlias

if TYPE_CHECKING:
    from pathlib import Path

    from crosswalk.core.findings import UsageError
    from crosswalk.core.item import Found
    from crosswalk.core.results import Status
    from crosswalk.core.settings import Options

Verb: TypeAlias = Literal["convert", "validate", "restore"]


class Task(NamedTuple):
    """What is to be done with every item of a run."""

    verb: Verb
    to: str
    options: Options
    folder: Path | None
    """The output folder. Workers write only drafts there."""
    cwd: str
    timeout: float


class Order(NamedTuple):
    number: int
    job: Found
    size: int
    together: bool | None = None
    """Whether the worker may take it in turns with others. The pool decides when it sends it."""


class Line(NamedTuple):
    """A result as the report will have it, with what the run needs to know without parsing it."""

    source: str
    status: Status
    format: str
    text: bytes
    fragment: str | None


class Outcome(NamedTuple):
    line: Line
    drafts: dict[str, str]
    """For each output's name, the name of its draft."""
    unflushed: tuple[str, ...] = ()


class Lost(NamedTuple):
    """The worker crashed or hung on an item, or what it wrote did not reach the disk."""

    code: str
    cause: str


Reply: TypeAlias = "Outcome | Lost | UsageError"


class Runner(Protocol):
    """Works on orders, somewhere."""

    capacity: int
    """How many orders may be out at a time."""

    def begin(self, task: Task) -> None: ...

    def put(self, order: Order) -> None: ...

    def take(self, wait: bool) -> list[tuple[int, Reply]]:
        """Replies by their orders' numbers. Even with `wait` it returns soon, perhaps with none."""

    def close(self) -> None:
        """Abandon what is not done yet."""
