"""The Python interface. Each function does what the command of its name does."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, TypeAlias, TypedDict, Unpack

from crosswalk.batch.cluster import Cluster
from crosswalk.batch.pool import Pool, processors
from crosswalk.batch.run import run
from crosswalk.batch.runners import InProcess, Runner
from crosswalk.batch.verb import Plan, Verb
from crosswalk.core.findings import Language, UsageError, finding
from crosswalk.core.resources import Library
from crosswalk.core.results import Result, Summary
from crosswalk.core.settings import Options, read_settings
from crosswalk.io.names import composed, on_disk
from crosswalk.verbs.convert import Convert
from crosswalk.verbs.restore import Restore
from crosswalk.verbs.validate import Validate

AnyPath: TypeAlias = str | os.PathLike[str]
Inputs: TypeAlias = AnyPath | Iterable[AnyPath]

TIMEOUT = 120.0


class Keywords(TypedDict, total=False):
    """The command line's options."""

    jobs: int | None
    """Worker processes; one for each processor if None. With 1, the work is done in this one."""
    isolate: bool
    """Use a worker process even with `jobs=1`, so that a crash or a hang fails only its item."""
    timeout: float | None
    """Seconds for one item, and as many again for each 50 MB of it."""
    scheduler: str | None
    container: Literal["zip", "dir"]
    settings: AnyPath | None
    mappings: AnyPath | None
    schemas: AnyPath | None
    strict: bool
    allow: Iterable[str] | None
    include_restricted: bool
    unmask: Iterable[str] | None
    sign_key: AnyPath | None
    sign_cert: AnyPath | None
    key_password: str | None
    lock_key: AnyPath | None
    lock_cert: AnyPath | None
    lock_password: str | None
    trust: Inputs | None
    check_signatures: bool | None
    receipts: AnyPath | None
    hold_accept: bool
    returns: AnyPath | None
    inspect: bool
    lang: Language
    progress: Callable[[Result], None] | None
    """Called with each item's result as it comes, and again with any findings that come later."""


def convert(inputs: Inputs, to: str, output: AnyPath, **keywords: Unpack[Keywords]) -> Summary:
    return _run(Convert(), inputs, output, keywords, to=composed(to))


def validate(
    inputs: Inputs, output: AnyPath | None = None, **keywords: Unpack[Keywords]
) -> Summary:
    return _run(Validate(), inputs, output, keywords)


def restore(inputs: Inputs, output: AnyPath, **keywords: Unpack[Keywords]) -> Summary:
    return _run(Restore(), inputs, output, keywords)


def options_from(given: Keywords) -> Options:
    settings = _path(given.get("settings"))
    return Options(
        library=Library.open(_path(given.get("mappings")), _path(given.get("schemas"))),
        settings=read_settings(settings) if settings else {},
        container=given.get("container", "zip"),
        strict=given.get("strict", False),
        allow=_words(given.get("allow")),
        include_restricted=given.get("include_restricted", False),
        unmask=_words(given.get("unmask")),
        lang=given.get("lang", "en"),
        sign_key=_path(given.get("sign_key")),
        sign_cert=_path(given.get("sign_cert")),
        key_password=given.get("key_password"),
        lock_key=_path(given.get("lock_key")),
        lock_cert=_path(given.get("lock_cert")),
        lock_password=given.get("lock_password"),
        trust=tuple(_paths(given.get("trust") or ())),
        check_signatures=given.get("check_signatures"),
        receipts=_path(given.get("receipts")),
        hold_accept=given.get("hold_accept", False),
        returns=_path(given.get("returns")),
        inspect=given.get("inspect", False),
    )


def _run(
    verb: Verb[Any], inputs: Inputs, output: AnyPath | None, given: Keywords, **own: Any
) -> Summary:
    """`own` are the options that only this verb has."""
    _check(given)
    with closing(_runner(verb, given)) as runner:
        options, timeout = replace(options_from(given), **own), given.get("timeout") or TIMEOUT
        plan = Plan(verb, options, _path(output), str(Path.cwd()), timeout)
        return run(plan, _paths(inputs), runner, given.get("progress"))


def _check(given: Keywords) -> None:
    for name in sorted(given.keys() - Keywords.__annotations__.keys()):
        raise TypeError(f"unexpected keyword argument {name!r}")
    jobs, timeout = given.get("jobs"), given.get("timeout")
    demands = (
        ("jobs", jobs is None or jobs >= 1, "1, 2, ..."),
        ("timeout", timeout is None or timeout > 0, "> 0"),
        ("container", given.get("container", "zip") in ("zip", "dir"), "zip, dir"),
        ("lang", given.get("lang", "en") in ("en", "ko"), "en, ko"),
    )
    for name, met, known in demands:
        if not met:
            raise UsageError(finding("option-wrong", name=name, value=given.get(name), known=known))


def _runner(verb: Verb[Any], given: Keywords) -> Runner:
    if address := given.get("scheduler"):
        return Cluster(address)
    if given.get("jobs") == 1 and not given.get("isolate"):
        return InProcess()
    return Pool(verb.__module__, given.get("jobs") or processors())


def _words(words: Iterable[str] | None) -> frozenset[str]:
    return frozenset([words] if isinstance(words, str) else words or ())


def _as_path(path: AnyPath) -> Path:
    """Under a C locale, a Korean name that a script spells out means its UTF-8 bytes."""
    try:
        os.fsencode(path)
    except UnicodeEncodeError:
        return Path(on_disk(os.fspath(path)))
    return Path(path)


def _path(path: AnyPath | None) -> Path | None:
    return None if path is None else _as_path(path)


def _paths(inputs: Inputs) -> list[Path]:
    return list(map(_as_path, [inputs] if isinstance(inputs, str | os.PathLike) else inputs))
