"""Findings: a stable code, a level, a place, and a message in Korean or English."""

from __future__ import annotations

import csv
import functools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, cast

from crosswalk.core.korean import filled, in_korean
from crosswalk.core.patterns import regex

Level = Literal["error", "warning", "info"]
Language = Literal["en", "ko"]
LEVELS: tuple[Level, ...] = ("error", "warning", "info")

_LONGEST_DETAIL = 600
_IN_ENGLISH = {"cause", "what"}
"""Details that hold our own words or a library's."""
_TABLE_ROW = regex(r".+ row \d+")
"""So does a `place` of this form. Any other is a user's path."""


def messages(kind: str) -> Iterator[dict[str, str]]:
    """The rows of `messages/findings` or `messages/texts`, which have a file for each topic."""
    for path in sorted((Path(__file__).parents[1] / "messages" / kind).glob("*.csv")):
        with path.open(encoding="utf-8", newline="") as file:
            yield from csv.DictReader(file)


@functools.cache
def catalogue() -> dict[str, dict[str, str]]:
    """Every finding code with its level, its texts and its advice."""
    return {row["code"]: row for row in messages("findings")}


class _Details(dict[str, str]):
    def __missing__(self, name: str) -> str:
        """A finding that an earlier version stored may lack what today's text asks for."""
        return "-"


@dataclass(frozen=True)
class Finding:
    """Something that a person should know about one item."""

    code: str
    level: Level
    details: Mapping[str, str] = field(default_factory=dict)
    file: str = ""
    """The file at fault, where it is not the item's source itself: a table, or a package entry."""
    line: int | None = None
    path: str = ""

    def text(self, lang: Language) -> str:
        return _worded(self.code, lang, *self.details.items())

    @property
    def message(self) -> str:
        return self.text("en")

    @property
    def location(self) -> str:
        line = f"line {self.line}" if self.line else ""
        return ", ".join(part for part in (self.file, line, self.path) if part)


@functools.lru_cache(maxsize=256)
def _worded(code: str, lang: Language, *given: tuple[str, str]) -> str:
    """Each report asks again, and most items of a holding have the same findings."""
    details = _Details(given)
    for name, words in given if lang == "ko" else ():
        if name in _IN_ENGLISH or (name == "place" and _TABLE_ROW.fullmatch(words)):
            details[name] = in_korean(words)
    return filled(catalogue()[code][lang], details)


def finding(
    code: str, /, *, file: object = "", line: int | None = None, path: str = "", **details: object
) -> Finding:
    """A finding at its code's usual level. `details` fill the braces in the code's texts."""
    level = cast(Level, catalogue()[code]["level"])
    texts = {name: _shortened(str(value)) for name, value in details.items()}
    return Finding(code, level, texts, str(file), line, path)


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_DETAIL else text[:_LONGEST_DETAIL] + "…"


class Problem(Exception):
    """Carries a finding after which work on the item cannot go on, whatever `--allow` says."""

    def __init__(self, cause: Finding) -> None:
        super().__init__(cause)
        self.finding = cause

    def __str__(self) -> str:
        return self.text("en")

    def text(self, lang: Language) -> str:
        cause = self.finding
        return ": ".join(filter(None, (cause.location, cause.code, cause.text(lang))))


class UsageError(Problem):
    """The call itself is wrong: an option, the settings, a table or a schema. Exit status 2."""
