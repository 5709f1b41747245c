"""Counts the rows of the mapping tables that an archivist can read unaided.

    python tools/plain_rows.py [-v] [FILE...]

A row is plain if each of its cells is:

    target   a path to an element or attribute; not $variable, #used or #origin
    source   empty, or paths, 'fixed texts' and {names}, with commas between
    via      named steps and {names}, whose arguments are like a source; not xpath(...)
    default  empty, text, supply(text) or a {name}; not xpath(...)

So a predicate, variable, operator, wildcard or function call makes a row not plain. Rows that only
declare names are not counted, nor are code tables. The definitions in names/ are counted apart.
-v lists the rows that are not plain, and says which of them lack a note.
"""

import csv
import re
import sys
from pathlib import Path

MAPPINGS = Path(__file__).parents[1] / "mappings"

_TEXT = re.compile(r"""'[^']*'|"[^"]*\"""")
_NAME = re.compile(r"\{[\w ·-]+(\([^{}()\[\]$]*\))?\}")
_STEP = r"(\.\.?|@?\w[\w.-]*(:[\w.-]+)?)"
_PATH = re.compile(rf"({_STEP}(/{_STEP})*)?")
_CALL = re.compile(r"([\w/.-]*)(?:\((.*)\))?", re.DOTALL)


def is_plain(row: dict[str, str]) -> bool:
    source, via = (_NAME.sub("x", _TEXT.sub("x", row[cell])) for cell in ("source", "via"))
    return (
        not re.search("[$#]", row["target"])
        and _are_paths(source)
        and all(map(_is_named_step, via.split("|")))
        and not row["default"].startswith("xpath")
    )


def _are_paths(cell: str) -> bool:
    return all(_PATH.fullmatch(part.strip()) for part in cell.split(","))


def _is_named_step(step: str) -> bool:
    call = _CALL.fullmatch(step.strip())
    if call is None or call[1] == "xpath":
        return False
    return _are_paths(re.sub(r"(?<=\w) (?=\w)", "", call[2] or ""))  # shared rows take words


def rows_of(path: Path) -> list[tuple[int, dict[str, str]]]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(enumerate(csv.DictReader(file, restval=""), 2))


def counted(path: Path) -> list[tuple[int, dict[str, str]]]:
    declaration = re.compile(r"(names/[\w.-]+[\s|]*)+")
    return [
        (number, row)
        for number, row in rows_of(path)
        if row["target"] or not declaration.fullmatch(row["via"])
    ]


def main(arguments: list[str]) -> None:
    named = [Path(one) for one in arguments if one != "-v"]
    files = named or sorted(MAPPINGS.rglob("*.csv"))
    plain = total = unexplained = 0
    for path in (
        one for one in files if one.parent.name not in ("access", "codes", "names", "own")
    ):
        rows = counted(path)
        hard = [(number, row) for number, row in rows if not is_plain(row)]
        plain, total = plain + len(rows) - len(hard), total + len(rows)
        unexplained += sum(not row.get("note") for _, row in hard)
        print(f"{len(rows) - len(hard):4} of {len(rows):4}  {path.parent.name}/{path.name}")
        for number, row in hard if "-v" in arguments else ():
            cells = (row["target"].rpartition("/")[2], row["source"], row["via"], row["default"])
            print(f"{number:14}  {' ; '.join(cells)}{'' if row.get('note') else '  (no note)'}")
    names = sum(len(rows_of(path)) for path in files if path.parent.name == "names")
    print(f"{plain:4} of {total:4}  plain, {plain / max(total, 1):.0%}")
    print(f"{unexplained} of the others have no note. names/ defines {names} names.")


if __name__ == "__main__":
    main(sys.argv[1:])
