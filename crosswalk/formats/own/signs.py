"""What a table tells of the records that it is meant for: their element, and the names it reads."""

from __future__ import annotations

import re
from typing import NamedTuple

from crosswalk.core.patterns import regex
from crosswalk.core.resources import Library
from crosswalk.io.sheets import read_sheet

SHEET = "sheet"

_NAME = r"[^\W\d][\w.-]*"
_RECORD = regex(rf"(?:/*[\w.:-]+/)*/*(?:self::)?(?:{_NAME}:)?({_NAME})\s*(?:\[.*)?", re.DOTALL)
_NO_NAMES = regex(rf"""'[^']*'|"[^"]*"|\$[\w-]+|\{{.*?\}}|[\w:-]+\s*\(|[\w-]+::|cw:{_NAME}""")
_READ = regex(rf"(?<![\w.-])(?:(dc|dcterms):|{_NAME}:)?({_NAME})")
_KEYWORDS = frozenset({"and", "or", "if", "then", "else", "except", "eq", "ne"})


class Signs(NamedTuple):
    format: str
    records: tuple[str, ...]
    """The local names in the root rows' sources. Without any, the content decides."""
    names: frozenset[str]
    """Local names. Those of Dublin Core count only where they have a prefix: `dc:title`."""
    built_in: bool


def signs_of(library: Library, form: str, table: str) -> Signs:
    path = library.table(table)
    records, names = [], set[str]()
    for _, cells in read_sheet(path, ["target", "source"]) if path else ():
        if not cells["target"].startswith("/"):
            read = _READ.findall(_NO_NAMES.sub(" ", cells["source"]))
            names.update("dc:" * bool(prefix) + name for prefix, name in read)
        elif record := _RECORD.fullmatch(cells["source"]):
            records.append(record[1])
    return Signs(
        form, tuple(records), frozenset(names - _KEYWORDS), table.startswith(f"{SHEET}-to-")
    )
