"""The progress line, shown only on a terminal."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from crosswalk.cli.console import Console
from crosswalk.core.results import Status
from crosswalk.core.texts import text


@contextmanager
def progress_line(console: Console) -> Iterator[Callable[[Status], None]]:
    """Gives a function to call for each finished item."""
    if not (sys.stderr and sys.stderr.isatty()):
        yield lambda status: None
        return
    import rich.console
    import rich.live
    import rich.spinner
    import rich.text

    counts: Counter[Status] = Counter()
    spinner = rich.spinner.Spinner("line")

    def render() -> rich.spinner.Spinner:
        words = text(console.lang, "progress", done=counts.total(), failed=counts["failed"])
        spinner.text = rich.text.Text(words)
        return spinner

    live = rich.live.Live(
        console=rich.console.Console(stderr=True),
        get_renderable=render,
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    )

    def advance(status: Status) -> None:
        counts[status] += 1
        live.start()

    console.make_room = live.stop
    with live:
        yield advance
