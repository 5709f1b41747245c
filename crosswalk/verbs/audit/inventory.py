"""crosswalk-inventory.csv: a row for each item of the holding."""

from __future__ import annotations

import codecs
import csv
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from crosswalk.core.findings import Problem, UsageError, finding
from crosswalk.core.item import file_chunks
from crosswalk.core.results import Result
from crosswalk.core.texts import visible
from crosswalk.io.names import extended, readable
from crosswalk.io.output import Output
from crosswalk.io.rows import rows
from crosswalk.io.sheets import EXCEL_ENCODING, guarded
from crosswalk.verbs.audit.entry import Entry

NAME = "crosswalk-inventory.csv"
SECOND_NAME = "crosswalk-inventory-2.csv"
"""For the new inventory, while the earlier one has to stay in its place."""
VERSION = "1"
COLUMNS = (
    *("path", "identifier", "title", "dates", "department", "retention", "disclosure"),
    *("files", "bytes", "signature", "digests", "source", "verdict"),
    *("codes", "formats", "place", "version"),
)
_NEEDED = ("path", "identifier", "digests")

Row = dict[str, str]


def row_of(result: Result, entry: Entry, source: str) -> Row:
    facts = entry.facts
    codes = dict.fromkeys(one.code for one in result.findings if one.level != "info")
    return {
        "path": result.source,
        **{
            name: facts.get(name, "") for name in ("identifier", "title", "department", "retention")
        },
        "dates": " ~ ".join(facts[name][:10] for name in ("created", "closed") if name in facts),
        "disclosure": facts.get("access", ""),
        "files": str(len(entry.files)) if entry.content else "",
        "bytes": str(sum(size for *_, size in entry.files)) if entry.content else "",
        "signature": entry.signature,
        "digests": entry.digests,
        "source": source,
        "verdict": "failed" if result.status == "failed" else "warning" if codes else "ok",
        "codes": " ".join(codes),
        "formats": " ".join(dict.fromkeys(pronom or "unknown" for _, pronom, _ in entry.files)),
        "place": entry.place,
        "version": VERSION,
    }


def name_beside(kept: Path | None) -> str:
    return SECOND_NAME if kept and kept.name == NAME else NAME


def write_inventory(items: Iterable[Row], kept: Path | None, output: Output) -> None:
    """`kept` is an earlier inventory that this one would otherwise replace."""
    if kept:
        with output.file(kept.name) as file:
            file.writelines(file_chunks(kept))
    with output.file(name_beside(kept)) as file:
        sheet = csv.writer(codecs.getwriter(EXCEL_ENCODING)(file))
        sheet.writerow(COLUMNS)
        sheet.writerows([guarded(visible(row[name])) for name in COLUMNS] for row in items)


def read_inventory(path: Path) -> Iterator[Row]:
    """Row by row, also after a spreadsheet program has saved it in its own way."""
    name = readable(str(path))
    header: list[str] = []
    try:
        for _, cells in rows(extended(path)):
            if {*_NEEDED} <= {*(names := [cell.lower() for cell in cells])}:
                header = names
            elif (row := dict(zip(header, cells, strict=False))).get("path"):
                if (version := row.get("version") or VERSION).removesuffix(".0") != VERSION:
                    raise Problem(finding("version-unknown", what=NAME, version=version))
                yield row
    except OSError as error:
        cause = error.strerror or error
        raise UsageError(finding("inventory-unreadable", file=name, cause=cause)) from None
    except Problem as problem:
        raise UsageError(replace(problem.finding, file=name)) from None
    if not header:
        raise UsageError(finding("inventory-wrong", file=name, columns=", ".join(_NEEDED)))
