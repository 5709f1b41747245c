"""What a run asks of a verb."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

from crosswalk.core.item import Context, Found
from crosswalk.core.settings import Options

if TYPE_CHECKING:
    from crosswalk.batch.discovery import Search
    from crosswalk.batch.run import Run

C = TypeVar("C", bound=Context)


class Verb(Generic[C]):
    """Something to do with every item. It keeps no state, since each worker has its own copy."""

    name: str
    stages: Sequence[Callable[[C], None]]
    """Plain functions of one item. The first reads it."""
    context: type[C]
    """`Context`, or a subclass with what the stages hand to each other."""
    writes = True
    """Its items end as `converted` and not `valid`, and faults that it can work around are mild."""
    in_order = False
    """Outputs are named in the order in which their items were found."""
    shelf_life = timedelta.max
    """For how long a later run may take an item's result in place of doing it again."""
    displaced = "output-displaced"
    """The finding for an output that is set aside since the item's result has another `record`."""

    def prepare(self, search: Search, options: Options) -> None:
        """Raise UsageError for a wrong call. Nothing has been written yet."""

    def find(self, search: Search, options: Options) -> Iterator[Found]:
        return search.inputs()

    def finish(self, context: C) -> None:
        """The last word on an item's result, however its stages ended."""

    def conclude(self, run: Run) -> None:
        """What needs all items: checks across them, and the outputs that they share."""

    def target(self, options: Options) -> str:
        """Runs with the same target go on with each other's work in an output folder."""
        return options.to or self.name + "-dry-run" * options.dry_run

    def archival(self, options: Options) -> bool:
        """Whether its outputs may be the only good copy, and are not meant for the public."""
        return True


class Plan(NamedTuple):
    """All that a worker knows of its run."""

    verb: Verb[Any]
    options: Options
    folder: Path | None
    """The output folder. Workers write only drafts there."""
    cwd: str
    timeout: float
