"""Does for Windows what the shell does elsewhere: `*.neo` becomes the files that it matches."""

from __future__ import annotations

import glob
import itertools
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from crosswalk.io.names import extended, plain


def expanded(command: Any, arguments: list[str]) -> list[str]:
    """The arguments for the option parser, whose own expansion takes `문서[1]` for `문서1`."""
    return list(_expand(command, arguments)) if os.name == "nt" else arguments


def _expand(command: Any, arguments: Iterable[str]) -> Iterator[str]:
    rest = map(_at_home, arguments)
    for argument in rest:
        if argument == "--":
            yield argument
            yield from itertools.chain.from_iterable(map(_matches, rest))
        elif argument.startswith("-"):
            yield argument
            yield from itertools.islice(rest, _takes_value(command, argument))
        elif argument in getattr(command, "commands", ()):
            command = command.commands[argument]
            yield argument
        else:
            yield from _matches(argument)


def _takes_value(command: Any, option: str) -> bool:
    return any(option in one.opts and not getattr(one, "is_flag", True) for one in command.params)


def _at_home(argument: str) -> str:
    """Windows PowerShell hands `~\\Documents` to a program as it is."""
    if argument.startswith(("~/", "~\\")) and not os.path.lexists("~"):
        return str(Path.home() / argument[2:])
    return argument


def _matches(argument: str) -> list[str]:
    """Only `*` and `?` are wildcards, and no name on Windows holds either."""
    if not {"*", "?"} & set(plain(argument)):
        return [argument]
    drive, below = os.path.splitdrive(extended(Path(argument)))
    found = sorted(map(plain, glob.glob(drive + below.replace("[", "[[]"), recursive=True)))  # noqa: PTH207
    if not Path(argument).anchor:
        found = [f".{os.sep}{os.path.relpath(one)}" for one in found]  # it may begin with a dash
    return found or [argument]
