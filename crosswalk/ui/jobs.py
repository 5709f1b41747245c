"""The jobs that the workbench offers. Each is a form for the keywords of one function."""

from __future__ import annotations

import os
import re
import shlex
import subprocess
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple, TypeAlias

Arguments: TypeAlias = dict[str, str | bool | list[str]]


class Field(NamedTuple):
    name: str
    kind: Literal["path", "folder", "file", "choice", "switch", "secret", "words"]
    required: bool = False
    choices: tuple[str, ...] = ()
    rare: bool = False
    """It is folded away until it is wanted."""


@dataclass(frozen=True)
class Job:
    verb: str
    fields: tuple[Field, ...]
    to: str = ""
    previews: bool = False
    then: str = ""
    """The job that usually follows."""


_INPUTS, _OUTPUT = Field("inputs", "path", True), Field("output", "folder", True)
_SIGNING = (
    Field("sign_key", "file", rare=True),
    Field("sign_cert", "file", rare=True),
    Field("key_password", "secret", rare=True),
)
_OWN = (
    Field("allow", "words", rare=True),
    Field("mappings", "folder", rare=True),
    Field("schemas", "path", rare=True),
)
_RECEIVING = Field("hold_accept", "switch"), Field("returns", "file"), Field("inspect", "switch")
_CATALOG = (
    Field("to", "choice", True, ("xlsx", "csv", "oai_dc", "qdc", "saf")),
    Field("include_restricted", "switch"),
)
_PROOF = Field("sources", "path"), Field("earlier", "file")

JOBS = {
    "migrate": Job("convert", (_INPUTS, _OUTPUT, *_SIGNING, *_OWN), to="neo3", then="audit"),
    "receive": Job("validate", (_INPUTS, _OUTPUT, *_RECEIVING, *_OWN), then="migrate"),
    "catalog": Job("convert", (_INPUTS, _OUTPUT, *_CATALOG, *_OWN), previews=True),
    "audit": Job("audit", (_INPUTS, _OUTPUT, *_PROOF, Field("trust", "file", rare=True), *_OWN)),
    "amend": Job(
        "amend", (_INPUTS, Field("changes", "file", True), _OUTPUT, *_SIGNING, *_OWN), previews=True
    ),
    "look": Job("show", (_INPUTS,)),
}


def arguments_of(job: Job, form: Mapping[str, str]) -> Arguments:
    """What was filled in, without the password."""
    arguments: Arguments = {"to": job.to} if job.to else {}
    for one in job.fields:
        if (typed := form.get(one.name, "").strip()) and one.kind != "secret":
            kinds: Arguments = {
                "switch": True,
                "choice": typed,
                "words": re.findall(r"[^\s,]+", typed),
            }
            arguments[one.name] = kinds[one.kind] if one.kind in kinds else str(path_of(typed))
    if job.verb == "validate" and "output" in arguments:
        arguments["receipts"] = str(Path(str(arguments["output"]), "receipts"))
    return arguments


def path_of(typed: str) -> Path:
    """Explorer's "Copy as path" adds quotes."""
    return Path(os.path.expanduser(typed.strip().strip('"'))).absolute()  # noqa: PTH111 - it never raises


def follow_up(job: Job, arguments: Arguments) -> Arguments:
    """What the form of the next job begins with."""
    if job.then == "audit":
        return {"inputs": arguments["output"], "sources": arguments["inputs"]}
    return {"inputs": arguments["inputs"]}


def command(verb: str, arguments: Arguments) -> str:
    """The same run for a terminal."""
    words = ["crosswalk", verb, str(arguments["inputs"])]
    for name, value in arguments.items():
        for one in value if isinstance(value, list) else [value] * (name != "inputs"):
            words += ["--" + name.replace("_", "-"), *([one] if isinstance(one, str) else [])]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
