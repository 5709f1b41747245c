"""The commands that work through many items. Each hands its options to the function of its name."""

import contextlib
import os
import sys
from collections.abc import Callable
from getpass import getpass
from pathlib import Path
from typing import Annotated, Any

import typer

from crosswalk import api
from crosswalk.cli import options as o
from crosswalk.cli.account import Account
from crosswalk.cli.console import Console
from crosswalk.cli.progress import progress_line
from crosswalk.core.findings import Language
from crosswalk.core.results import Result, Summary
from crosswalk.core.texts import text, visible


def convert(
    inputs: o.Inputs,
    to: o.To,
    output: o.Folder,
    jobs: o.Jobs = None,
    timeout: o.Timeout = None,
    scheduler: o.Scheduler = None,
    container: o.Container = "zip",
    settings: o.Settings = None,
    mappings: o.Mappings = None,
    schemas: o.Schemas = None,
    strict: o.Strict = False,
    allow: o.Allow = None,
    include_restricted: o.IncludeRestricted = False,
    sign_key: o.SignKey = None,
    sign_cert: o.SignCert = None,
    lock_key: o.LockKey = None,
    lock_cert: o.LockCert = None,
    unmask: o.Unmask = None,
    check_signatures: o.CheckSignatures = None,
    trust: o.Trust = None,
    lang: o.Lang = "en",
) -> None:
    _run(api.convert, **locals())


def validate(
    inputs: o.Inputs,
    reports: Annotated[Path | None, typer.Option("-o", "--output", metavar="DIR")] = None,
    strict: o.Strict = False,
    inspect: Annotated[bool, typer.Option("--inspect")] = False,
    receipts: o.Receipts = None,
    hold_accept: o.HoldAccept = False,
    returns: o.Returns = None,
    jobs: o.Jobs = None,
    timeout: o.Timeout = None,
    scheduler: o.Scheduler = None,
    settings: o.Settings = None,
    mappings: o.Mappings = None,
    schemas: o.Schemas = None,
    allow: o.Allow = None,
    check_signatures: o.CheckSignatures = None,
    trust: o.Trust = None,
    lang: o.Lang = "en",
) -> None:
    given = dict(locals())
    _run(api.validate, output=given.pop("reports"), **given)


def restore(
    inputs: o.Inputs,
    output: o.Folder,
    jobs: o.Jobs = None,
    timeout: o.Timeout = None,
    scheduler: o.Scheduler = None,
    strict: o.Strict = False,
    allow: o.Allow = None,
    lang: o.Lang = "en",
) -> None:
    _run(api.restore, **locals())


def amend(
    inputs: o.Inputs,
    changes: Annotated[Path, typer.Option("--changes", metavar="SHEET")],
    output: o.Folder,
    dry_run: Annotated[bool, typer.Option("--dry-run")] = False,
    container: o.Container = "zip",
    sign_key: o.SignKey = None,
    sign_cert: o.SignCert = None,
    jobs: o.Jobs = None,
    timeout: o.Timeout = None,
    scheduler: o.Scheduler = None,
    settings: o.Settings = None,
    mappings: o.Mappings = None,
    schemas: o.Schemas = None,
    strict: o.Strict = False,
    allow: o.Allow = None,
    trust: o.Trust = None,
    lang: o.Lang = "en",
) -> None:
    _run(api.amend, **locals())


def audit(
    inputs: o.Inputs,
    output: o.Folder,
    sources: Annotated[list[Path] | None, typer.Option("--sources", metavar="PATH")] = None,
    earlier: Annotated[Path | None, typer.Option("--earlier", metavar="INVENTORY")] = None,
    check_signatures: o.CheckSignatures = None,
    jobs: o.Jobs = None,
    timeout: o.Timeout = None,
    scheduler: o.Scheduler = None,
    settings: o.Settings = None,
    mappings: o.Mappings = None,
    schemas: o.Schemas = None,
    strict: o.Strict = False,
    allow: o.Allow = None,
    trust: o.Trust = None,
    lang: o.Lang = "en",
) -> None:
    _run(api.audit, **locals())


def extract(
    inputs: o.Inputs,
    output: o.Folder,
    only: o.Only = "",
    jobs: o.Jobs = None,
    timeout: o.Timeout = None,
    scheduler: o.Scheduler = None,
    settings: o.Settings = None,
    mappings: o.Mappings = None,
    schemas: o.Schemas = None,
    strict: o.Strict = False,
    allow: o.Allow = None,
    trust: o.Trust = None,
    lang: o.Lang = "en",
) -> None:
    _run(api.extract, **locals())


def _run(work: Callable[..., Summary], **given: Any) -> None:
    account = Account(work.__name__, Console(given["lang"]))
    for key, name in (("sign_key", "key_password"), ("lock_key", "lock_password")):
        if given.get(key):
            given[name] = _password(name, given[key], given.get("key_password"), given["lang"])
    try:
        with progress_line(account.console) as advance:

            def on_result(result: Result) -> None:
                account.add(result)
                advance(result.status)

            summary = work(progress=on_result, isolate=True, **given)
    except KeyboardInterrupt:
        account.interrupted()
        raise
    account.close(summary)
    raise typer.Exit(0 if summary.ok else 1)


def _password(name: str, key: Path, known: str | None, lang: Language) -> str | None:
    """From the environment, or else asked for on a terminal if `known` does not open the key."""
    from crosswalk.signatures.keys import opens

    password = os.environ.get(f"CROSSWALK_{name.upper()}")
    if not password and sys.stdin and sys.stdin.isatty() and not opens(key, known):
        with contextlib.suppress(EOFError):  # the run then says that the password is missing
            password = getpass(visible(text(lang, "password", file=key)) + ": ")
    return password
