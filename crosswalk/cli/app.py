"""Puts the commands together, and turns what they raise into an exit status."""

from __future__ import annotations

import io
import itertools
import sys
from typing import Annotated, Any

import typer

from crosswalk.cli import runs, show, ui
from crosswalk.cli.arguments import expanded
from crosswalk.cli.console import Console, tolerate_any_encoding
from crosswalk.cli.options import Lang
from crosswalk.core.causes import cause_of
from crosswalk.core.findings import Language, UsageError
from crosswalk.core.korean import in_korean
from crosswalk.core.texts import system_language, text
from crosswalk.core.version import VERSION


def _print_version(asked: bool) -> None:
    if asked:
        print("crosswalk", VERSION)
        raise typer.Exit


def _crosswalk(
    version: Annotated[bool, typer.Option("--version", callback=_print_version)] = False,
    lang: Lang = "en",
) -> None:
    """The options that may stand before a command."""


def _group() -> typer.Typer:
    return typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )


def command_line(lang: Language, *arguments: str) -> Any:
    """Only as much of it is built, and loaded, as these arguments can ask for."""
    app = _group()
    app.callback()(_crosswalk)
    verbs = runs.convert, runs.validate, runs.restore, runs.amend, runs.audit, runs.extract
    asked = [one for one in verbs if one.__name__ in arguments[:1]]
    for command in asked or (*verbs, show.show, ui.ui):
        app.command()(command)
    if not asked:
        app.add_typer(tools := _group(), name="mapping")
        if "mapping" in arguments:
            from crosswalk.cli.mapping import COMMANDS

            for tool in COMMANDS:
                tools.command(tool.__name__.rstrip("_"))(tool)
    root = typer.main.get_command(app)
    _localise(root, "help", lang)
    return root


def _localise(command: Any, key: str, lang: Language) -> None:
    command.help = text(lang, key)
    if lang == "ko":
        english = command.get_help
        command.get_help = lambda context: in_korean(english(context))
    for parameter in command.params:
        parameter.help = text(lang, f"option.{parameter.name}")
        if parameter.name == "lang":
            parameter.default = lang
    for name, below in getattr(command, "commands", {}).items():
        _localise(below, f"{key}.{name}", lang)


def _language(arguments: list[str]) -> Language:
    """Help and errors need the language before the options are parsed."""
    asked = {*arguments, *map("=".join, itertools.pairwise(arguments))}
    if "--lang=ko" in asked:
        return "ko"
    if "--lang=en" in asked:
        return "en"
    return "ko" if arguments[:1] == ["ui"] else system_language()


def run() -> None:
    """Exit with 0 if no item failed, 1 if any did, 2 for a wrong call and 130 after Ctrl-C."""
    tolerate_any_encoding()
    lang = _language(sys.argv[1:])
    try:
        command = command_line(lang, *sys.argv[1:])
        arguments = expanded(command, sys.argv[1:])
        sys.exit(command.main(arguments, prog_name="crosswalk", standalone_mode=False) or 0)
    except KeyboardInterrupt:
        sys.exit(130)
    except Exception as error:
        if hasattr(error, "show"):  # the option parser's complaint
            error.show(said := io.StringIO())
            sys.stderr.write(in_korean(said.getvalue()) if lang == "ko" else said.getvalue())
            sys.exit(2)
        errors, cause = Console(lang, sys.stderr), cause_of(error)
        errors.finding("", cause)
        errors.advice(cause.code)
        sys.exit(2 if isinstance(error, UsageError) else 1)
