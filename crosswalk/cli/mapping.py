"""The commands below `mapping`."""

import sys
from collections import Counter
from dataclasses import replace
from os.path import commonprefix
from pathlib import Path
from typing import Annotated

import typer

from crosswalk.batch.preflight import check_names
from crosswalk.cli import options as o
from crosswalk.cli.console import Console
from crosswalk.cli.delivery import deliver
from crosswalk.core.resources import DATA
from crosswalk.core.texts import text
from crosswalk.formats import draft_table
from crosswalk.io.names import extended, readable
from crosswalk.mapping.check import check as check_tables
from crosswalk.mapping.choice import uses_named
from crosswalk.mapping.doc import document, is_workbook, workbook
from crosswalk.mapping.export import export as export_tables
from crosswalk.mapping.inventory import uses
from crosswalk.mapping.listing import routes
from crosswalk.mapping.standalone import stylesheet
from crosswalk.verbs.launch import options_from

_LEVELS = ("info", "warning", "error")
_PATHS_SHOWN = 40
_PAGE = Path("crosswalk-mappings.html")


def list_(
    mappings: o.Mappings = None,
    schemas: o.Schemas = None,
    allow: o.Allow = None,
    lang: o.Lang = "en",
) -> None:
    library = o.checked(mappings=mappings, schemas=schemas, allow=allow or ()).library
    console = Console(lang)
    for route in routes(library):
        legs = " + ".join(map(_pattern, route.legs))
        source = route.only or route.source
        console.line(f"{source:7} -> {route.target:7} {legs or text(lang, 'routes.repack')}")
    console.line()
    console.say("routes.tables")
    for path in sorted({use.table.path for use in uses(library)}, key=lambda path: path.stem):
        console.line(
            f"  {path.stem:28} {readable(str(path)) if library.is_own(path) else ''}".rstrip()
        )


def _pattern(names: tuple[str, ...]) -> str:
    """A table's name, or the pattern of those among which the variant decides."""
    if len(names) == 1:
        return names[0]
    ending = commonprefix([name[::-1] for name in names])[::-1]  # noqa: RUF071
    return f"{commonprefix(names)}*{ending}"  # noqa: RUF071


def check(
    names: Annotated[list[str] | None, typer.Argument(metavar="NAME")] = None,
    mappings: o.Mappings = None,
    schemas: o.Schemas = None,
    allow: o.Allow = None,
    lang: o.Lang = "en",
) -> None:
    options = options_from({"mappings": mappings, "schemas": schemas, "allow": allow or ()})
    check_names(options)
    library = options.library
    named = [use for name in names or () for use in uses_named(library, name)]
    found, console = options.judge(check_tables(library, named)), Console(lang)
    for one in sorted(found, key=lambda one: _LEVELS.index(one.level)):
        file = Path(one.file)
        console.finding("", replace(one, file=file.name) if file.is_relative_to(DATA) else one)
    levels = Counter(one.level for one in found)
    tables = len({use.table.path for use in named or uses(library)})
    console.say("check.summary", tables=tables, errors=levels["error"])
    console.say("next", step=text(lang, "next.check-failed" if levels["error"] else "next.check"))
    raise typer.Exit(1 if levels["error"] else 0)


def export(
    output: o.Folder,
    xlsx: Annotated[bool, typer.Option("--xlsx")] = False,
    lang: o.Lang = "en",
) -> None:
    written = Counter(new for _, new in export_tables(output, workbooks=xlsx))
    console, folder = Console(lang), readable(str(output))
    console.say("export.written", count=written[True], folder=folder)
    if written[False]:
        console.say("export.kept", count=written[False])
    console.say("next", step=text(lang, "next.export", folder=folder))


def compile_(
    name: Annotated[str, typer.Argument(metavar="NAME")],
    file: o.File = None,
    settings: o.Settings = None,
    mappings: o.Mappings = None,
    schemas: o.Schemas = None,
    allow: o.Allow = None,
    lang: o.Lang = "en",
) -> None:
    options = o.checked(settings=settings, mappings=mappings, schemas=schemas, allow=allow or ())
    chosen = uses_named(options.library, name)
    made = stylesheet(options.library, chosen, options.settings)
    deliver(made.encode(), file, f"{chosen[0].table.path.stem}.xsl", lang)
    if chosen[0].source.archival and not chosen[0].target.archival:
        Console(lang, sys.stderr).say("compile.no-policy")


def doc(
    names: Annotated[list[str] | None, typer.Argument(metavar="NAME")] = None,
    file: o.File = None,
    mappings: o.Mappings = None,
    schemas: o.Schemas = None,
    allow: o.Allow = None,
    lang: o.Lang = "en",
) -> None:
    options = o.checked(mappings=mappings, schemas=schemas, allow=allow or (), lang=lang)
    named = [use for name in names or () for use in uses_named(options.library, name)]
    if file and file.suffix.lower() == ".xlsx":
        data = workbook(options, named)
        if is_workbook(extended(file)):
            extended(file).unlink()
        deliver(data, file, file.name, lang)
        return
    on_screen = file is None and sys.stdout is not None and sys.stdout.isatty()
    deliver(document(options, named), _PAGE if on_screen else file, _PAGE.name, lang)


def draft(
    source_name: Annotated[str, typer.Argument(metavar="NAME")],
    samples: Annotated[list[Path], typer.Argument(metavar="SAMPLE...")],
    output: o.Folder,
    record: Annotated[str | None, typer.Option("--record", metavar="ELEMENT")] = None,
    lang: o.Lang = "en",
) -> None:
    made, console = draft_table(source_name, samples, output, record), Console(lang)
    records, lines = made.profile.records, list(made.lines())
    console.say("draft.records", count=records.total(), names=", ".join(records), paths=len(lines))
    for path, _, share, _, examples in lines[:_PATHS_SHOWN]:
        console.line(f"  {share:>4} {path:40} {examples[:60]}")
    if len(lines) > _PATHS_SHOWN:
        file = readable(str(made.profile_file))
        console.say("draft.more", count=len(lines) - _PATHS_SHOWN, file=file)
    console.say("draft.guesses")
    guesses = [guess for guess in made.guesses if guess.paths]
    for guess in guesses:
        console.line(f"  {guess.source} -> {guess.rule['target']}")
    if not any(guess.rule["target"] == "$access" for guess in guesses):
        console.say("draft.closed")
    table, folder = readable(str(made.table)), readable(str(output))
    console.say("next", step=text(lang, "next.draft", table=table, folder=folder))


COMMANDS = list_, check, export, compile_, doc, draft
