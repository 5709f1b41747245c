"""The Python interface. Each function does what the command of its name does.

This module imports little, so that a worker can start before the rest is loaded.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Literal, TypeAlias, TypedDict, Unpack

from crosswalk.batch.orders import Runner, Task, Verb

if TYPE_CHECKING:
    from crosswalk.batch.summary import Summary
    from crosswalk.core.findings import Language
    from crosswalk.core.results import Result
    from crosswalk.core.settings import Options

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
    allow: Iterable[str]
    include_restricted: bool
    sign_key: AnyPath | None
    sign_cert: AnyPath | None
    key_password: str | None
    trust: Iterable[AnyPath]
    lock_key: AnyPath | None
    lock_cert: AnyPath | None
    check_signatures: bool | None
    unmask: Iterable[str]
    receipts: AnyPath | None
    hold_accept: bool
    returns: AnyPath | None
    inspect: bool
    lang: Language
    progress: Callable[[Result], None] | None
    """Called with each item's result as it comes, and again with any findings that come later."""


def convert(inputs: Inputs, to: str, output: AnyPath, **keywords: Unpack[Keywords]) -> Summary:
    return _run("convert", inputs, to, output, keywords)


def validate(inputs: Inputs, **keywords: Unpack[Keywords]) -> Summary:
    return _run("validate", inputs, "", None, keywords)


def restore(inputs: Inputs, output: AnyPath, **keywords: Unpack[Keywords]) -> Summary:
    return _run("restore", inputs, "", output, keywords)


def options_from(keywords: Keywords) -> Options:
    from crosswalk.core.resources import Library
    from crosswalk.core.settings import Options, read_settings

    settings, allow = _path(keywords.get("settings")), keywords.get("allow", ())
    return Options(
        library=Library.open(_path(keywords.get("mappings")), _path(keywords.get("schemas"))),
        settings=read_settings(settings) if settings else {},
        container=keywords.get("container", "zip"),
        strict=keywords.get("strict", False),
        allow=frozenset([allow] if isinstance(allow, str) else allow),
        include_restricted=keywords.get("include_restricted", False),
        lang=keywords.get("lang", "en"),
        sign_key=_path(keywords.get("sign_key")),
        sign_cert=_path(keywords.get("sign_cert")),
        key_password=keywords.get("key_password"),
        trust=tuple(_paths(keywords.get("trust", ()))),
        check_signatures=keywords.get("check_signatures"),
        lock_key=_path(keywords.get("lock_key")),
        lock_cert=_path(keywords.get("lock_cert")),
        unmask=frozenset(keywords.get("unmask", ())),
        hold_accept=keywords.get("hold_accept", False),
        returns=_path(keywords.get("returns")),
        inspect=keywords.get("inspect", False),
        receipts=_path(keywords.get("receipts")),
    )


def _run(verb: Verb, inputs: Inputs, to: str, output: AnyPath | None, given: Keywords) -> Summary:
    _check(given)
    with closing(_runner(verb, given)) as runner:
        timeout, progress = given.get("timeout") or TIMEOUT, given.get("progress")
        task = Task(verb, to, options_from(given), None, str(Path.cwd()), timeout)
        if output is None:
            from crosswalk.batch.validating import read_all

            return read_all(_paths(inputs), task, runner, progress)
        from crosswalk.batch.converting import write_all

        return write_all(_paths(inputs), _as_path(output), task, runner, progress)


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
            from crosswalk.core.findings import UsageError, finding

            raise UsageError(finding("option-wrong", name=name, value=given.get(name), known=known))


def _runner(verb: Verb, given: Keywords) -> Runner:
    if address := given.get("scheduler"):
        from crosswalk.batch.cluster import Cluster

        return Cluster(address)
    if given.get("jobs") == 1 and not given.get("isolate"):
        from crosswalk.batch.perform import InProcess

        return InProcess()
    from crosswalk.batch.pool import Pool, processors

    return Pool(verb, given.get("jobs") or processors())


def _as_path(path: AnyPath) -> Path:
    """Under a C locale, a Korean name that a script spells out means its UTF-8 bytes."""
    try:
        os.fsencode(path)
    except UnicodeEncodeError:
        from crosswalk.io.names import on_disk

        return Path(on_disk(os.fspath(path)))
    return Path(path)


def _path(path: AnyPath | None) -> Path | None:
    return None if path is None else _as_path(path)


def _paths(inputs: Inputs) -> list[Path]:
    return list(map(_as_path, [inputs] if isinstance(inputs, str | os.PathLike) else inputs))
