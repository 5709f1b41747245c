"""Dublin Core as real systems write it, in any wrapper, and harvests compared across inputs."""

import pytest

from tests.catalog.support import DC_NAMESPACES, convert_all, csv_rows, dc_record, written
from tests.support import codes, convert_one

DC = "http://purl.org/dc/elements/1.1/"
RDF = f'xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" {DC_NAMESPACES}'


def titled(title):
    return dc_record(f"<dc:title>{title}</dc:title>")


def record(name, stamp, title=None):
    status, metadata = ("", titled(title)) if title else (' status="deleted"', "")
    header = f"<header{status}><identifier>{name}</identifier><datestamp>{stamp}</datestamp>"
    return f"<record>{header}</header>{metadata and f'<metadata>{metadata}</metadata>'}</record>"


def page(*records, asked="", token="", base="http://repo.example/oai"):
    request = f"<request {asked}>{base}</request>"
    return f"<OAI-PMH>{request}<ListRecords>{''.join(records)}{token}</ListRecords></OAI-PMH>"


def catalog(tmp_path, *texts, column="title"):
    """A column of the catalog that these files give, and all warnings and errors."""
    for number, text in enumerate(texts):
        written(tmp_path / "in" / f"{number}.xml", text)
    results = convert_all(tmp_path / "in", "csv", tmp_path / "out")
    found = set().union(*(codes(one, "warning", "error") for one in results))
    return [row[column] for row in csv_rows(tmp_path / "out")], found


@pytest.mark.parametrize(
    "text",
    [
        '<dc xmlns:d="http://purl.org/dc/elements/1.1"><d:title>강</d:title></dc>',
        '<dc xmlns:d="http://purl.org/dc/elements/1.0/"><d:Title>강</d:Title></dc>',
        '<dc xmlns:d="http://prul.org/dc/elements/1.1/"><d:title>강</d:title></dc>',
        '<metadata xmlns="http://purl.org/metadata/dublin_core#"><Title>강</Title></metadata>',
        '<dc xmlns="http://www.openarchives.org/OAI/2.0/oai_dc/"><title>강</title></dc>',
        "<metadata><title>강</title></metadata>",
        "<record><Title>강</Title></record>",
        "<dublin_core><title>강</title></dublin_core>",
        "<qualifieddc><TITLE>강</TITLE></qualifieddc>",
        f'<dc xmlns:dc="{DC}"><dc:Title.Alternative>강</dc:Title.Alternative></dc>',
        page("<record><header/><metadata><dc><title>강</title></dc></metadata></record>"),
    ],
)
def test_a_wrong_namespace_or_capital_is_read_with_a_finding(tmp_path, text):
    assert catalog(tmp_path, text) == (["강"], {"dc-name-repaired"})


def test_undeclared_prefixes_get_their_usual_namespaces(tmp_path):
    text = "<oai_dc:dc><dc:title>강</dc:title></oai_dc:dc>"
    assert catalog(tmp_path, text) == (["강"], {"prefix-undeclared"})


@pytest.mark.parametrize("to", ["csv", "neo3"])
@pytest.mark.parametrize("inside", ["<이름>강</이름>", "강", '<t xmlns="urn:x"><u>강</u></t>'])
def test_values_that_cannot_be_read_never_give_an_empty_record(tmp_path, inside, to):
    result = convert_one(written(tmp_path / "a.xml", dc_record(inside)), to, tmp_path / "out")
    assert result.status == "failed"


ESCAPED = titled("{}").replace("<", "&lt;")
WRAPPERS = {
    "bare": ("<목록>", titled("{}"), "</목록>"),
    "metadata": ("<metadata>", titled("{}"), "</metadata>"),
    "own names": (f"<a {DC_NAMESPACES}><b>", "<c><dc:title>{}</dc:title></c>", "</b></a>"),
    "own headers": (
        "<all>",
        f"<entry><header><identifier>x</identifier></header>{titled('{}')}</entry>",
        "</all>",
    ),
    "responses": ("<all>", page(f"<record><metadata>{titled('{}')}</metadata></record>"), "</all>"),
    "sru as strings": (
        "<searchRetrieveResponse><version>1.2</version><records>",
        f"<record><recordSchema>dc</recordSchema><recordData>{ESCAPED}</recordData></record>",
        "</records></searchRetrieveResponse>",
    ),
    "csw": (
        f'<c:GetRecordsResponse xmlns:c="urn:csw"><c:SearchResults {DC_NAMESPACES}>',
        "<c:SummaryRecord><dc:title>{}</dc:title></c:SummaryRecord>",
        "</c:SearchResults></c:GetRecordsResponse>",
    ),
    "rdf": (f"<rdf:RDF {RDF}>", '<rdf:Description dc:title="{}"/>', "</rdf:RDF>"),
    "typed rdf": (
        f"<rdf:RDF {RDF}>",
        "<Book><dc:title><rdf:Alt><rdf:li>{}</rdf:li></rdf:Alt></dc:title></Book>",
        "</rdf:RDF>",
    ),
}


@pytest.mark.parametrize("kind", WRAPPERS)
def test_records_are_found_in_any_wrapper(tmp_path, kind):
    opening, each, closing = WRAPPERS[kind]
    text = opening + each.format("강") + each.format("산") + closing
    assert catalog(tmp_path, text) == (["강", "산"], set())


@pytest.mark.parametrize("name", ["entry", "record"])
def test_values_of_the_wrapper_are_named(tmp_path, name):
    text = f"<all><{name}><shelf>3</shelf>{titled('강')}</{name}></all>"
    assert catalog(tmp_path, text) == (["강"], {"wrapper-passed-over"})


def test_a_collection_with_a_title_of_its_own_is_no_record(tmp_path):
    items = "<dc:title>모음</dc:title>" + "<item><dc:title>강</dc:title></item>" * 2
    text = f"<set {DC_NAMESPACES}>{items}</set>"
    assert catalog(tmp_path, text) == (["강", "강"], {"wrapper-passed-over"})


def test_rdf_gives_addresses_and_labels_as_values(tmp_path):
    inside = """<dc:subject rdf:resource="urn:a"/><dc:subject><rdf:Bag><rdf:li>b</rdf:li>
        <rdf:li>c</rdf:li></rdf:Bag></dc:subject><dc:subject><Term><label>d</label>
        <code>9</code></Term></dc:subject>"""
    text = f'<rdf:RDF {RDF}><rdf:Description rdf:about="urn:1">{inside}</rdf:Description></rdf:RDF>'
    result = convert_one(written(tmp_path / "a.rdf", text), "csv", tmp_path / "out")
    (row,) = csv_rows(tmp_path / "out")
    assert (row["identifier"], row["subject"]) == ("urn:1", "urn:a | b | c | d")
    assert list(result.paths["dropped"]) == ["/dc/subjectDetails/Term/code"]


@pytest.mark.parametrize("before", ["<br>\n<b>Warning</b>: x<br>\n", "Notice: a < b in oai.php\n"])
@pytest.mark.parametrize("xml", [page(record("a", "2020", "강")), titled("강")])
def test_a_servers_warning_is_passed_over(tmp_path, before, xml):
    text = f'{before}<?xml version="1.0"?>{xml}'
    assert catalog(tmp_path, text) == (["강"], {"text-before-xml"})


def test_a_failed_search_fails(tmp_path):
    fault = "<diagnostics><diagnostic><message>bad query</message></diagnostic></diagnostics>"
    text = f"<searchRetrieveResponse>{fault}</searchRetrieveResponse>"
    assert catalog(tmp_path, text) == ([], {"harvest-error"})


@pytest.fixture(params=[0, 3000, 1 << 18])
def bundled(request, monkeypatch):
    """Records wait on disk one by one, in threes, or all together."""
    monkeypatch.setattr("crosswalk.formats.catalog.latest._BUNDLE_BYTES", request.param)


@pytest.mark.usefixtures("bundled")
@pytest.mark.parametrize("order", [1, -1])
def test_the_latest_datestamp_wins_and_a_deletion_removes(tmp_path, order):
    old = [record(f"oai:r:{name}", "2020-01-01", f"old {name}") for name in "abc"]
    new = [record("oai:r:a", "2020-01-01T09:00:00Z", "new a"), record("oai:r:b", "2021-01-01")]
    files = [page(*old, record("oai:r:d", "2020-01-01")), page(*new), page(old[2])]
    files.append(record("oai:r:d", "2022-01-01", "back d"))
    titles, found = catalog(tmp_path, *files[::order])
    assert (sorted(titles), found) == (["back d", "new a", "old c"], set())


def test_a_list_of_identifiers_deletes_but_replaces_nothing(tmp_path):
    old = page(record("oai:r:a", "2020", "a"), record("oai:r:b", "2020", "b"))
    new = page(record("oai:r:a", "2021"), record("oai:r:b", "2021").replace("deleted", ""))
    new = new.replace("<record>", "").replace("</record>", "").replace("Records", "Identifiers")
    assert catalog(tmp_path, old, new) == (["b"], {"record-without-metadata"})


def test_a_number_names_a_record_only_within_its_repository(tmp_path):
    pages = [page(record("1", "2020-01-01", name), base=f"http://{name}/oai") for name in "ab"]
    assert catalog(tmp_path, *pages) == (["a", "b"], set())


@pytest.mark.parametrize("together", [True, False])
def test_a_later_harvest_removes_what_an_earlier_run_wrote(tmp_path, together):
    records = record("oai:r:1", "2020-01-01", "gone"), record("oai:r:2", "2020-01-01", "old")
    first = written(tmp_path / "1.xml", page(*records))
    convert_all(first, "oai_dc", tmp_path / "out")
    records = record("oai:r:1", "2021-01-01"), record("oai:r:2", "2021-01-01", "new")
    second = written(tmp_path / "2.xml", page(*records))
    convert_all([first, second] if together else second, "oai_dc", tmp_path / "out")
    (left,) = (tmp_path / "out").glob("?/*.xml")
    assert ">new<" in left.read_text(encoding="utf-8")


FIRST = page(
    record("a", "2020", "강"),
    token='<resumptionToken completeListSize="3" cursor="0">a&amp;2</resumptionToken>',
)


@pytest.mark.parametrize(
    ("asked", "token", "missing"),
    [
        ('resumptionToken="a&amp;2"', "<resumptionToken/>", None),
        ("", '<resumptionToken completeListSize="3" cursor="1"/>', None),
        ('resumptionToken="other"', "", "1 of 3"),
        ('resumptionToken="a%262"', "<resumptionToken>3</resumptionToken>", "2 of ?"),
    ],
)
def test_a_token_that_no_page_answers_is_a_warning(tmp_path, asked, token, missing):
    written(tmp_path / "in" / "b.xml", FIRST)
    written(tmp_path / "in" / "a.xml", page(record("b", "2020", "산"), asked=asked, token=token))
    results = convert_all(tmp_path / "in", "csv", tmp_path / "out")
    texts = [one.message for result in results for one in result.findings]
    assert [missing in text for text in texts] == ([True] if missing else [])


@pytest.mark.usefixtures("bundled")
def test_the_warning_goes_when_the_page_comes_and_stays_without_records(tmp_path):
    assert catalog(tmp_path, FIRST)[1] == {"harvest-incomplete"}
    last = page(record("b", "2020", "산"), asked='resumptionToken="a&amp;2"')
    assert catalog(tmp_path, FIRST, last) == (["강", "산"], set())
    assert catalog(tmp_path, FIRST, page(record("a", "2021"))) == ([], {"harvest-incomplete"})
