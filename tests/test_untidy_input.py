"""Ordinary files give the same package as clean ones, and restore returns their bytes."""

import codecs
import re

import pytest

import crosswalk
from crosswalk.core.resources import DATA
from crosswalk.formats.neo3.reader import DATES
from crosswalk.io.decoding import decode
from tests.support import (
    bare,
    codes,
    convert_one,
    converted,
    edit_package,
    entries,
    metadata,
    only,
    validate_one,
    values_by_path,
)
from tests.support import write_zip as rezip
from tests.support.neo2 import MODIFIED, RECORD, changed, saved

TEXT = changed("새솔산 둘레길", "뷁골 둘레길")  # a syllable that CP949 has and EUC-KR lacks


def labelled(label):
    return TEXT.replace(' encoding="UTF-8"', f' encoding="{label}"' if label else "")


def in_payloads(change):
    return re.sub("(<ComponentData[^>]*>)([^<]*)", lambda m: m[1] + change(m[2]), TEXT).encode()


VARIANTS = {
    "utf-8 mark": codecs.BOM_UTF8 + TEXT.encode(),
    "utf-16": labelled("UTF-16").encode("utf-16"),
    "utf-16 labelled utf-8": TEXT.encode("utf-16"),
    "utf-16-be without mark": labelled("UTF-16").encode("utf-16-be"),
    "utf-32": TEXT.encode("utf-32"),
    "utf-8 labelled utf-16": labelled("UTF-16").encode(),
    "utf-8 labelled euc-kr": labelled("EUC-KR").encode(),
    **{
        f"cp949 labelled {label}": labelled(label).encode("cp949")
        for label in ("EUC-KR", "ks_c_5601-1987", "MS949", "UTF-8", "ISO-8859-1", "ANSI", "")
    },
    "crlf": TEXT.replace("\n", "\r\n").encode(),
    "cr": TEXT.replace("\n", "\r").encode(),
    "one line": re.sub(r"\n *", "", TEXT).encode(),
    "blank lines first": b"\r\n\n  " + TEXT.encode(),
    "blank line before the mark": b"\n" + codecs.BOM_UTF8 + TEXT.encode(),
    "banner first": ("<!-- 내보냄 -->\n" + labelled("EUC-KR")).encode("cp949"),
    "padded at full width": re.sub(
        ">([^<\n]+)<(?!/ComponentData)", ">\u3000\\1\xa0<", TEXT
    ).encode(),
    "long banner": TEXT.replace("?>", f"?><!-- {'log ' * 30_000}-->", 1).encode(),
    "end-of-file mark": TEXT.encode() + b"\x1a",
    "comments": re.sub("(?<!\\?)>", "><!-- <ComponentData> --><?pi x?>", TEXT).encode(),
    "comment in a value": TEXT.replace("둘레길", "둘레<!-- -->길").encode(),
    "padded": re.sub(">([^<\n]+)<", r">\n \t\1 <", TEXT).encode(),
    "prefixed": re.sub("<(/?)(?=[A-Z])", r"<\1neo:", TEXT).replace("xmlns", "xmlns:neo").encode(),
    "cdata": in_payloads(lambda text: f"<![CDATA[{text}]]>"),
    "references": in_payloads(lambda text: text.replace("\n", "&#13;\n").replace("7", "&#55;")),
    "ragged": in_payloads(
        lambda text: re.sub("[A-F]", lambda m: m[0] + " \n\t"[ord(m[0]) % 3], text)
    ),
}


def substance(package):
    values = values_by_path(metadata(package))
    content = {name: data for name, data in entries(package).items() if name.startswith("content")}
    return {path: text for path, text in values.items() if "ActionDate" not in path}, content


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clean")
    return substance(converted(saved(folder, TEXT), "neo3", folder / "out"))


def restored(package, folder):
    return only(crosswalk.restore(package, folder / "back", jobs=1))


@pytest.mark.parametrize("name", VARIANTS)
def test_same_package_and_same_bytes_back(name, clean, tmp_path):
    result = convert_one(saved(tmp_path, VARIANTS[name], "옛 기록.xml"), "neo3", tmp_path / "out")
    assert codes(result) == set()
    package = tmp_path / "out" / result.outputs[0]
    assert substance(package) == clean
    assert restored(package.rename(tmp_path / "moved.neo3"), tmp_path).outputs == ["옛 기록.xml"]
    assert (tmp_path / "back" / "옛 기록.xml").read_bytes() == VARIANTS[name]


@pytest.mark.parametrize(
    ("text", "codec"),
    [("仁同縣監 李遇陽 分財記 분재", "cp949"), ("Créée à Genève, Größe, ÅÄÖÜ", "iso8859-1")],
)
def test_a_western_label_yields_to_hanja_but_not_to_accents(text, codec):
    assert decode(text.encode(codec), "ISO-8859-1") == (text, codec)


def test_white_space_in_a_link_is_restored(tmp_path):
    text = MODIFIED.replace('"></ComponentData>', '">\n  <!-- link --></ComponentData>')
    restored(converted(saved(tmp_path, text), "neo3", tmp_path / "out"), tmp_path)
    assert (tmp_path / "back" / "a.neo").read_bytes() == text.encode() != MODIFIED.encode()


@pytest.mark.parametrize("namespace", ['xmlns="urn:other"', ""])
def test_another_namespace_is_read_with_a_finding(namespace, clean, tmp_path):
    result = convert_one(
        saved(tmp_path, changed('xmlns="[^"]*"', namespace, TEXT)), "neo3", tmp_path / "o"
    )
    assert codes(result) == {"namespace-unexpected"}
    assert substance(tmp_path / "o" / "a.neo3") == clean


@pytest.mark.parametrize("control", ["\x0b", "&#1;", "&#x1F;", "\x00"])
def test_control_characters_are_replaced_with_a_finding(control, tmp_path):
    source = saved(tmp_path, changed("새솔산 ", f"새솔산{control}"))
    (found,) = [
        f for f in convert_one(source, "neo3", tmp_path / "o").findings if f.level != "info"
    ]
    assert found.code == "control-character"
    assert "MainTitle" in RECORD.split("\n")[found.line - 1]
    assert (
        metadata(tmp_path / "o/a.neo3").findtext(".//MainTitle") == "새솔산\ufffd둘레길 보수 계획"
    )


@pytest.mark.parametrize(
    ("spelt", "meant"),
    [
        ("20200310164012", "2020-03-10T16:40:12"),
        ("202003101640", "2020-03-10T16:40:00"),
        ("20200310", "2020-03-10T00:00:00"),
        ("2020-03-10", "2020-03-10T00:00:00"),
        ("2020. 3. 10.", "2020-03-10T00:00:00"),
        ("2020 03 10", "2020-03-10T00:00:00"),
        ("2020.03.10 16:40:12", "2020-03-10T16:40:12"),
        ("2020. 3. 10. (화) 오후 4:40:12", "2020-03-10T16:40:12"),
        ("2020/3/10 4:40 PM", "2020-03-10T16:40:00"),
        ("2020년 3월 10일 오전 12시 5분", "2020-03-10T00:05:00"),
        ("2020-03-10 16:40:12.5+0900", "2020-03-10T16:40:12.5+09:00"),
        ("２０２０-０３-１０", "2020-03-10T00:00:00"),
        ("03/10/2020", None),
        ("20.03.10", None),
        ("2020-02-30", None),
        ("2020", None),
        ("٢٠٢٠-٠٣-١٠", None),
    ],
)
def test_dates(spelt, meant, tmp_path):
    source = saved(tmp_path, changed("(?<=<DateTimeCreated>)[^<]*", spelt))
    result = convert_one(source, "neo3", tmp_path / "o")
    assert ("value-unreadable" in codes(result)) == (meant is None)
    written = metadata(tmp_path / "o" / "a.neo3").findtext(".//DateTimeCreated")
    assert written == (meant or "0001-01-01T00:00:00")


@pytest.mark.parametrize("to", ["neo3", "neo2"])
@pytest.mark.parametrize(
    ("spelt", "meant"),
    [
        ("20210405164012", "2021-04-05T16:40:12"),
        ("20210405", "2021-04-05T00:00:00"),
        ("2021. 4. 5. 오후 4:40", "2021-04-05T16:40:00"),
        ("2021-04-05 16:40:12.5+09:00", "2021-04-05T16:40:12.5+09:00"),
        ("2021-04-05 16:40:12+0900", "2021-04-05T16:40:12+09:00"),
    ],
)
def test_dates_in_a_package(spelt, meant, to, tmp_path):
    package = converted(saved(tmp_path, RECORD), "neo3", tmp_path / "first")
    edit_package(package, "(?<=<DateTimeCreated>)[^<]*", spelt)
    assert "schema-violation" in codes(validate_one(package), "error")
    result = convert_one(package, to, tmp_path / "out")
    assert "date-respelt" in codes(result, "info")
    output = tmp_path / "out" / result.outputs[0]
    root = metadata(output) if to == "neo3" else bare(output.read_bytes())
    assert root.findtext(".//DateTimeCreated") == meant


def test_every_date_of_a_package_is_known_to_its_reader():
    schema = bare((DATA / "schemas/neo3/Metadata.xsd").read_bytes())
    assert set(schema.xpath("//element[@type='DateTime']/@name")) == set(DATES)


def test_the_metadata_file_of_a_directory_stands_for_its_package(clean, tmp_path):
    folder = converted(saved(tmp_path, TEXT), "neo3", tmp_path / "dir", container="dir")
    assert substance(converted(folder / "Metadata.xml", "neo3", tmp_path / "zip")) == clean


@pytest.mark.parametrize(
    ("name", "old", "new", "code"),
    [
        ("content/2/구간 목록.csv", b"420", b"421", "restore-mismatch"),
        ("source/skeleton.xml", b"30", b"10", "restore-mismatch"),
        ("source/restore.jsonl", b"76", b"7600", "restore-record-damaged"),
        ("source/restore.jsonl", b"{", b"", "restore-record-damaged"),
        ("source/restore.jsonl", b'"version": 1', b'"version": 2', "version-unknown"),
    ],
)
def test_restore_writes_nothing_from_a_changed_package(name, old, new, code, tmp_path):
    package = converted(saved(tmp_path, RECORD), "neo3", tmp_path / "out")
    files = entries(package)
    rezip(package, {**files, name: files[name].replace(old, new)})
    assert code in codes(restored(package, tmp_path), "error")
    assert not (tmp_path / "back" / "a.neo").exists()


def test_restore_keeps_a_recorded_name_inside_the_output_folder(tmp_path):
    package = converted(saved(tmp_path, RECORD), "neo3", tmp_path / "out")
    files = entries(package)
    files["source/restore.jsonl"] = files["source/restore.jsonl"].replace(b"a.neo", b"../b.neo")
    rezip(package, files)
    summary = crosswalk.restore(package, tmp_path / "back", jobs=1, allow=["digest-mismatch"])
    assert only(summary).outputs == [".._b.neo"]
