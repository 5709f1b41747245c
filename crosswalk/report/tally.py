"""What the report page says of a run, counted in memory that does not grow with the run."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

from crosswalk.core.findings import LEVELS, Finding, Language, Level, catalogue
from crosswalk.core.results import Result, Status

_MESSAGES = 12
"""Different messages shown for each cause."""
_EXAMPLES = 3
"""Places shown for each message."""
_PATHS_COUNTED = 5000
_PATHS_SHOWN = 300
_ITEMS = 100
"""Items listed for each status."""


@dataclass
class Message:
    count: int = 0
    examples: list[tuple[str, Finding]] = field(default_factory=list)


@dataclass
class Cause:
    """The findings with one code and level."""

    level: Level
    code: str
    advice: str
    count: int = 0
    items: int = 0
    messages: dict[str, Message] = field(default_factory=dict)

    def add(self, source: str, one: Finding, words: str) -> None:
        self.count += 1
        if words not in self.messages and len(self.messages) < _MESSAGES:
            self.messages[words] = Message()
        if message := self.messages.get(words):
            message.count += 1
            if len(message.examples) < _EXAMPLES:
                message.examples.append((source, one))

    def commonest(self) -> list[tuple[str, Message]]:
        return sorted(self.messages.items(), key=lambda pair: -pair[1].count)

    @property
    def unshown(self) -> int:
        return self.count - sum(message.count for message in self.messages.values())


@dataclass
class Paths:
    """How many values, in how many items, met one fate at each path."""

    total: int = 0
    values: Counter[str] = field(default_factory=Counter)
    items: Counter[str] = field(default_factory=Counter)

    def add(self, counts: dict[str, int]) -> None:
        for path, count in counts.items():
            self.total += count
            if path in self.values or len(self.values) < _PATHS_COUNTED:
                self.values[path] += count
                self.items[path] += 1

    def commonest(self) -> list[tuple[str, int]]:
        return self.values.most_common(_PATHS_SHOWN)

    @property
    def unshown(self) -> int:
        return self.total - sum(count for _, count in self.commonest())


class Listed(NamedTuple):
    """An item as the page lists it."""

    source: str
    format: str
    output: str
    codes: list[str]


class Tally:
    def __init__(self, lang: Language) -> None:
        self.statuses: Counter[Status] = Counter()
        self.values: Counter[str] = Counter()
        self.paths = {fate: Paths() for fate in ("dropped", "defaulted", "carried")}
        self.listed: dict[Status, list[Listed]] = {}
        self._causes: dict[tuple[Level, str], Cause] = {}
        self._lang = lang

    def add(self, result: Result) -> None:
        """The page describes the holding, and so counts what earlier runs did as done."""
        self.statuses[result.outcome] += 1
        if self.statuses[result.outcome] <= _ITEMS:
            self._list(result)
        if result.findings:
            self._add_findings(result)
        if result.status != "failed":
            self.values.update(vars(result.values))
            for fate, paths in self.paths.items():
                paths.add(result.paths.get(fate, {}))

    def causes(self) -> list[Cause]:
        """The gravest first, and among those the commonest."""
        return sorted(self._causes.values(), key=lambda one: (LEVELS.index(one.level), -one.items))

    def _list(self, result: Result) -> None:
        """A failed item is listed with its errors, any other with all its codes."""
        errors = [one for one in result.findings if one.level == "error"]
        codes = list(dict.fromkeys(one.code for one in errors or result.findings))
        output = result.outputs[-1] if result.outputs else ""
        listed = Listed(result.source, result.format, output, codes)
        self.listed.setdefault(result.outcome, []).append(listed)

    def _add_findings(self, result: Result) -> None:
        for one in result.findings:
            key = one.level, one.code
            if key not in self._causes:
                self._causes[key] = Cause(*key, catalogue()[one.code][f"advice_{self._lang}"])
            self._causes[key].add(result.source, one, one.text(self._lang))
        for key in {(one.level, one.code) for one in result.findings}:
            self._causes[key].items += 1
