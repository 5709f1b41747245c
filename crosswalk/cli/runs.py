"""The commands that work through many items: convert, validate and restore."""

import contextlib
import os
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

import typer

from crosswalk import api
from crosswalk.batch.summary import Summary
from crosswalk.cli import options as o
from crosswalk.cli.account import Account
from crosswalk.cli.console import Console
from crosswalk.cli.progress import progress_line
from crosswalk.core.findings import Language, UsageError
from crosswalk.core.results import Result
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
    keywords = api.Keywords(
        jobs=jobs,
        timeout=timeout,
        scheduler=scheduler,
        container=container,
        settings=settings,
        mappings=mappings,
        schemas=schemas,
        strict=strict,
        allow=allow or (),
        include_restricted=include_restricted,
        sign_key=sign_key,
        sign_cert=sign_cert,
        lock_key=lock_key,
        lock_cert=lock_cert,
        unmask=unmask or (),
        key_password=_password(sign_key, sign_cert, lang) if sign_key and sign_cert else None,
        check_signatures=check_signatures,
        trust=trust or (),
        lang=lang,
    )
    _run(partial(api.convert, inputs, to, output, **keywords), Account("convert", Console(lang)))


def validate(
    inputs: o.Inputs,
    strict: o.Strict = False,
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
    keywords = api.Keywords(
        strict=strict,
        receipts=receipts,
        hold_accept=hold_accept,
        returns=returns,
        jobs=jobs,
        timeout=timeout,
        scheduler=scheduler,
        settings=settings,
        mappings=mappings,
        schemas=schemas,
        allow=allow or (),
        check_signatures=check_signatures,
        trust=trust or (),
        lang=lang,
    )
    _run(partial(api.validate, inputs, **keywords), Account("validate", Console(lang)))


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
    keywords = api.Keywords(
        jobs=jobs, timeout=timeout, scheduler=scheduler, strict=strict, allow=allow or (), lang=lang
    )
    _run(partial(api.restore, inputs, output, **keywords), Account("restore", Console(lang)))


def _run(work: Callable[..., Summary], account: Account) -> None:
    try:
        with progress_line(account.console) as advance:

            def on_result(result: Result) -> None:
                account.add(result)
                advance(result.status)

            summary = work(progress=on_result, isolate=True)
    except KeyboardInterrupt:
        account.interrupted()
        raise
    account.close(summary)
    raise typer.Exit(0 if summary.ok else 1)


def _password(key: Path, certificate: Path, lang: Language) -> str | None:
    """From the environment, or else asked for on a terminal if the key turns out to need one."""
    password = os.environ.get("CROSSWALK_KEY_PASSWORD")
    if password or not (sys.stdin and sys.stdin.isatty()):
        return password
    from getpass import getpass

    from crosswalk.signatures.keys import load_signer

    try:
        load_signer(key, certificate, None)
    except UsageError as error:
        if error.finding.code != "signature-password-missing":
            raise
        with contextlib.suppress(EOFError):  # the run then says that the password is missing
            password = getpass(visible(text(lang, "password", file=key)) + ": ")
    return password
