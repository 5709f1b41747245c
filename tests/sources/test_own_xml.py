"""A table NAME-to-neo3 makes any XML a source. The samples are model-written."""

import csv

import pytest

import crosswalk
from crosswalk.core.resources import Library
from crosswalk.formats.own.draft import draft
from crosswalk.mapping.check import check
from crosswalk.mapping.choice import uses_named
from tests.support import FIXTURES, codes, messages, metadata

METADATA = "PreservationDescInfo/ObjectContent/Record/RecordMetadata"
ROWS = [
    [METADATA, ""],
    ["…/TitleCon/MainTitle", "name", "text-of"],
    ["…/RecordIdentifierCon/RecordID", "./@no"],
    ["…/StakeHolder", "makers/maker", "rows/own-agent(저자)"],
    ["…/$date", "made"],
    ["…/$access", "open"],
]
JAR = (
    '<piece no="7"><name>청자 <i>상감 </i>매병</name>'
    "<makers><maker>김</maker><maker>이</maker></makers>"
    "<made>1950. 1. 2.</made><open>공개</open><shelf>A-3</shelf></piece>"
)
BOWL = '<piece no="8"><name>백자</name><open>비공개</open></piece>'
SCHEMA = """<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema"><xs:element name="pieces">
<xs:complexType><xs:sequence><xs:element name="piece" maxOccurs="unbounded"><xs:complexType>
<xs:sequence><xs:element name="name"/><xs:element name="makers" minOccurs="0"><xs:complexType>
<xs:sequence><xs:element name="maker" maxOccurs="9"/></xs:sequence></xs:complexType></xs:element>
<xs:element name="made" minOccurs="0"/><xs:element name="open"/></xs:sequence>
<xs:attribute name="no"/></xs:complexType></xs:element></xs:sequence></xs:complexType></xs:element>
</xs:schema>"""


def write_table(folder, rows=ROWS, record="piece", name="museum-to-neo3"):
    folder.mkdir(exist_ok=True)
    with (folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([["target", "source", "via"], ["/NEO3", record], *rows])
    return folder


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    return write_table(tmp_path_factory.mktemp("tables"))


@pytest.fixture
def run(tmp_path, tables):
    def convert(text, to="neo3", mappings=tables, encoding="utf-8", **options):
        (source := tmp_path / "in.xml").write_bytes(text.encode(encoding))
        out = tmp_path / to
        return list(crosswalk.convert(source, to, out, jobs=1, mappings=mappings, **options)), out

    return convert


def harvest(*records):
    listed = "".join(
        f"<record><header><identifier>oai:m:{number}</identifier><datestamp>{day}</datestamp>"
        f"</header><metadata>{xml}</metadata></record>"
        for number, day, xml in records
    )
    space = 'xmlns="http://www.openarchives.org/OAI/2.0/"'
    return f"<OAI-PMH {space}><ListRecords>{listed}</ListRecords></OAI-PMH>"


def catalog(out):
    with (out / "catalog.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize(
    "text",
    [
        JAR,
        f"<pieces>{JAR}</pieces>",
        f'<a xmlns="urn:m"><b>{JAR}</b></a>',
        harvest(
            (7, "2020-01-01", BOWL), (7, "2021-01-01", JAR.replace(" no=", ' xmlns="urn:m" no='))
        ),
    ],
    ids=["single", "collection", "namespace", "harvest"],
)
def test_a_record_is_mapped_and_the_rest_is_carried(run, text):
    results, out = run(text, encoding="cp949")
    (result,) = [one for one in results if one.status != "skipped"]
    assert (result.status, result.format) == ("converted", "museum"), messages(result)
    assert (result.values.source, result.values.dropped) == (8, 0)
    assert result.paths["carried"] == {"/piece/shelf": 1}
    root = metadata(package := out / result.outputs[0])
    assert root.findtext(".//MainTitle") == "청자 상감 매병"
    assert root.findtext(".//RecordID") == "7"
    assert root.xpath("//*[StakeHolderType = '저자']//PersonName/text()") == ["김", "이"]
    assert root.findtext(".//DateTimeCreated") == "1950-01-02T00:00:00"
    assert root.findtext(".//Value[@path='/piece/shelf']") == "A-3"
    assert [codes(one) for one in crosswalk.validate(package, jobs=1)] == [set()]


@pytest.mark.parametrize(
    "wrap", [lambda *all_: f"<l>{''.join(all_)}</l>", None], ids=["list", "oai"]
)
def test_only_what_is_stated_to_be_open_enters_a_catalog(run, wrap):
    silent = BOWL.replace("<open>비공개</open>", "")
    both = BOWL.replace("<open>", "<open>공개</open><open>")
    unknown = BOWL.replace("비공개", "Y")
    records = JAR, BOWL, silent, both, unknown
    text = wrap(*records) if wrap else harvest(*((n, "2020", x) for n, x in enumerate(records)))
    results, out = run(text, "csv")
    assert [one.status for one in results] == ["converted", *["withheld"] * 4]
    assert [row["title"] for row in catalog(out)] == ["청자 상감 매병"]
    assert "A-3" not in (out / "catalog.csv").read_text(encoding="utf-8")


@pytest.mark.parametrize("record", ["", "/pieces/piece", "self::piece", "piece[@no]"])
def test_the_root_row_may_name_the_record_in_any_way_or_not_at_all(run, tmp_path, record):
    mappings = write_table(tmp_path / "tables", record=record)
    results, _ = run(f"<pieces>{JAR}{BOWL}</pieces>", mappings=mappings)
    assert [one.status for one in results] == ["converted"] * 2


def test_a_table_may_write_the_disclosure_itself(run, tmp_path):
    rows = [*ROWS[:2], ["…/RightsCon/ExternalAccessCon/ExternalAccessControl", "open"]]
    results, out = run(f"<l>{JAR}{BOWL}</l>", mappings=write_table(tmp_path / "tables", rows))
    access = [
        metadata(out / one.outputs[0]).xpath("//ExternalAccessCon/*/text()") for one in results
    ]
    assert access == [["공개"], ["비공개", "미상"]]


def test_with_a_schema_records_and_rows_are_checked(run, tmp_path):
    (write_table(folder := tmp_path / "tables") / "museum.xsd").write_text(SCHEMA, encoding="utf-8")
    jar = JAR.replace("<i>상감 </i>", "")
    results, _ = run(f"<pieces>{jar}{BOWL}</pieces>", mappings=folder, schemas=folder)
    assert [one.status for one in results] == ["converted"] * 2
    assert ["element-unknown" in codes(one) for one in results] == [True, False]
    assert "schema-violation" not in codes(results[1])
    write_table(folder, [ROWS[0], ["…/TitleCon/MainTitle", "nmae"]])
    library = Library.open(folder, folder)
    found = check(library, uses_named(library, "museum-to-neo3"))
    assert [one.code for one in found if one.level == "error"] == ["row-source-unknown"]


def test_a_target_of_the_same_name_is_still_a_catalog(run, tmp_path):
    (write_table(folder := tmp_path / "tables") / "museum.xsd").write_text(SCHEMA, encoding="utf-8")
    back = f"target,source\n/pieces,\npiece/name,{METADATA}/TitleCon/MainTitle\npiece/open,'y'\n"
    (folder / "neo3-to-museum.csv").write_text(back, encoding="utf-8")
    results, _ = run(f"<pieces>{JAR}{BOWL}</pieces>", "museum", mappings=folder, schemas=folder)
    assert [one.status for one in results] == ["converted", "withheld"]


def test_built_in_formats_stay_what_they_are(tmp_path):
    for record in ("", "record"):
        write_table(
            tmp_path, [ROWS[0], ["…/TitleCon/MainTitle", "title"]], record, f"x{record}-to-neo3"
        )
    dc = '<record xmlns:dc="http://purl.org/dc/elements/1.1/"><dc:title>a</dc:title></record>'
    (tmp_path / "dc.xml").write_text(f"<records>{dc}{dc}</records>", encoding="utf-8")
    inputs = [FIXTURES / "catalog", FIXTURES / "neo2" / "record.neo", tmp_path / "dc.xml"]
    formats = [
        [one.format for one in crosswalk.validate(inputs, jobs=1, mappings=mappings)]
        for mappings in (None, tmp_path)
    ]
    assert formats[0] == formats[1]


SAMPLES = {
    "mods": (
        '<modsCollection xmlns="http://www.loc.gov/mods/v3"><mods><relatedItem><titleInfo>'
        "<title>Series</title></titleInfo></relatedItem><titleInfo><title>T</title></titleInfo>"
        "<name><namePart>C</namePart></name><originInfo><dateIssued>1999-02-03</dateIssued>"
        "</originInfo><subject><topic>S</topic></subject><identifier>I</identifier></mods>"
        "</modsCollection>"
    ),
    "marc": (
        '<collection><record><controlfield tag="001">I</controlfield><datafield tag="100">'
        '<subfield code="a">C</subfield></datafield><datafield tag="245"><subfield code="c">by'
        '</subfield><subfield code="a">T</subfield></datafield><datafield tag="260"><subfield '
        'code="c">19990203</subfield></datafield><datafield tag="650"><subfield code="a">S'
        "</subfield></datafield></record></collection>"
    ),
    "유물": (
        '<목록><유물 관리번호="I"><유물명>T</유물명><작가>C</작가><제작일>1999.2.3.</제작일>'
        "<주제어>S</주제어><div>d</div></유물><유물><유물명>U</유물명><재질>흙</재질></유물></목록>"
    ),
    "book": (
        "<book><bookTitle>T</bookTitle><id>I</id><pub_date>1999-02-03</pub_date><keyword>S</keyword>"
        "<author><name>C</name><born>1</born></author>"
        "<author><born>2</born><died>3</died></author></book>"
    ),
}


@pytest.mark.parametrize("name", SAMPLES)
def test_a_draft_runs_as_it_is(run, tmp_path, name):
    (sample := tmp_path / "sample.xml").write_text(SAMPLES[name], encoding="utf-8")
    made = draft(name, [sample], folder := tmp_path / "draft")
    assert made.table.read_text(encoding="utf-8").count("(guess)") == 5
    results, out = run(SAMPLES[name], mappings=folder, schemas=folder)
    assert {(one.status, one.values.dropped) for one in results} == {("converted", 0)}
    root = metadata(out / results[0].outputs[0])
    names = "MainTitle", "PersonName", "RecordID", "SubjectWords", "DateTimeCreated"
    assert [root.findtext(f".//{one}") for one in names] == [*"TCIS", "1999-02-03T00:00:00"]


def test_a_draft_profiles_each_path_and_replaces_no_table(tmp_path):
    (sample := tmp_path / "sample.xml").write_text(f"<l>{JAR}{BOWL}</l>", encoding="utf-8")
    made = draft("museum", [sample], tmp_path)
    with made.profile_file.open(encoding="utf-8-sig", newline="") as file:
        lines = {line[0]: line[1:] for line in csv.reader(file)}
    assert lines["makers/maker"] == ["1", "50%", "StakeHolder", "김 | 이"]
    assert lines["open"] == ["2", "100%", "$access", "공개 | 비공개"]
    assert lines["shelf"] == ["1", "50%", "", "A-3"]
    for name, code in (
        ("museum", "draft-exists"),
        ("neo2", "source-name-wrong"),
        ("../a", "wrong"),
    ):
        with pytest.raises(crosswalk.UsageError, match=code):
            draft(name, [sample], tmp_path)


def test_a_finding_aid_is_drafted(shared, tmp_path):
    sample = shared / "public" / "catalogs" / "ead-finding-aid.xml"
    draft("ead", [sample], tmp_path)
    (result,) = crosswalk.convert(sample, "neo3", tmp_path / "out", jobs=1, mappings=tmp_path)
    root = metadata(tmp_path / "out" / result.outputs[0])
    assert root.findtext(".//MainTitle") == "Stanford University student life photograph album"
    assert (root.findtext(".//RecordID"), result.values.dropped) == ("A0011", 0)


def test_fixed_text_can_stand_for_what_the_source_lacks(run, tmp_path):
    fixed = {"$access": "공개", "$body": "기록관", "$section": "총무과", "$date": "1997-03-04"}
    rows = [*ROWS[:2], *([f"…/{name}", f'"{text}"'] for name, text in fixed.items())]
    (result,), out = run(JAR, mappings=write_table(tmp_path / "fixed", rows))
    root = metadata(out / result.outputs[0])
    names = "ExternalAccessControl", "CorporateName", "SectionName", "DateTimeCreated"
    values = [root.findtext(f".//{name}") for name in names]
    assert values == ["공개", "기록관", "총무과", "1997-03-04T00:00:00"]


@pytest.mark.parametrize(
    "restriction",
    ["<security>Ⅱ급</security>", "<x><y>대외비</y></x>", "<x>열람불가</x>", "<x>비공개(6호)</x>"],
)
def test_a_draft_reads_restrictions_that_its_sample_leaves_empty(run, tmp_path, restriction):
    record = "<piece><name>T</name><open>공개</open>{}</piece>"
    (sample := tmp_path / "sample.xml").write_text(record.format("<security/>"), encoding="utf-8")
    draft("museum", [sample], folder := tmp_path / "draft")
    text = f"<l>{record.format('')}{record.format(restriction)}</l>"
    assert [one.status for one in run(text, "csv", folder)[0]] == ["converted", "withheld"]


def test_a_wrong_call_for_a_draft_names_its_cause(tmp_path):
    (sample := tmp_path / "sample.xml").write_text(f"<l>{JAR}</l>", encoding="utf-8")
    with pytest.raises(crosswalk.UsageError, match="samples-recordless"):
        draft("museum", [sample], tmp_path, record="peice")
    with pytest.raises(crosswalk.UsageError, match="folder-unusable"):
        draft("museum", [sample], sample)
