"""The Python interface. Each function does what the command of its name does."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable
from os import PathLike
from pathlib import Path
from typing import Literal, TypeAlias, TypedDict, Unpack

from crosswalk.batch.discovery import discover
from crosswalk.batch.summary import Summary
from crosswalk.findings import Language
from crosswalk.formats import built_in
from crosswalk.output import Output
from crosswalk.pipeline.convert import convert_item
from crosswalk.pipeline.restore import restore_item
from crosswalk.pipeline.routes import target_format
from crosswalk.pipeline.validate import validate_item
from crosswalk.resources import Library
from crosswalk.results import Result
from crosswalk.settings import Options, read_settings

AnyPath: TypeAlias = str | PathLike[str]
Inputs: TypeAlias = AnyPath | Iterable[AnyPath]


class Keywords(TypedDict, total=False):
    """The command line's options."""

    jobs: int | None
    scheduler: str | None
    container: Literal["zip", "dir"]
    settings: AnyPath | None
    mappings: AnyPath | None
    schemas: AnyPath | None
    strict: bool
    allow: Iterable[str]
    include_restricted: bool
    sign_key: AnyPath | None
    sign_cert: AnyPath | None
    key_password: str | None
    trust: Iterable[AnyPath]
    check_signatures: bool
    receipts: AnyPath | None
    lang: Language
    progress: Callable[[Result], None] | None
    """Called with each item's result as it comes."""


def convert(inputs: Inputs, to: str, output: AnyPath, **keywords: Unpack[Keywords]) -> Summary:
    options, folder = options_from(keywords), Path(output)
    target = target_format(options.library, to)
    results = [convert_item(job, to, options, Output(folder)) for job in discover(_paths(inputs))]
    shared = Output(folder)
    target.collect([result for result in results if result.status == "converted"], shared, options)
    shared.commit()
    return _summary(results)


def validate(inputs: Inputs, **keywords: Unpack[Keywords]) -> Summary:
    options = options_from(keywords)
    results = [validate_item(job, options) for job in discover(_paths(inputs))]
    for family, form in {form.family: form for form in built_in().values()}.items():
        if own := [result for result in results if result.format.partition(":")[0] == family]:
            results += form.review(own, options)
    return _summary(results)


def restore(inputs: Inputs, output: AnyPath, **keywords: Unpack[Keywords]) -> Summary:
    options, jobs = options_from(keywords), discover(_paths(inputs))
    return _summary([restore_item(job, options, Output(Path(output))) for job in jobs])


def options_from(keywords: Keywords) -> Options:
    settings = _path(keywords.get("settings"))
    return Options(
        library=Library.open(_path(keywords.get("mappings")), _path(keywords.get("schemas"))),
        settings=read_settings(settings) if settings else {},
        container=keywords.get("container", "zip"),
        strict=keywords.get("strict", False),
        allow=frozenset(keywords.get("allow", ())),
        include_restricted=keywords.get("include_restricted", False),
        lang=keywords.get("lang", "en"),
        sign_key=_path(keywords.get("sign_key")),
        sign_cert=_path(keywords.get("sign_cert")),
        key_password=keywords.get("key_password"),
        trust=tuple(_paths(keywords.get("trust", ()))),
        check_signatures=keywords.get("check_signatures", False),
        receipts=_path(keywords.get("receipts")),
    )


def _summary(results: list[Result]) -> Summary:
    return Summary(Counter(result.status for result in results), results)


def _path(path: AnyPath | None) -> Path | None:
    return None if path is None else Path(path)


def _paths(inputs: Inputs) -> list[Path]:
    return [Path(inputs)] if isinstance(inputs, str | PathLike) else [Path(one) for one in inputs]
