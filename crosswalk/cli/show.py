"""The command `show`."""

from collections.abc import Iterable
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from crosswalk.cli import options as o
from crosswalk.cli.console import Console
from crosswalk.cli.delivery import deliver
from crosswalk.core.findings import finding
from crosswalk.io.names import readable

if TYPE_CHECKING:
    from crosswalk.core.settings import Options
    from crosswalk.verbs.show.view import View

_RECORDS_ON_A_PAGE = 100


def show(
    source: Annotated[Path, typer.Argument(metavar="INPUT", readable=False)],
    page: Annotated[Path | None, typer.Option("-o", "--output", metavar="PAGE.html")] = None,
    trace: Annotated[bool, typer.Option("--trace")] = False,
    only: Annotated[str, typer.Option("--only", metavar="TEXT", show_default=False)] = "",
    trust: o.Trust = None,
    settings: o.Settings = None,
    mappings: o.Mappings = None,
    schemas: o.Schemas = None,
    allow: o.Allow = None,
    lang: o.Lang = "en",
) -> None:
    from crosswalk.verbs.show import views

    options = o.checked(
        trust=trust or (),
        settings=settings,
        mappings=mappings,
        schemas=schemas,
        allow=allow or (),
        lang=lang,
    )
    found, console = views(source, options, readable(only)), Console(lang)
    failures = _write(found, page, options, console) if page else _print(found, trace, console)
    if not failures:
        console.finding(
            readable(str(source)),
            finding("only-unmatched", only=readable(only)) if only else finding("no-items"),
        )
    raise typer.Exit(0 if failures == {False} else 1)


def _print(views: "Iterable[View]", trace: bool, console: Console) -> set[bool]:
    """Like `_write`, returns whether items failed: no, yes, both, or neither if there was none."""
    from crosswalk.cli.record import print_record

    failures: set[bool] = set()
    for view in views:
        if failures:
            console.line()
        print_record(view, console, trace=trace)
        failures.add(view.failed)
        if console.unread:
            break
    return failures


def _write(views: "Iterable[View]", page: Path, options: "Options", console: Console) -> set[bool]:
    from crosswalk.io.pages import render

    first = list(islice(views, _RECORDS_ON_A_PAGE + 1))
    shown, more = first[:_RECORDS_ON_A_PAGE], len(first) > _RECORDS_ON_A_PAGE
    for view in shown:
        for one in view.findings if view.failed else ():
            console.finding(view.source, one)
    if any(view.tree for view in shown):
        deliver(
            render("record", options, views=shown, more=more), page, "record.html", options.lang
        )
    if more:
        console.say("show.more", count=len(shown))
    return {view.failed for view in shown}
