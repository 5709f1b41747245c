"""The Python interface. Each function does what the command of its name does."""

from __future__ import annotations

from typing import Any, Unpack

from crosswalk.core.keywords import AnyPath, Inputs, Keywords
from crosswalk.core.results import Summary


def convert(inputs: Inputs, to: str, output: AnyPath, **keywords: Unpack[Keywords]) -> Summary:
    return _run("convert", inputs, output, keywords, to=to)


def validate(
    inputs: Inputs, output: AnyPath | None = None, **keywords: Unpack[Keywords]
) -> Summary:
    return _run("validate", inputs, output, keywords)


def restore(inputs: Inputs, output: AnyPath, **keywords: Unpack[Keywords]) -> Summary:
    return _run("restore", inputs, output, keywords)


def amend(
    inputs: Inputs,
    changes: AnyPath,
    output: AnyPath,
    *,
    dry_run: bool = False,
    **keywords: Unpack[Keywords],
) -> Summary:
    return _run("amend", inputs, output, keywords, changes=changes, dry_run=dry_run)


def audit(
    inputs: Inputs,
    output: AnyPath,
    *,
    sources: Inputs | None = None,
    earlier: AnyPath | None = None,
    **keywords: Unpack[Keywords],
) -> Summary:
    return _run("audit", inputs, output, keywords, sources=sources or (), earlier=earlier)


def extract(
    inputs: Inputs, output: AnyPath, *, only: str = "", **keywords: Unpack[Keywords]
) -> Summary:
    return _run("extract", inputs, output, keywords, only=only)


def _run(verb: str, inputs: Inputs, output: AnyPath | None, given: Keywords, **own: Any) -> Summary:
    from crosswalk.verbs.launch import launch  # so that `--help` loads no XML library

    return launch(verb, inputs, output, given, **own)
