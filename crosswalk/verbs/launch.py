"""Starts a run of a verb with a caller's keywords."""

from __future__ import annotations

import os
from collections.abc import Iterable
from contextlib import closing
from importlib import import_module
from pathlib import Path
from typing import Any

from crosswalk.batch.cluster import Cluster
from crosswalk.batch.pool import Pool, processors
from crosswalk.batch.preflight import check_options
from crosswalk.batch.run import Watcher, run
from crosswalk.batch.runners import InProcess, Runner
from crosswalk.batch.verb import Plan
from crosswalk.core.findings import UsageError, finding
from crosswalk.core.keywords import AnyPath, Inputs, Keywords
from crosswalk.core.resources import Library
from crosswalk.core.results import Summary
from crosswalk.core.settings import Options, read_settings
from crosswalk.io.names import composed, fold, on_disk
from crosswalk.mapping.borrowed import schema_folder
from crosswalk.mapping.routes import formats

TIMEOUT = 120.0


def launch(
    name: str, inputs: Inputs, output: AnyPath | None, given: Keywords, **own: Any
) -> Summary:
    """The verb `convert` is the class `Convert` in `verbs/convert.py`. `own` are its options."""
    _check(given)
    module = f"crosswalk.verbs.{name}"
    with closing(_runner(module, given)) as runner:
        verb = getattr(import_module(module), name.capitalize())()
        options, timeout = options_from(given, **own), given.get("timeout") or TIMEOUT
        plan = Plan(verb, options, _path(output), str(Path.cwd()), timeout)
        return run(plan, _paths(inputs), runner, Watcher(given.get("progress"), given.get("stop")))


def checked_options(given: Keywords) -> Options:
    """The options of a command that is no run, refused for the same faults as a run's."""
    options = options_from(given)
    check_options(options)
    return options


def options_from(
    given: Keywords,
    *,
    to: str = "",
    only: str = "",
    changes: AnyPath | None = None,
    dry_run: bool = False,
    sources: Inputs = (),
    earlier: AnyPath | None = None,
) -> Options:
    settings = _path(given.get("settings"))
    schemas = schema_folder(_path(given.get("schemas")))
    library = Library.open(_path(given.get("mappings")), schemas)
    return Options(
        library=library,
        to=_target(library, to),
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
        only=composed(only),
        changes=_path(changes),
        dry_run=dry_run,
        sources=tuple(_paths(sources)),
        earlier=_path(earlier),
    )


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


def _runner(verb_module: str, given: Keywords) -> Runner:
    if address := given.get("scheduler"):
        return Cluster(address)
    if given.get("jobs") == 1 and not given.get("isolate"):
        return InProcess()
    return Pool(verb_module, given.get("jobs") or processors())


def _target(library: Library, typed: str) -> str:
    """People type `NEO3`, and `oai-dc`."""
    known, name = formats(library), composed(typed).strip()
    alike = (one for one in known if fold(one).replace("-", "_") == fold(name).replace("-", "_"))
    return name if name in known else next(alike, name)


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
