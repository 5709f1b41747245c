"""What the catalog tests share."""

import csv
from pathlib import Path

from lxml import etree

import crosswalk
from tests.support import FIXTURES, bare, converted

SNU = FIXTURES / "catalog" / "snu"
HARVEST = FIXTURES / "catalog" / "harvest.xml"
DC_NAMESPACES = (
    'xmlns:dc="http://purl.org/dc/elements/1.1/" xmlns:dcterms="http://purl.org/dc/terms/" '
    'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"'
)


def written(path, text, encoding="utf-8"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text.encode(encoding))
    return path


def changed(source, path, *pairs):
    """A copy of a file with each (old, new) replaced once."""
    text = source.read_text(encoding="utf-8")
    for old, new in pairs:
        assert old in text, old
        text = text.replace(old, new, 1)
    return written(path, text)


def dc_record(inside, root="oai_dc:dc"):
    oai_dc = 'xmlns:oai_dc="http://www.openarchives.org/OAI/2.0/oai_dc/"'
    return f"<{root} {oai_dc} {DC_NAMESPACES}>{inside}</{root}>"


def harvest(*records):
    """An OAI-PMH response with one record on each line, from line 2."""
    lines = [
        f"<record><header><identifier>id:{number}</identifier></header>"
        f"<metadata>{record}</metadata></record>\n"
        for number, record in enumerate(records, 1)
    ]
    opening = '<OAI-PMH xmlns="http://www.openarchives.org/OAI/2.0/"><ListRecords>\n'
    return f"{opening}{''.join(lines)}</ListRecords></OAI-PMH>\n"


def statements(path):
    """A Dublin Core file's values by element name."""
    found = {}
    for element in bare(Path(path).read_bytes()):
        found.setdefault(element.tag, []).append(element.text)
    return found


def as_dc(source, out, to="oai_dc", **options):
    return statements(converted(source, to, out, **options))


def convert_all(source, to, out, **options):
    return list(crosswalk.convert(source, to, out, jobs=1, **options))


def csv_rows(out):
    with (out / "catalog.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


class _Offline(etree.Resolver):
    def __init__(self, folder):
        self.folder = folder

    def resolve(self, url, _, context):
        return self.resolve_filename(str(self.folder / url.rpartition("/")[2]), context)


def official_schema(shared, to):
    folder, parser = shared / "public" / "schemas", etree.XMLParser(no_network=True)
    parser.resolvers.add(_Offline(folder))
    name = {"oai_dc": "oai_dc.xsd", "qdc": "qualifieddc.xsd"}[to]
    return etree.XMLSchema(etree.parse(str(folder / name), parser))
