"""Prints the view of one record. Only spaces and ASCII draw it, so that any console can."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from crosswalk.cli.console import Console
from crosswalk.core.findings import Language
from crosswalk.core.texts import text
from crosswalk.verbs.show.trace import Passage, Spot
from crosswalk.verbs.show.tree import Branch
from crosswalk.verbs.show.view import View

_DEEPEST_INDENT = 30


def print_record(view: View, console: Console, *, trace: bool) -> None:
    lang, digest = console.lang, view.digest
    if view.tree:
        console.line(f"{view.source} ({view.format})")
        if trace and view.trace:
            _section(console, "trace", (line for one in view.trace for line in _passage(one, lang)))
        else:
            _section(console, "metadata", (line for one in view.tree for line in _branch(one)))
        steps = enumerate(digest.approvals, 1)
        _section(console, "approval", (f"{number}. {_joined(step)}" for number, step in steps))
        _section(console, "components", _components(view, lang))
        state = text(lang, f"signature.{view.signature_state}")
        _section(console, "signature", [state, *(one.text(lang) for one in view.signature)])
        if view.findings:
            console.line()
    for one in view.findings:
        console.finding(view.source, one)


def _section(console: Console, name: str, lines: Iterable[str]) -> None:
    for number, line in enumerate(lines):
        if not number:
            console.line()
            console.line(f"== {text(console.lang, f'show.{name}')}")
        console.line(line)


def _branch(branch: Branch) -> Iterator[str]:
    indent = "  " * min(branch.depth, _DEEPEST_INDENT)
    name = f"{branch.label} ({branch.name})" if branch.label else branch.name
    first, *further = branch.value.replace("\t", " ").splitlines() or [""]
    yield f"{indent}{name}: {first}" if branch.value else indent + name
    yield from (f"{indent}  | {line}" for line in further)


def _passage(passage: Passage, lang: Language) -> Iterator[str]:
    fate, row = text(lang, f"fate.{passage.fate}"), passage.row
    place = text(lang, "row", file=row.file.name, number=row.number) if row else ""
    yield _spot(passage.source) or "-"
    yield f"    -> {_spot(passage.target) or '-'}  [{_joined([fate, place])}]"


def _spot(spot: Spot | None) -> str:
    if spot is None:
        return ""
    name = f"{spot.label} ({spot.ending})" if spot.label else spot.ending
    return f"{name}: {spot.value}" if spot.value else name


def _components(view: View, lang: Language) -> Iterator[str]:
    for number, one in enumerate(view.digest.components, 1):
        size = "" if one.size is None else text(lang, "show.bytes", size=one.size)
        file = one.file or text(lang, "show.no-file")
        yield f"{number}. {_joined([one.kind, one.title, '' if file == one.title else file, size])}"


def _joined(words: Iterable[str]) -> str:
    return ", ".join(filter(None, words))
