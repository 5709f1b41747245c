"""NEO2 and NEO3 as others write them, where the standards allow more than our own way."""

import base64
import struct
import zipfile
import zlib

import pytest

import crosswalk
from tests.support import (
    bare,
    codes,
    convert_one,
    converted,
    entries,
    metadata,
    validate_one,
    write_zip,
)
from tests.support.neo2 import MODIFIED, RECORD, changed, encoding, saved, with_encodings
from tests.test_validation import resealed


def texts(root, name):
    return [one.text for one in root.iter(name)]


def payloads(package):
    return {name: data for name, data in entries(package).items() if name.startswith("content")}


@pytest.mark.parametrize("text", [RECORD, MODIFIED], ids=["record", "modified"])
def test_document_data_is_a_payload(text, tmp_path):
    source = saved(tmp_path, changed(r"(</?)ComponentData\b", r"\1DocumentData", text, 0))
    assert validate_one(source).status == "valid"
    package = converted(source, "neo3", tmp_path / "o")
    usual = converted(saved(tmp_path, text, "b.neo"), "neo3", tmp_path / "usual")
    assert payloads(package) == payloads(usual) != {}
    assert crosswalk.restore(package, tmp_path / "back", jobs=1).ok
    assert (tmp_path / "back" / "a.neo").read_bytes() == source.read_bytes()


FILE = base64.encodebytes(bytes(range(256))).decode()


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (r"(</?)ComponentData\b", r"\1FileData"),
        ("<ComponentData.*?</ComponentData>", "<Body><Part>QUJD</Part></Body>"),
        ("<Component .*</Component>", f"<Attachments><File>{FILE}</File></Attachments>"),
        ("(?=<TitleCon>)", f"<Scan>{FILE.replace(chr(10), ' ')}</Scan>"),
    ],
    ids=["renamed", "short", "elsewhere", "beside"],
)
def test_base64_in_an_unknown_element_stops_the_migration(old, new, tmp_path):
    result = convert_one(saved(tmp_path, changed(old, new, count=0)), "neo3", tmp_path / "o")
    assert (result.status, codes(result, "error")) == ("failed", {"payload-element-unknown"})


@pytest.mark.parametrize("text", ["ab" * 64, "so many plain words " * 20, "QUJD"])
def test_other_text_in_an_unknown_element_is_carried(text, tmp_path):
    source = saved(tmp_path, changed("(?=<TitleCon>)", f"<Memo>{text}</Memo>"))
    assert convert_one(source, "neo3", tmp_path / "o").status == "converted"


@pytest.mark.parametrize("copy", ["본문.pdf", "본문.hwp.pdf"])
def test_the_folders_of_figure_2_hold_one_component(copy, tmp_path):
    text = with_encodings(encoding("본문.hwp", b"1"), encoding(copy, b"2"))
    files = entries(converted(saved(tmp_path, text), "neo3", tmp_path / "ours"))
    files = resealed(files, "<ExtraMetadata.*</ExtraMetadata>", "")
    moves = {
        "content/1/본문.hwp<": "Original Content/본문.hwp<",
        f"content/1/{copy}<": f"Preservation Format/{copy}<",
        "content-1-": "ID",
    }
    for old, new in moves.items():
        while old.encode() in files["Metadata.xml"]:
            files = resealed(files, old, new)
        listed = files["PackagingInformation.xml"]
        files["PackagingInformation.xml"] = listed.replace(old.encode(), new.encode())
    files = {moves.get(name + "<", name).rstrip("<"): data for name, data in files.items()}
    back = converted(write_zip(tmp_path / "theirs.neo3", files), "neo2", tmp_path / "o")
    (component,) = bare(back.read_bytes()).iter("Component")
    assert [one.text for one in component.iter("SourceFileIdentifier")] == ["본문.hwp", copy]


@pytest.mark.parametrize(
    ("names", "original"),
    [
        (["본문.pdf", "본문.hwp"], "본문.hwp"),
        (["본문.hwp", "본문.pdf"], "본문.hwp"),
        (["본문.pdf", "본문.txt"], "본문.pdf"),
    ],
)
def test_the_component_points_at_the_original_wherever_it_stands(names, original, tmp_path):
    encodings = (encoding(name, name.encode()).replace(">hwp<", f">{name[-3:]}<") for name in names)
    package = converted(saved(tmp_path, with_encodings(*encodings)), "neo3", tmp_path / "o")
    assert texts(metadata(package), "ComponentPath") == [f"content/1/{original}"]
    back = bare(converted(package, "neo2", tmp_path / "back").read_bytes())
    assert texts(back, "SourceFileIdentifier") == names


def test_a_name_in_the_unicode_path_field_is_read(tmp_path):
    files = entries(converted(saved(tmp_path, RECORD), "neo3", tmp_path / "ours"))
    packed = {}
    for number, (name, data) in enumerate(files.items()):
        info = zipfile.ZipInfo(name if name.isascii() else f"content/_{number}")
        field = struct.pack("<BL", 1, zlib.crc32(info.filename.encode())) + name.encode()
        info.extra = b"" if name.isascii() else struct.pack("<2H", 0x7075, len(field)) + field
        packed[info] = data
    result = validate_one(write_zip(tmp_path / "theirs.neo3", packed))
    assert (result.status, codes(result)) == ("valid", set())
