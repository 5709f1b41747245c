"""DSpace both ways: dim, xoai, the batch-edit sheet, and Simple Archive Format folders."""

import re

import pytest
from lxml import etree

import crosswalk
from tests.catalog.support import as_dc, convert_all, dc_record, harvest, statements, written
from tests.support import FIXTURES, codes, convert_one, converted, entries, metadata, validate_one

FIELDS = [
    ("dc", "title", "", "ko_KR", "가람천 연구"),
    ("dc", "contributor", "author", "", "홍길동"),
    ("dc", "contributor", "advisor", "", "심청"),
    ("dc", "date", "accessioned", "", "2016-05-11T07:12:09Z"),
    ("dc", "date", "issued", "", "1998-02"),
    ("dc", "identifier", "citation", "", "가람학보 12권"),
    ("dc", "identifier", "uri", "", "http://hdl.handle.net/1/42"),
    ("dc", "description", "provenance", "en", "Submitted by Kim"),
    ("local", "degree", "name", "", "석사"),
]
OPEN = ("dc", "rights", "", "", "공개")


def dim(fields):
    values = "".join(
        f'<field mdschema="{schema}" element="{element}" qualifier="{qualifier}" lang="{lang}">'
        f"{text}</field>"
        for schema, element, qualifier, lang, text in fields
    )
    return f'<dim xmlns="http://www.dspace.org/xmlns/dspace/dim">{values}</dim>'


def xoai(fields):
    values = ""
    for *names, lang, text in fields:
        steps = [*filter(None, names), lang or "none"]
        values += "".join(f'<element name="{step}">' for step in steps)
        values += f'<field name="value">{text}</field>' + "</element>" * len(steps)
    others = '<element name="others"><field name="handle">1/42</field></element>'
    return f'<metadata xmlns="http://www.lyncode.com/xoai">{values}{others}</metadata>'


def sheet(fields):
    names = (".".join(filter(None, one[:3])) + (one[3] and f"[{one[3]}]") for one in fields)
    return f"id,collection,{','.join(names)}\n7,1/2,{','.join(one[4] for one in fields)}\n"


def folder(path, fields=FIELDS, contents="논문 1.pdf\tbundle:ORIGINAL\tdescription:본문\r\n"):
    for schema in {one[0] for one in fields}:
        values = "".join(
            f'<dcvalue element="{element}" qualifier="{qualifier or "none"}" language="{lang}">'
            f"{text}</dcvalue>"
            for own, element, qualifier, lang, text in fields
            if own == schema
        )
        name = "dublin_core.xml" if schema == "dc" else f"metadata_{schema}.xml"
        written(path / name, f'<dublin_core schema="{schema}">{values}</dublin_core>')
    written(path / "contents", contents)
    written(path / "논문 1.pdf", "%PDF the paper")
    return path


def imported(out):
    """The items under `--source`, read by the importer's rules: fields, and files by name."""
    items = []
    for item in sorted(one for one in (out / "items").iterdir() if one.is_dir()):
        assert not re.search(r"\s", item.name)
        fields = []
        for path in [item / "dublin_core.xml", *sorted(item.glob("metadata_*"))]:
            (root,) = etree.fromstring(path.read_bytes()).xpath("/dublin_core")
            for one in root.iterfind("dcvalue"):
                qualifier = one.get("qualifier").replace("none", "")
                names = root.get("schema"), one.get("element"), qualifier
                fields.append((*names, one.get("language", ""), one.text))
        lines = (item / "contents").read_bytes().decode().splitlines()
        items.append((fields, {x: (item / x.split("\t")[0]).read_bytes() for x in lines}))
    return items


SOURCES = {
    "dim": lambda path: written(path / "a.xml", harvest(dim(FIELDS))),
    "dim alone": lambda path: written(path / "a.xml", dim(FIELDS)),
    "xoai": lambda path: written(path / "a.xml", harvest(xoai(FIELDS))),
    "xoai alone": lambda path: written(path / "a.xml", xoai(FIELDS)),
    "sheet": lambda path: written(path / "a.csv", sheet(FIELDS), "cp949").parent,
    "folder": lambda path: folder(path / "1").parent,
}


@pytest.mark.parametrize("kind", SOURCES)
def test_each_form_becomes_the_same_record_and_package(tmp_path, kind):
    source = SOURCES[kind](tmp_path / "in")
    result = convert_one(source, "oai_dc", tmp_path / "dc")
    assert statements(tmp_path / "dc" / result.outputs[0]) == {
        "title": ["가람천 연구"],
        "creator": ["홍길동"],
        "contributor": ["심청"],
        "identifier": ["http://hdl.handle.net/1/42", "가람학보 12권"],
        "date": ["1998-02"],
    }
    assert "/item/dc/description/provenance" in result.paths["dropped"]
    result = convert_one(source, "neo3", tmp_path / "packages")
    package = tmp_path / "packages" / result.outputs[0]
    assert (result.values.dropped, validate_one(package).findings) == (0, [])
    assert metadata(package).findtext(".//RecordID") == "http://hdl.handle.net/1/42"
    assert metadata(package).findtext(".//DateTimeCreated") == "1998-02-01T00:00:00"
    result = convert_one(package, "saf", tmp_path / "back", include_restricted=True)
    (local,) = (one for one in result.findings if one.code == "saf-field-local")
    assert "local.degree.name" in local.message
    assert [one for one in imported(tmp_path / "back")[0][0] if one[1] != "rights"] == FIELDS


@pytest.mark.parametrize(
    "chain", ["", "neo3", "neo2", "cards", "neo3 neo2 neo3", "neo3 cards neo3"]
)
@pytest.mark.parametrize(("day", "ended"), [("2149-01-01", False), ("2001-01-01", True)])
def test_an_embargo_keeps_the_files_in_along_any_chain(tmp_path, chain, day, ended):
    source = folder(tmp_path / "in" / "1", [*FIELDS, OPEN, ("local", "embargo", "terms", "", day)])
    for step, to in enumerate(chain.split()):
        assert crosswalk.convert(source, to, tmp_path / str(step), jobs=1).ok
        source = tmp_path / str(step)
    convert_all(source, "saf", tmp_path / "out")
    items = imported(tmp_path / "out")
    assert "가람천 연구" in [field[4] for fields, _ in items for field in fields]
    assert [data for _, files in items for data in files.values()] == [b"%PDF the paper"] * ended


@pytest.mark.parametrize("group", ["Staff", "Anonymous"])
@pytest.mark.parametrize("to", ["neo3", "neo2", "cards"])
def test_a_file_for_some_readers_never_comes_out_for_all(tmp_path, to, group):
    line = f"논문 1.pdf\tbundle:ORIGINAL\tpermissions:-r '{group}'"
    convert_all(folder(tmp_path / "in" / "1", [*FIELDS, OPEN], line), to, tmp_path / to)
    convert_all(tmp_path / to, "saf", tmp_path / "out")
    elsewhere = ["논문 1.pdf\tbundle:ORIGINAL"] if group == "Anonymous" else []
    lines = [one for _, files in imported(tmp_path / "out") for one in files]
    assert lines == ([line] if to == "neo3" else elsewhere)


def test_a_withdrawn_item_is_skipped(tmp_path):
    source = written(tmp_path / "a.xml", dim(FIELDS).replace("<dim ", '<dim withdrawn="y" '))
    (result,) = convert_all(source, "oai_dc", tmp_path / "out")
    assert (result.status, codes(result, "info")) == ("skipped", {"record-deleted"})


def test_the_files_of_a_folder_are_extracted(tmp_path):
    assert crosswalk.extract(folder(tmp_path / "in" / "1").parent, tmp_path / "out", jobs=1).ok
    assert (tmp_path / "out" / "1" / "논문 1.pdf").read_bytes() == b"%PDF the paper"


@pytest.mark.parametrize("through_a_package", [True, False])
@pytest.mark.parametrize("is_open", [True, False])
def test_files_go_along_only_for_an_open_record(tmp_path, is_open, through_a_package):
    source = folder(tmp_path / "in" / "item 1", [*FIELDS, OPEN] if is_open else FIELDS)
    if through_a_package:
        source = converted(source, "neo3", tmp_path / "package")
        assert entries(source)["content/1/논문 1.pdf"] == b"%PDF the paper"
    result = convert_one(source, "saf", tmp_path / "out", include_restricted=True)
    files = {"논문 1.pdf\tbundle:ORIGINAL\tdescription:본문": b"%PDF the paper"}
    assert imported(tmp_path / "out")[0][1] == (files if is_open else {})
    assert ("saf-files-kept-back" in codes(result)) != is_open


@pytest.mark.parametrize("name", ["lost.pdf", "../secret.txt", "-r -s 0 -f /data/a.pdf"])
def test_a_listed_file_that_is_not_in_the_folder_fails_the_item(tmp_path, name):
    written(tmp_path / "secret.txt", "not the item's")
    result = convert_one(folder(tmp_path / "1", contents=name), "neo3", tmp_path / "out")
    assert codes(result) == {"saf-file-missing", "saf-file-unlisted"}
    assert result.status == "failed"


def test_archival_records_become_items_in_one_flat_folder(tmp_path):
    text = (FIXTURES / "neo2" / "record.neo").read_text(encoding="utf-8")
    written(tmp_path / "in" / "2020" / "a b.neo", text)
    written(tmp_path / "in" / "2020_a_b.neo", text)
    convert_all(tmp_path / "in", "saf", tmp_path / "out")
    (fields, files), other = imported(tmp_path / "out")
    assert other == (fields, files)
    assert ("dc", "title", "", "", "새솔산 둘레길 보수 계획") in fields
    assert ("dc", "date", "issued", "", "2020-03-10") in fields
    assert files
    package = converted(tmp_path / "in" / "2020_a_b.neo", "neo3", tmp_path / "package")
    assert set(files.values()) <= set(entries(package).values())


def test_a_file_never_takes_a_name_that_the_importer_reads_itself(tmp_path):
    source = folder(tmp_path / "1", [OPEN], "a/contents\na/metadata_x.xml\n논문 1.pdf")
    for name in ("contents", "metadata_x.xml"):
        written(source / "a" / name, name)
    convert_all(source, "saf", tmp_path / "out")
    assert len(imported(tmp_path / "out")[0][1]) == 3


@pytest.mark.parametrize("root", ["oai_dc:dc", "qualifieddc"])
def test_dublin_core_goes_into_registered_fields(tmp_path, root):
    names = "title creator subject description publisher contributor date type format identifier"
    names += " source language relation coverage rights"
    inside = "".join(f'<dc:{one} xml:lang="ko">{one} 값</dc:{one}>' for one in names.split())
    result = convert_one(
        written(tmp_path / "a.xml", dc_record(inside, root)), "saf", tmp_path / "o"
    )
    assert (result.values.dropped, result.findings) == (0, [])
    assert ("dc", "contributor", "author", "ko", "creator 값") in imported(tmp_path / "o")[0][0]


def test_the_sheet_separates_values_and_skips_what_is_withdrawn(tmp_path):
    text = 'ID,action,DC.CONTRIBUTOR.AUTHOR\n+,,"가, 나::a1::600||다 & 라"\n8,withdraw,마\n'
    first, second = convert_all(written(tmp_path / "a.csv", text), "qdc", tmp_path / "out")
    assert statements(tmp_path / "out" / first.outputs[0]) == {"creator": ["가, 나", "다 & 라"]}
    assert (second.status, codes(second, "info")) == ("skipped", {"record-deleted"})


def test_the_public_exports_become_valid_packages(shared, tmp_path):
    public = shared / "public" / "catalogs"
    sources = [public / name for name in ("saf", "dim-getrecord.xml", "dspace-batch-edit.csv")]
    results = convert_all(sources, "neo3", tmp_path)
    assert [(one.status, one.values.dropped) for one in results] == [("converted", 0)] * 16
    assert validate_one(tmp_path / "2833909.neo3").status == "valid"
    for name in ("license.txt", "license_rdf", "glacier_outlines_Jostedalsbreen_LIA.zip"):
        data = (public / "saf" / "2833909" / name).read_bytes()
        assert data in entries(tmp_path / "2833909.neo3").values()
    assert as_dc(public / "saf", tmp_path / "dc", "qdc")["issued"] == ["2022"]
