"""The options that several commands share. Their help stands in messages/texts/."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, Unpack

from typer import Argument, Option

from crosswalk.core.findings import Language
from crosswalk.core.keywords import Keywords

if TYPE_CHECKING:
    from crosswalk.core.settings import Options

Inputs = Annotated[list[Path], Argument(metavar="INPUT", readable=False)]
Folder = Annotated[Path, Option("-o", "--output", metavar="DIR")]
File = Annotated[Path | None, Option("-o", "--output", metavar="FILE")]
To = Annotated[str, Option("--to", metavar="FORMAT")]
Jobs = Annotated[int | None, Option("--jobs", "-j", metavar="N", min=1)]
Timeout = Annotated[float | None, Option("--timeout", metavar="SECONDS")]
Scheduler = Annotated[str | None, Option("--scheduler", metavar="ADDRESS")]
Container = Annotated[Literal["zip", "dir"], Option("--container")]
Settings = Annotated[Path | None, Option("--settings", metavar="FILE")]
Mappings = Annotated[Path | None, Option("--mappings", metavar="DIR")]
Schemas = Annotated[Path | None, Option("--schemas", metavar="DIR|PACKAGE")]
Strict = Annotated[bool, Option("--strict")]
Allow = Annotated[list[str] | None, Option("--allow", metavar="CODE")]
IncludeRestricted = Annotated[bool, Option("--include-restricted")]
SignKey = Annotated[Path | None, Option("--sign-key", metavar="FILE")]
SignCert = Annotated[Path | None, Option("--sign-cert", metavar="FILE")]
Trust = Annotated[list[Path] | None, Option("--trust", metavar="FILE")]
LockKey = Annotated[Path | None, Option("--lock-key", metavar="FILE")]
LockCert = Annotated[Path | None, Option("--lock-cert", metavar="FILE")]
CheckSignatures = Annotated[
    bool | None, Option("--check-signatures/--no-check-signatures", show_default=False)
]
Unmask = Annotated[list[str] | None, Option("--unmask", metavar="KIND")]
HoldAccept = Annotated[bool, Option("--hold-accept")]
Returns = Annotated[Path | None, Option("--returns", metavar="SHEET")]
Only = Annotated[str, Option("--only", metavar="TEXT", show_default=False)]
Receipts = Annotated[Path | None, Option("--receipts", metavar="DIR")]
Lang = Annotated[Language, Option("--lang", show_default=False)]


def checked(**keywords: Unpack[Keywords]) -> "Options":
    from crosswalk.verbs.launch import checked_options

    return checked_options(keywords)
