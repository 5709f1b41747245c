"""SNU to Dublin Core beside Catmandu, and a large harvest. See docs/benchmarks.md.

usage: python benchmarks/catalog.py [catmandu] [harvest]

`catmandu` needs Debian's libcatmandu-xml-perl.
"""

import re
import shutil
import sys
import tempfile
from pathlib import Path

from harness import CROSSWALK, Command, run, side_by_side

HERE = Path(__file__).parent
RECORDS = 20_000
DC_RECORD = (
    '<oai_dc:dc xmlns:oai_dc="http://www.openarchives.org/OAI/2.0/oai_dc/"'
    ' xmlns:dc="http://purl.org/dc/elements/1.1/"><dc:title xml:lang="ko">하천 기록 A100</dc:title>'
    "<dc:creator>홍길동</dc:creator><dc:subject>기록 이관</dc:subject><dc:date>[1920]</dc:date>"
    f"<dc:description>{'가람천의 옛 나루와 장터를 적은 글. ' * 20}</dc:description>"
    "<dc:identifier>A100</dc:identifier><dc:language>kor</dc:language></oai_dc:dc>"
)


def article() -> str:
    """The fixture without attributes, since a Fix path reads a value differently if it has any."""
    text = (HERE.parent / "fixtures" / "catalog" / "snu" / "article.xml").read_text("utf-8")
    text = re.sub(r' (xml:lang|dcxml:scheme)="\w+"', "", text.partition("?>")[2])
    return text.replace("<metadata ", '<metadata xmlns="" ')


def write_harvest(path: Path, record: str, count: int) -> Path:
    with path.open("w", encoding="utf-8") as file:
        file.write('<OAI-PMH xmlns="http://www.openarchives.org/OAI/2.0/"><ListRecords>\n')
        for number in range(count):
            file.write(f"<record><header><identifier>A{number}</identifier></header><metadata>")
            file.write(record.replace("A100", f"A{number}") + "</metadata></record>\n")
        file.write("</ListRecords></OAI-PMH>\n")
    return path


def ours(source: Path, out: Path, *options: str) -> Command:
    return [*CROSSWALK, "convert", source, "--to", "oai_dc", "-o", out, *options]


def theirs(source: Path, out: Path) -> Command:
    out.mkdir()
    reading = ["XML", "--file", source, "--path", "record", "--fix", HERE / "catalog.fix"]
    return ["catmandu", "convert", *reading, "to", "XML", "--directory", out, "--field", "xml"]


def statements(folder: Path) -> list[list[tuple[str, str]]]:
    texts = (path.read_text("utf-8") for path in sorted(folder.glob("*.xml")))
    return [sorted(re.findall(r"<(dc:\w+)>([^<]*)", text)) for text in texts]


def catmandu(scratch: Path) -> None:
    """Both read one harvest of SNU articles and write a file for each record."""
    if not shutil.which("catmandu"):
        print("  skipped: catmandu is not installed")
        return
    few = write_harvest(scratch / "few.xml", article(), 20)
    run(ours(few, scratch / "ours"))
    run(theirs(few, scratch / "theirs"))
    written = statements(scratch / "ours" / "few")
    if len(written) != 20 or written != statements(scratch / "theirs"):
        raise SystemExit("the two mappings give different statements")
    source = write_harvest(scratch / "many.xml", article(), RECORDS)
    commands = {
        "catmandu": lambda out: theirs(source, out),
        "crosswalk": lambda out: ours(source, out),
        "crosswalk --jobs 1": lambda out: ours(source, out, "--jobs", "1"),
    }
    measures = side_by_side(list(commands.values()), scratch)
    for name, series in zip(commands, measures, strict=True):
        speed, ratio = RECORDS / series.seconds, measures[0].over(series)
        print(f"  {name:20} {speed:7,.0f} records/s {series.peak_mb:5.0f} MB  {ratio} of Catmandu")


def harvest(scratch: Path) -> None:
    for count in (10_000, 100_000):
        source = write_harvest(scratch / f"{count}.xml", DC_RECORD, count)
        seconds, peak = run(ours(source, scratch / str(count)))
        size = source.stat().st_size / 1e6
        print(f"  {count:7,} records ({size:3.0f} MB) {count / seconds:7,.0f}/s {peak:5.0f} MB")


BENCHMARKS = {"catmandu": catmandu, "harvest": harvest}

if __name__ == "__main__":
    for name in sys.argv[1:] or BENCHMARKS:
        print(name)
        with tempfile.TemporaryDirectory() as folder:
            BENCHMARKS[name](Path(folder))
