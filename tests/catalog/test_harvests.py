"""OAI-PMH responses and single records, tidy, untidy and hostile."""

import random
import tracemalloc

import pytest
from lxml import etree

from crosswalk.core import limits
from crosswalk.formats.catalog import harvest as splitting
from tests.catalog.support import (
    HARVEST,
    SNU,
    convert_all,
    dc_record,
    harvest,
    statements,
    written,
)
from tests.support import codes, convert_one, converted

GOOD = dc_record("<dc:title>가람천</dc:title>")


def outcomes(results):
    return [(one.status, *sorted(codes(one, "error"))) for one in results]


def outputs(source, out):
    results = convert_all(source, "qdc", out)
    return [(out / name).read_bytes() for one in results for name in one.outputs]


def test_comments_are_no_part_of_an_identifier(tmp_path):
    untidy = b"<![CDATA[oai:]]>library<!-- <x> --><?pi?>.example:1<"
    source = tmp_path / "page.xml"
    source.write_bytes(HARVEST.read_bytes().replace(b"oai:library.example:1<", untidy))
    first, *_ = convert_all(source, "oai_dc", tmp_path / "out")
    assert first.outputs == ["page/oai_library.example_1.xml"]


def test_each_record_is_an_item_named_by_its_identifier(tmp_path):
    first, deleted, empty, last = convert_all(HARVEST, "oai_dc", tmp_path)
    assert first.source.endswith("harvest.xml#oai:library.example:1")
    assert (deleted.status, codes(deleted, "info")) == ("skipped", {"record-deleted"})
    assert (empty.status, codes(empty)) == ("skipped", {"record-without-metadata"})
    assert last.outputs == ["harvest/oai_library.example_장부_4.xml"]
    assert statements(tmp_path / first.outputs[0]) == {
        "title": ["뷁골 나루터 사진"],
        "creator": ["가람사진관"],
        "description": ["강 건너 옛 나루터와 장터."],
        "date": ["[1920]", "1938/1939"],
    }
    assert b'xml:lang="ko"' in (tmp_path / first.outputs[0]).read_bytes()
    assert first.paths["dropped"] == {"/dc/description/a/@href": 1}
    assert statements(tmp_path / last.outputs[0])["title"] == ["장부 </o:record> 해제", "나루 장부"]
    assert last.paths["dropped"] == {"/qualifieddc/created/@type": 1, "/qualifieddc/provenance": 1}


UNTIDY = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("UTF-8", "UTF-16").encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "cp949 as euc-kr": lambda text: text.replace("UTF-8", "EUC-KR").encode("cp949"),
    "cp949 as utf-8": lambda text: text.encode("cp949"),
    "cp949 unlabelled": lambda text: text.partition("?>")[2].encode("cp949"),
    "blank lines first": lambda text: ("\r\n\r\n" + text.replace("\n", "\r\n")).encode(),
    "comments": lambda text: text.replace(">\n", "><!-- <record> --><?pi <record>?>\n").encode(),
    "padding": lambda text: text.replace(">가람", ">\n  가람").replace("관<", "관 <").encode(),
}


@pytest.mark.parametrize("kind", UNTIDY)
@pytest.mark.parametrize("clean", [HARVEST, SNU / "conf.xml"], ids=["harvest", "snu"])
def test_an_untidy_file_gives_the_same_result(tmp_path, clean, kind):
    untidy = tmp_path / "자료 모음" / "목록.dat"
    untidy.parent.mkdir()
    untidy.write_bytes(UNTIDY[kind](clean.read_text(encoding="utf-8")))
    assert outputs(untidy.parent, tmp_path / "1") == outputs(clean, tmp_path / "2") != []


def test_a_control_character_is_replaced_and_its_line_is_named(tmp_path):
    source = written(tmp_path / "a.xml", harvest(GOOD, dc_record("<dc:title>a\x0bb</dc:title>")))
    _, result = convert_all(source, "oai_dc", tmp_path / "out")
    assert [(one.code, one.line) for one in result.findings] == [("control-character", 3)]
    assert statements(tmp_path / "out" / result.outputs[0]) == {"title": ["a\ufffdb"]}


@pytest.mark.parametrize(
    ("bad", "code"),
    [
        (dc_record("<dc:title>a & b</dc:title>"), "xml-malformed"),
        (dc_record("<dc:title>a</dc:title></record>"), "xml-malformed"),
        (dc_record("<dc:title>&nbsp;</dc:title>"), "xml-malformed"),
        ('<record xmlns="urn:marc"><leader>0</leader></record>', "format-unrecognised"),
        ("<a>" * 2000 + "</a>" * 2000, "limit-exceeded"),
    ],
    ids=["ampersand", "stray end", "entity", "marc", "nesting"],
)
def test_a_bad_record_fails_alone(tmp_path, bad, code):
    source = written(tmp_path / "a.xml", harvest(GOOD, bad, GOOD))
    results = convert_all(source, "oai_dc", tmp_path / "out")
    assert outcomes(results)[:3] == [("converted",), ("failed", code), ("converted",)]


def test_a_record_that_is_never_closed_fails_alone(tmp_path):
    source = written(tmp_path / "a.xml", harvest(GOOD, GOOD).replace("</record>", "", 1))
    results = convert_all(source, "oai_dc", tmp_path / "out")
    assert outcomes(results) == [("failed", "xml-malformed"), ("converted",)]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_harvest_cut_short_gives_its_whole_records_and_fails(tmp_path, encoding):
    source = tmp_path / "a.xml"
    source.write_bytes(harvest(GOOD, GOOD).partition("id:2")[0].encode(encoding))
    results = convert_all(source, "oai_dc", tmp_path / "out")
    assert outcomes(results) == [("converted",), ("failed", "file-truncated")]
    assert results[1].findings[0].line == 3


@pytest.mark.parametrize(
    ("inside", "outcome"),
    [
        ('<error code="badResumptionToken">expired</error>', ("failed", "harvest-error")),
        ('<error code="noRecordsMatch"/>', ("skipped",)),
        ("<ListSets><set><setSpec>a</setSpec></set></ListSets>", ("skipped",)),
    ],
)
def test_a_response_without_records_says_why(tmp_path, inside, outcome):
    source = written(tmp_path / "a.xml", f"<OAI-PMH>{inside}</OAI-PMH>")
    assert outcomes(convert_all(source, "oai_dc", tmp_path / "out")) == [outcome]


@pytest.mark.parametrize("harvested", [True, False])
def test_entities_are_never_read(tmp_path, harvested):
    secret = written(tmp_path / "secret.txt", "not for the catalog")
    record = dc_record("<dc:title>&file;</dc:title>")
    root, body = ("OAI-PMH", harvest(record)) if harvested else ("oai_dc:dc", record)
    text = f'<!DOCTYPE {root} [<!ENTITY file SYSTEM "{secret.as_uri()}">]>{body}'
    results = convert_all(written(tmp_path / "a.xml", text), "oai_dc", tmp_path / "out")
    assert outcomes(results) == [("failed", "dtd-refused")]


def test_identifiers_give_distinct_names_inside_the_output_folder(tmp_path):
    text = harvest(*[GOOD] * 6)
    for number, name in enumerate(["../../up", "CON", "same", "SAME", "가" * 500, ""], 1):
        text = text.replace(f">id:{number}<", f">{name}<")
    results = convert_all(written(tmp_path / "a.xml", text), "oai_dc", tmp_path / "out")
    names = {name.lower() for one in results for name in one.outputs}
    assert len(names) == len(list((tmp_path / "out" / "a").iterdir())) == 6


def test_a_record_beyond_the_limit_is_refused_without_being_held(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "METADATA_BYTES", 100_000)
    endless = dc_record(f"<dc:title>{'x' * 2_000_000}</dc:title>")
    results = convert_all(
        written(tmp_path / "a.xml", harvest(GOOD, endless)), "qdc", tmp_path / "o"
    )
    assert outcomes(results)[-1] == ("failed", "limit-exceeded")


@pytest.mark.parametrize("root", ["metadata", "simpledc", "dc"])
def test_dublin_core_under_another_root_is_read(tmp_path, root):
    source = written(tmp_path / "a.xml", dc_record("<dc:title>가람천</dc:title>", root))
    assert statements(converted(source, "oai_dc", tmp_path / "out")) == {"title": ["가람천"]}


def test_a_harvested_snu_record_is_read(tmp_path):
    record = (SNU / "session.xml").read_text(encoding="utf-8").partition("?>")[2]
    result = convert_one(written(tmp_path / "a.xml", harvest(record)), "qdc", tmp_path / "out")
    assert (result.status, result.format, result.findings) == ("converted", "snu:session", [])


@pytest.mark.parametrize("seed", range(30))
def test_the_splitter_finds_what_a_parser_finds(tmp_path, monkeypatch, seed):
    rng = random.Random(seed)
    monkeypatch.setattr(splitting, "CHUNK", rng.randint(8, 700))
    noise = ["<!--</record>-->", "<![CDATA[<record>]]>", "<?a <record ?>", "<record/>", "가" * 99]
    noise += ["<record>a</record>", "<records/>", '<record a="b/>">c</record>', "]]&gt;"]
    text = harvest(*("".join(rng.choices(noise, k=rng.randint(1, 6))) for _ in range(8)))
    source = written(tmp_path / "a.xml", text, rng.choice(["utf-8", "utf-16"]))
    pieces = [etree.fromstring(one.piece.data)[0] for one in splitting.find("oai_dc", source, "a")]
    expected = etree.fromstring(text)[0]
    written_out = [[etree.tostring(one, with_tail=False) for one in x] for x in (pieces, expected)]
    assert written_out[0] == written_out[1]


def test_splitting_holds_only_a_few_records_at_a_time(tmp_path):
    record = dc_record(f"<dc:title>{'x' * 5000}</dc:title>")
    source = written(tmp_path / "a.xml", harvest(*[record] * 3000))
    tracemalloc.start()
    count = sum(1 for _ in splitting.find("oai_dc", source, "a"))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert count == 3000
    assert peak < source.stat().st_size / 10
