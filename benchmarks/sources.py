"""Memory as one file of each kind grows, on the way to catalog.csv.

usage: python benchmarks/sources.py [COUNT ...]      (default: 10000 100000)
"""

import sys
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

from harness import CROSSWALK, run
from holdings import watch

from crosswalk.io.workbooks import write_workbook

DC = 'xmlns:dc="http://purl.org/dc/elements/1.1/"'
RDF = 'xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"'
DIM = 'xmlns="http://www.dspace.org/xmlns/dspace/dim"'
TEXTS = {
    "rdf.xml": (
        f"<rdf:RDF {RDF} {DC}>",
        "<rdf:Description><dc:title>하천 기록 {}</dc:title></rdf:Description>",
        "</rdf:RDF>",
    ),
    "dim.xml": (
        "<items>",
        f'<dim {DIM}><field mdschema="dc" element="title">하천 기록 {{}}</field></dim>',
        "</items>",
    ),
    "batch-edit.csv": ("id,collection,dc.title", "{0},1/2,하천 기록 {0}", ""),
    "own.xml": (
        "<pieces>",
        "<piece><id>A{0}</id><title>하천 기록 {0}</title></piece>",
        "</pieces>",
    ),
}


def write_text(path: Path, numbers: Iterable[int]) -> Path:
    first, record, last = TEXTS[path.name]
    with path.open("w", encoding="utf-8") as file:
        print(first, file=file)
        file.writelines(record.format(number) + "\n" for number in numbers)
        print(last, file=file)
    return path


def files(scratch: Path, count: int) -> Iterator[Path]:
    yield from (write_text(scratch / name, range(count)) for name in TEXTS)
    with (path := scratch / "sheet.xlsx").open("wb") as file:
        rows = ([f"하천 기록 {number}", "하천과", "공개"] for number in range(count))
        write_workbook(file, ["제목", "생산부서", "공개구분"], rows)
    yield path


def measure(scratch: Path, count: int) -> None:
    sample, tables = write_text(scratch / "own.xml", range(3)), scratch / "tables"
    run([*CROSSWALK, "mapping", "draft", "own", sample, "-o", tables])
    for path in files(scratch, count):
        out = scratch / path.stem
        own = ["--mappings", tables] if path == sample else []
        command = [*CROSSWALK, "convert", path, "--to", "csv", "-o", out, "--include-restricted"]
        _, itself, worker = watch([*command, *own])
        with (out / "catalog.csv").open("rb") as catalog:
            if (rows := sum(1 for _ in catalog) - 1) != count:
                raise SystemExit(f"the catalog has {rows} rows for {count} records")
        print(f"{count:>8,} {path.name:16} run {itself:.0f} MB, worker {worker:.0f} MB", flush=True)


if __name__ == "__main__":
    for count in map(int, sys.argv[1:] or (10_000, 100_000)):
        with tempfile.TemporaryDirectory() as folder:
            measure(Path(folder), count)
