"""Code tables: `codes/NAME` turns a value in one column into the value beside it."""

from __future__ import annotations

import functools
import re
import unicodedata

from crosswalk.core.findings import UsageError, finding
from crosswalk.core.resources import Library
from crosswalk.io.sheets import as_typed, read_sheet


def key(code: str) -> str:
    """Codes are compared without regard to case, spacing or Unicode form. So does cw:key."""
    return re.sub(r"\s", "", unicodedata.normalize("NFKC", code)).lower()


@functools.lru_cache(maxsize=512)
def code_table(
    library: Library, name: str, given: str = "code", wanted: str = "value"
) -> dict[str, str] | None:
    """From the `key` of one column to another; None if there is no such table.

    Looking up by `code` allows one row for each. By another column, the first row wins.
    """
    path = library.table(f"codes/{name}")
    if path is None:
        return None
    original = library.original(path)
    known = [cells for _, cells in read_sheet(original, ["code"])] if original else []
    spelt = {column: [cells.get(column, "") for cells in known] for column in (given, wanted)}
    table: dict[str, str] = {}
    for number, cells in read_sheet(path, dict.fromkeys([given, wanted])):
        for column, spellings in spelt.items():
            cells[column] = as_typed(cells[column], spellings)
        if not cells[given]:
            continue
        if table.setdefault(key(cells[given]), cells[wanted]) != cells[wanted] and given == "code":
            raise UsageError(finding("code-repeated", file=path, row=number, value=cells[given]))
    return table


def lost_zeros(library: Library, name: str, code: str) -> bool:
    """Whether a user's code table has this code, but without its leading zeros."""
    path = library.table(f"codes/{name}")
    if not (path and library.is_own(path) and re.fullmatch("0[0-9]+", code)):
        return False
    return str(int(code)) in (code_table(library, name, "code", "code") or {})
