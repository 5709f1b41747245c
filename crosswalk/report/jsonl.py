"""crosswalk-report.jsonl: one line for each item. A line holds all of a result but its fragment."""

from __future__ import annotations

import json
import re

from crosswalk.core.findings import Finding, Language
from crosswalk.core.results import Result, Values
from crosswalk.io.names import readable

NAME = "crosswalk-report.jsonl"
VERSION = 1

_encode = json.JSONEncoder(ensure_ascii=False, check_circular=False).encode
_LINE_BREAKS = {"\x85": "\\u0085", "\u2028": "\\u2028", "\u2029": "\\u2029"}
"""JSON allows these as they are, but some readers split lines at them."""


def line_of(result: Result, lang: Language) -> bytes:
    text = _encode(
        {
            "version": VERSION,
            "source": result.source,
            "status": result.status,
            "format": result.format,
            "identifier": result.identifier,
            "title": result.title,
            "outputs": result.outputs,
            "findings": [_entry(one, lang) for one in result.findings],
            "values": vars(result.values),
            "paths": result.paths,
        }
    )
    for character, escape in _LINE_BREAKS.items():
        text = text.replace(character, escape)
    try:
        return text.encode() + b"\n"
    except UnicodeEncodeError:  # a file name that is not in the locale's encoding
        text = re.sub("[\udc80-\udcff]+", lambda match: readable(match[0]), text)
        return text.encode(errors="replace") + b"\n"


def result_of(line: bytes, fragment: str | None = None) -> Result:
    entry = json.loads(line.decode())
    findings = [
        Finding(one["code"], one["level"], one["details"], one["file"], one["line"], one["path"])
        for one in entry["findings"]
    ]
    return Result(
        entry["source"],
        entry["status"],
        entry["format"],
        entry["outputs"],
        findings,
        Values(**entry["values"]),
        entry["paths"],
        fragment,
        entry.get("identifier", ""),
        entry.get("title", ""),
    )


def _entry(one: Finding, lang: Language) -> dict[str, object]:
    return {
        "code": one.code,
        "level": one.level,
        "message": one.text(lang),
        "location": one.location,
        "file": one.file,
        "line": one.line,
        "path": one.path,
        "details": dict(one.details),
    }
