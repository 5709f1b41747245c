"""Code tables: `codes/NAME` turns a value in one column into the value beside it."""

from __future__ import annotations

import functools
import re
import unicodedata

from crosswalk.findings import UsageError, finding
from crosswalk.resources import DATA, Library
from crosswalk.sheets import read_sheet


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
    built_in = DATA / "mappings" / "codes" / f"{name}.csv"
    own = path != built_in and built_in.is_file()
    known = [cells for _, cells in read_sheet(built_in, ["code"])] if own else []
    spelt = {column: [cells.get(column, "") for cells in known] for column in (given, wanted)}
    table: dict[str, str] = {}
    for number, cells in read_sheet(path, dict.fromkeys([given, wanted])):
        for column, spellings in spelt.items():
            cells[column] = _with_zeros(cells[column], spellings)
        if not cells[given]:
            continue
        if table.setdefault(key(cells[given]), cells[wanted]) != cells[wanted] and given == "code":
            raise UsageError(finding("code-repeated", file=path, row=number, value=cells[given]))
    return table


def _with_zeros(code: str, known: list[str]) -> str:
    """Excel saves `01` as `1`. The built-in table says how the code is spelt."""
    if code in known or not code.isdecimal():
        return code
    spellings = {one for one in known if one.isdecimal() and one.lstrip("0") == code.lstrip("0")}
    return spellings.pop() if len(spellings) == 1 and code == str(int(code)) else code
