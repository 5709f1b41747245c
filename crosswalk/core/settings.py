"""The options of a run, and the settings file that holds what only the institution knows."""

from __future__ import annotations

import json
import re
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Any, Literal

from crosswalk.core.findings import Finding, Language, Problem, UsageError, finding
from crosswalk.core.patterns import regex
from crosswalk.core.resources import Library
from crosswalk.io.decoding import decode
from crosswalk.io.xmlio import as_xml_text

SETTINGS_VERSION = 1
KEYS = (
    "institution.name",
    "institution.code",
    "operator.name",
    "operator.position",
    "operator.section",
    "operator.section_code",
)

_TYPESET = regex(
    r"""^([^=\n#]*=[^\S\n]*)(?:[“”„＂"](.*?)[“”＂"]|[‘’'](.*?)[‘’'])(?=[^\S\n]*(?:#|$))""", re.M
)
"""A key, and its value in the quotes that a word processor makes."""
_BARE_KEY = regex(r"^ *(\w+)(?= *=)", re.M)
"""TOML wants quotes around a Korean key."""
_ODD_SPACE = regex("[\xa0\u2000-\u200b\u202f\u3000\ufeff]")


@dataclass(frozen=True)
class Options:
    """Everything that decides what a worker makes of an item."""

    library: Library = field(default_factory=Library.open)
    settings: Mapping[str, str] = field(default_factory=dict)
    to: str = ""
    """The name of the target format."""
    container: Literal["zip", "dir"] = "zip"
    strict: bool = False
    allow: frozenset[str] = frozenset()
    include_restricted: bool = False
    lang: Language = "en"
    sign_key: Path | None = None
    sign_cert: Path | None = None
    key_password: str | None = field(default=None, repr=False)
    trust: tuple[Path, ...] = ()
    """Files of trusted certificates."""
    lock_key: Path | None = None
    lock_cert: Path | None = None
    lock_password: str | None = field(default=None, repr=False)
    check_signatures: bool | None = None
    """None where the user asked neither for the check nor against it."""
    unmask: frozenset[str] = frozenset()
    receipts: Path | None = None
    hold_accept: bool = False
    returns: Path | None = None
    inspect: bool = False
    only: str = ""
    changes: Path | None = None
    dry_run: bool = False
    sources: tuple[Path, ...] = ()
    earlier: Path | None = None
    started: datetime = field(default_factory=datetime.now)
    """When work on this output folder began. A resumed run keeps it, so names made from it hold."""

    def judge(self, findings: Iterable[Finding]) -> list[Finding]:
        """Apply `--allow` and `--strict`. An allowed code stays a warning in a strict run."""
        judged = []
        for one in findings:
            if one.level != "info" and one.code in self.allow:
                one = replace(one, level="warning")
            elif one.level == "warning" and self.strict:
                one = replace(one, level="error")
            judged.append(one)
        return judged


def read_settings(path: Path) -> dict[str, str]:
    """A settings file as `section.key` to text, which is how tables see it."""
    try:
        document = _parse(decode(path.read_bytes())[0])
    except Problem as problem:
        raise UsageError(replace(problem.finding, file=str(path))) from None
    except (OSError, tomllib.TOMLDecodeError) as error:
        raise UsageError(finding("settings-unreadable", file=path, cause=error)) from None
    version = document.pop("version", SETTINGS_VERSION)
    if str(version) != str(SETTINGS_VERSION):
        raise UsageError(finding("version-unknown", file=path, what="settings", version=version))
    settings = {}
    for section, entries in document.items():
        pairs = entries.items() if isinstance(entries, dict) else [("", entries)]
        for name, value in pairs:
            key = f"{section}.{name}".rstrip(".")
            if key not in KEYS and not key.startswith("defaults."):
                known = ", ".join([*KEYS, "defaults.ELEMENT"])
                raise UsageError(finding("setting-unknown", file=path, key=key, known=known))
            if isinstance(value, dict | list | bool):
                raise UsageError(finding("setting-not-text", file=path, key=key))
            text = value.isoformat() if hasattr(value, "isoformat") else str(value)
            settings[key] = _ODD_SPACE.sub(" ", as_xml_text(text)).strip()
    return {key: text for key, text in settings.items() if text}


def write_settings(path: Path, settings: Mapping[str, str]) -> None:
    lines = [f"version = {SETTINGS_VERSION}"]
    for key, text in settings.items():
        section, _, name = key.partition(".")
        quoted = (
            json.dumps(as_xml_text(one).replace("\x7f", ""), ensure_ascii=False)
            for one in (name, text)
        )
        lines.append(f"{section}." + " = ".join(quoted))
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")


def _parse(text: str) -> dict[str, Any]:
    """TOML as it is, or else as 한글 and Word leave it: with curly quotes and no-break spaces."""
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        text = _BARE_KEY.sub(r'"\1"', _ODD_SPACE.sub(" ", re.sub("\r\n?", "\n", text)))
        return tomllib.loads(_TYPESET.sub(_straightened, text))


def _straightened(match: re.Match[str]) -> str:
    return match[1] + (f'"{match[2]}"' if match[3] is None else f"'{match[3]}'")
