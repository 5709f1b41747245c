import zlib

import pytest

from crosswalk import inspection
from crosswalk.core.item import Context, FilePayload, Found, Item
from crosswalk.core.settings import Options
from tests.support.documents import compound, docx, hwp, hwpx, packed, pdf

HWP3 = b"HWP Document File V3.00 \x1a\1\2\3\4\5"
XMP = b"<rdf:Description pdfaid:part='2' pdfaid:conformance='B'/>"


def hwp3(password=0):
    facts = bytearray(128)
    facts[96], facts[124] = password, 1
    return HWP3 + facts + bytes(1008) + zlib.compress(bytes(range(256)) * 9, wbits=-15)


def inspected(tmp_path, files):
    """`files` are the encodings of one component."""
    item, context = Item("neo3", None), Context(Found("neo3", tmp_path, "a"), Options())
    for number, (name, data) in enumerate(files.items(), 1):
        (file := tmp_path / str(number)).write_bytes(data)
        item.payloads[f"content-1-{number}"] = FilePayload(name, f"content/1/{name}", file)
    return inspection.inspect_files(item, context), context.findings


def warnings(tmp_path, name, data):
    found = [one for one in inspected(tmp_path, {name: data})[1] if one.level != "info"]
    assert all(name in one.message and name in one.text("ko") for one in found)
    return [one.code.removeprefix("document-") for one in found]


CASES = [
    ("본문.hwp", hwp(), []),
    ("본문.HWP", hwp3(), []),
    ("a.hwp", b"<?xml version='1.0'?><HWPML/>", []),
    ("a.hwpx", hwpx(), []),
    ("a.docx", docx(), []),
    ("a.doc", compound({"WordDocument": b"\xec\xa5"}), []),
    ("a.xls", compound({"Workbook": b"\x09\x08\2\0ab\xe1\0\2\0ab"}), []),
    ("a.pdf", pdf(b"2 0 obj (/Encrypt 3 0 R) endobj") + bytes(9000), []),
    ("a.txt", b"the file begins with %PDF-1.4", []),
    ("a.zip", packed({"word/a.txt": "a"}), []),
    ("a.docx", docx().replace(b"<document/>", bytes(11)), ["damaged"]),
    ("a.hwp", hwp(3), ["encrypted"]),
    ("a.hwp", hwp(0x101), ["encrypted"]),
    ("a.hwp", hwp3(password=1), ["encrypted"]),
    ("a.hwpx", hwpx("<manifest><encryption-data/></manifest>"), ["encrypted"]),
    ("a.xlsx", compound({"EncryptionInfo": b"", "EncryptedPackage": b""}), ["encrypted"]),
    ("a.doc", compound({"WordDocument": b"\xec\xa5" + bytes(9) + b"\1"}), ["encrypted"]),
    ("a.xls", compound({"Workbook": b"\x09\x08\2\0ab\x2f\0\2\0ab"}), ["encrypted"]),
    (
        "a.ppt",
        compound({"Current User": bytes(12) + b"\xdf\xc4\xd1\xf3", "PowerPoint Document": b""}),
        ["encrypted"],
    ),
    ("a.pdf", pdf(b"2 0 obj <</Filter/Standard>> endobj", b"/Encrypt 2 0 R"), ["encrypted"]),
    (
        "a.pdf",
        b"%PDF-1.5\n2 0 obj <</Type/XRef/Encrypt 3 0 R>>stream\n"
        + bytes(9000)
        + b"endstream\nstartxref\n9\n%%EOF",
        ["encrypted"],
    ),
    ("a.pdf", pdf(b"2 0 obj <</Filter/FOPN_foweb>> endobj", b"/Encrypt 2 0 R"), ["drm"]),
    ("a.hwp", hwp(0x11), ["drm"]),
    ("a.doc", compound({"\tDRMContent": b"", "WordDocument": b""}), ["drm"]),
    ("a.hwp", b"\x9b DRMONE  This Document is encrypted", ["drm"]),
    ("a.xlsx", b"SCDSA004" + bytes(99), ["drm"]),
    ("a.hwp", hwp(5), ["distribution-only"]),
    ("a.hwp", hwp()[:8] + bytes(9000), ["damaged"]),
    ("a.pdf", pdf() + b"2 0 obj <</Length 9>> stream", ["cut-short"]),
    ("a.pdf", hwp(), ["extension-misfit"]),
    ("a.hwp", hwpx(), ["extension-misfit"]),
    ("a.hwp", b"<html><body>Not found</body></html>", ["extension-misfit"]),
    ("a.xlsx", docx(), ["extension-misfit"]),
    ("a.docx", packed({"a.txt": "a"}), ["extension-misfit"]),
    ("a.txt", pdf(), ["extension-misfit"]),
    ("a.doc", hwp(3), ["encrypted", "extension-misfit"]),
    ("a.hwp", bytes(range(256)), ["unrecognised"]),
    ("a.pdf", b"", ["unrecognised"]),
]


@pytest.mark.parametrize(("name", "data", "expected"), CASES, ids=range(len(CASES)))
def test_a_file_that_may_not_open_is_named(tmp_path, name, data, expected):
    assert warnings(tmp_path, name, data) == expected


@pytest.mark.parametrize(
    ("name", "data"),
    [("a.hwp", hwp()), ("b.hwp", hwp3()), ("a.hwpx", hwpx()), ("a.docx", docx()), ("a.pdf", pdf())],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_is_cut_short_wherever_it_is_cut(tmp_path, name, data):
    for size in (*range(40, len(data) - 3, len(data) // 9), len(data) - 3):
        assert warnings(tmp_path, name, data[:size]) == ["cut-short"], size


def test_formats_are_told_by_content(tmp_path):
    files = {"a.pdf": hwp(), "b": docx(), "c.hwp": pdf(), "d.zip": hwpx(), "e.pdf": b"\1\2\0"}
    assert inspected(tmp_path, files)[0] == [
        ("fmt/1084", "HWP"),
        ("fmt/412", "DOCX"),
        ("fmt/18", "PDF"),
        ("x-fmt/263", "HWPX"),
        ("", ""),
    ]


@pytest.mark.parametrize(
    ("objects", "words"),
    [
        (b"", "does not say"),
        (XMP, "PDF/A-2b"),
        (b"<pdfaid:conformance>A</pdfaid:conformance><pdfaid:part>1</pdfaid:part>", "PDF/A-1a"),
        (b"<</Subtype/XML/Filter/FlateDecode>>stream\n" + zlib.compress(XMP), "PDF/A-2b"),
    ],
    ids=range(4),
)
def test_a_preservation_copy_says_whether_it_is_pdfa(tmp_path, objects, words):
    _, found = inspected(tmp_path, {"원문.pdf": pdf(), "사본.pdf": pdf(objects)})
    (said,) = [one.message for one in found if one.code.startswith("pdfa-")]
    assert "사본.pdf" in said
    assert words in said


def test_a_long_file_is_told_by_its_ends_or_read_whole(tmp_path):
    filling = bytes(600_000)
    photo = b"\xff\xd8\xff\xe0\0\x10JFIF\0\1\1\0" + filling + b"\xff\xd9"
    identities, found = inspected(tmp_path, {"a.jpg": photo, "b.pdf": pdf(filling + XMP + filling)})
    assert identities[0].pronom == "fmt/43"
    assert "PDF/A-2b" in found[-1].message


def test_a_fault_in_an_inspector_costs_only_that_file(tmp_path, monkeypatch):
    monkeypatch.setattr(inspection.documents.pdf, "look_at", lambda file: 1 / 0)
    _, found = inspected(tmp_path, {"a.pdf": pdf(), "b.hwp": hwp(3)})
    named = [(one.code, one.details["name"]) for one in found if one.level != "info"]
    assert named == [("inspection-failed", "a.pdf"), ("document-encrypted", "b.hwp")]


def test_real_documents(tmp_path, shared):
    for path in (shared / "public" / "documents").iterdir():
        data, locked = path.read_bytes(), ["encrypted"] * (path.stem == "password")
        assert warnings(tmp_path, path.name, data) == locked, path.name
        for size in (len(data) // 2, len(data) - 100):
            assert set(warnings(tmp_path, path.name, data[:size])) - {*locked} == {"cut-short"}
    found = inspected(tmp_path, {"a.pdf": (shared / "public/documents/pdfa.pdf").read_bytes()})
    assert found[0] == [("fmt/354", "PDF")]
    assert "PDF/A-1b" in found[1][-1].message
