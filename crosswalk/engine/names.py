"""Names for expressions: a cell says `{발신자}`, and `names/NAME.csv` says what that is."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from crosswalk.core.findings import UsageError, finding
from crosswalk.core.patterns import regex
from crosswalk.core.resources import Library
from crosswalk.io.sheets import read_sheet

COLUMNS = ("name", "expression", "note")
USE = regex(r"\{([^\W\d][\w ·-]*)(?:\(([^{}]*)\))?\}")
_USE_OR_TEXT = regex(rf"""{USE.pattern}|'[^']*'|"[^"]*\"""")
_BRACED_XPATH = regex(r"\b(function\s*\(|array\s*\{)")
_STEP = r"(?:\.\.?|[$@]?[^\W\d][\w.:-]*|\*)(?:\[[^\[\]]*\])*"
_PATH = regex(rf"{_STEP}(?:/{_STEP})*")


class Name(NamedTuple):
    name: str
    expression: str
    note: str
    file: Path
    number: int


class UnknownNameError(LookupError):
    """Its argument is the name."""


def read_names(library: Library, path: Path) -> dict[str, Name]:
    """A user's file need hold only the names that it changes or adds."""
    original = library.original(path)
    names: dict[str, Name] = {}
    for number, cells in read_sheet(path, COLUMNS[:2]):
        name = " ".join(cells["name"].strip("{}").split())
        if not (USE.fullmatch(f"{{{name}}}") and cells["expression"]) or name in names:
            raise UsageError(finding("name-wrong", file=path, row=number, name=name))
        names[name] = Name(name, cells["expression"], cells.get("note", ""), path, number)
    return (read_names(library, original) if original else {}) | names


def filled(text: str, arguments: Sequence[str]) -> str:
    """`{1}` stands for the first argument of `rows/NAME(...)`, or of `{name(...)}`."""
    for place, argument in enumerate(arguments, 1):
        text = text.replace(f"{{{place}}}", argument)
    return text


@dataclass
class Expansion:
    """Puts expressions in the place of their names, and remembers which it used."""

    known: dict[str, Name]
    used: list[Name] = field(default_factory=list)

    def __call__(self, text: str, within: tuple[str, ...] = ()) -> str:
        return _USE_OR_TEXT.sub(lambda use: self._meaning(use, within), text)

    def _meaning(self, use: re.Match[str], within: tuple[str, ...]) -> str:
        name = use[1] and " ".join(use[1].split())
        if name not in self.known:
            if name and not _BRACED_XPATH.search(use.string):
                raise UnknownNameError(name)
            return use[0]
        if (one := self.known[name]).name in within:
            raise UsageError(finding("row-circular", file=one.file, row=one.number, name=name))
        self.used.append(one)
        arguments = [part.strip() for part in (use[2] or "").split(",")]
        meant = self(filled(one.expression, arguments), (*within, name))
        filtered = use.string[use.end() :].lstrip().startswith("[")
        bare = use[0] == use.string or (_PATH.fullmatch(meant) and not filtered)
        return meant if bare else f"({meant})"
