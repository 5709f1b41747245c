"""crosswalk-inventory.csv: a row for each item of the holding."""

from __future__ import annotations

import codecs
import csv
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path

from crosswalk.core.findings import UsageError, finding
from crosswalk.core.results import Result
from crosswalk.core.texts import visible
from crosswalk.io.decoding import wide_encoding
from crosswalk.io.names import extended, readable
from crosswalk.io.output import Output
from crosswalk.io.sheets import EXCEL_ENCODING, guarded, unguarded
from crosswalk.verbs.audit.entry import Entry

NAME = "crosswalk-inventory.csv"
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


def write_inventory(rows: Iterable[Row], output: Output) -> None:
    with output.file(NAME) as file:
        sheet = csv.writer(codecs.getwriter(EXCEL_ENCODING)(file))
        sheet.writerow(COLUMNS)
        sheet.writerows([guarded(visible(row[name])) for name in COLUMNS] for row in rows)


def read_inventory(path: Path) -> Iterator[Row]:
    """Row by row, also after a spreadsheet program has saved it in its own way."""
    name = readable(str(path))
    try:
        with extended(path).open(encoding=_encoding(extended(path)), newline="") as file:
            rows = _below_header(file)
            header = next(rows, None)
            if header is None:
                raise UsageError(finding("inventory-wrong", file=name, columns=", ".join(_NEEDED)))
            for cells in rows:
                row = dict(zip(header, map(unguarded, cells), strict=False))
                if (version := row.get("version") or VERSION).removesuffix(".0") != VERSION:
                    raise UsageError(
                        finding("version-unknown", file=name, what=NAME, version=version)
                    )
                if row.get("path") and row["path"] != "path":
                    yield row
    except (OSError, UnicodeError, csv.Error) as error:
        cause = getattr(error, "strerror", None) or error
        raise UsageError(finding("inventory-unreadable", file=name, cause=cause)) from None


def _below_header(lines: Iterator[str]) -> Iterator[list[str]]:
    """The header, in lower case, and then the rows."""
    for line in lines:
        for mark in ",;\t|":
            first = [line.lstrip("\ufeff").lower()]
            if {*_NEEDED} <= {cell.strip() for cell in next(csv.reader(first, delimiter=mark), ())}:
                for cells in csv.reader(chain(first, lines), delimiter=mark):
                    yield [cell.strip() for cell in cells]


def _encoding(path: Path) -> str:
    with path.open("rb") as file:
        if wide := wide_encoding(file.read(4)):
            return wide
        file.seek(0)
        try:
            for _ in codecs.iterdecode(iter(lambda: file.read(1 << 16), b""), "utf-8"):
                pass
        except UnicodeDecodeError:
            return "cp949"
    return "utf-8"
