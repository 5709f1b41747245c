import gzip
import io
import random
import struct
import tarfile
import time
import tracemalloc
import zipfile
import zlib

import pytest

from crosswalk.core import limits
from crosswalk.core.findings import Problem
from crosswalk.io.archives import entry_name, kind_of, unpack, zip_fault
from crosswalk.io.names import readable

FILES = {"이관/본문.hwp": b"body", "이관/붙임/똠방.pdf": random.Random(1).randbytes(3000)}


class Raw(zipfile.ZipInfo):
    """An entry whose name is written as given, with no flag."""

    def __init__(self, raw, extra=b""):
        super().__init__(raw.hex(), (2020, 5, 18, 9, 30, 0))
        self.raw, self.extra = raw, extra

    def _encodeFilenameFlags(self):
        return self.raw, self.flag_bits


def zipped(files, method=zipfile.ZIP_DEFLATED):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content, method)
    return data.getvalue()


def tarred(files, **how):
    data = io.BytesIO()
    with tarfile.open(fileobj=data, mode="w", **how) as archive:
        for name, content in files.items():
            info = tarfile.TarInfo(name)
            info.mtime = 1_500_000_000
            if isinstance(content, tuple):
                (info.type, info.linkname), content = content, b""
            info.size = len(content)
            archive.addfile(info, io.BytesIO(content))
    return data.getvalue()


def flagged(data, count):
    """The first `count` entries of a ZIP, marked as encrypted."""
    data, place = bytearray(data), 0
    for _ in range(count):
        place = data.index(b"PK\x01\x02", place + 1)
        data[place + 8] |= 1
    return bytes(data)


def kind(tmp_path, data, name="input"):
    (tmp_path / name).write_bytes(data)
    return kind_of(tmp_path / name, data[:512])


def opened(tmp_path, data, name="input"):
    folder = tmp_path / "out" / "in"
    folder.mkdir(parents=True)
    codes = [one.code for one in unpack(tmp_path / name, kind(tmp_path, data, name), folder)]
    files = [path for path in (tmp_path / "out").rglob("*") if path.is_file()]
    return {readable(one.relative_to(folder).as_posix()): one.read_bytes() for one in files}, codes


def unicode_path(raw, name):
    field = struct.pack("<BL", 1, zlib.crc32(raw)) + name.encode()
    return struct.pack("<2H", 0x7075, len(field)) + field


PACKINGS = {
    "zip": lambda: zipped(FILES),
    "cp949": lambda: zipped({Raw(name.encode("cp949")): data for name, data in FILES.items()}),
    "unflagged": lambda: zipped({Raw(name.encode()): data for name, data in FILES.items()}),
    "backslashes": lambda: zipped(
        {Raw(name.replace("/", "\\").encode("cp949")): data for name, data in FILES.items()}
    ),
    "0x7075": lambda: zipped(
        {Raw(b"??", unicode_path(b"??", name)): data for name, data in FILES.items()}
    ),
    "tar": lambda: tarred(FILES),
    "tar in cp949": lambda: tarred(FILES, encoding="cp949", format=tarfile.GNU_FORMAT),
    "tar.gz": lambda: gzip.compress(tarred(FILES)),
}


@pytest.mark.filterwarnings("ignore:Duplicate name")
@pytest.mark.parametrize("packing", PACKINGS)
def test_an_archive_unpacks_to_the_folder_that_it_holds(tmp_path, packing):
    assert opened(tmp_path, PACKINGS[packing]()) == (FILES, [])


def test_zip64_and_a_program_before_the_zip(tmp_path, monkeypatch):
    monkeypatch.setattr(zipfile, "ZIP64_LIMIT", 1)
    assert opened(tmp_path, zipped(FILES)) == (FILES, [])
    monkeypatch.undo()
    (tmp_path / "self").mkdir()
    assert opened(tmp_path / "self", b"MZ" + bytes(99) + zipped(FILES), "a.exe") == (FILES, [])


def test_gzip_holds_one_file(tmp_path):
    assert opened(tmp_path, gzip.compress(b"<a/>"), "기록.neo.gz") == ({"기록.neo": b"<a/>"}, [])


@pytest.mark.parametrize(
    ("packing", "when"),
    [("cp949", time.mktime((2020, 5, 18, 9, 30, 0, 0, 0, -1))), ("tar", 1_500_000_000)],
)
def test_modification_times_are_kept(tmp_path, packing, when):
    opened(tmp_path, PACKINGS[packing]())
    assert {path.stat().st_mtime for path in tmp_path.rglob("*.hwp")} == {when}


def test_a_stale_unicode_path_is_ignored():
    data = zipped({Raw("새 이름".encode("cp949"), unicode_path(b"old", "옛 이름")): b""})
    assert entry_name(zipfile.ZipFile(io.BytesIO(data)).infolist()[0]) == "새 이름"


@pytest.mark.parametrize(
    "names",
    [
        ["mimetype", "Contents/section0.xml"],
        ["_rels/.rels", "[Content_Types].xml"],
        ["Metadata.xml", "PackagingInformation.xml"],
        ["one/Metadata.xml", "one/PackagingInformation.xml"],
    ],
)
def test_documents_and_packages_are_not_entered(tmp_path, names):
    assert kind(tmp_path, zipped(dict.fromkeys(names, b"")), "a.zip") is None


def test_a_zip_of_packages_is_entered(tmp_path):
    package = zipped({"mimetype": b"application/neo3+zip"}, zipfile.ZIP_STORED)
    assert kind(tmp_path, zipped({"a.neo3": package}, zipfile.ZIP_STORED)) == "zip"
    folders = dict.fromkeys(["a/PackagingInformation.xml", "b/PackagingInformation.xml"], b"")
    assert kind(tmp_path, zipped(folders)) == "zip"


def changed(data, place, to=b"\xff"):
    return data[:place] + to + data[place + len(to) :]


@pytest.mark.parametrize(
    ("name", "data", "code", "word"),
    [
        ("a", b"EGGA\0\1", "archive-unsupported", "EGG"),
        ("a", b"ALZ\1\n\0", "archive-unsupported", "ALZ"),
        ("a.zip", b"7z\xbc\xaf\x27\x1c", "archive-unsupported", "7z"),
        ("a", b"Rar!\x1a\x07\0", "archive-unsupported", "RAR"),
        ("a.z01", b"PK\x07\x08" + zipped(FILES)[:900], "archive-split", "split"),
        ("a.z02", zipped(FILES)[900:1800], "archive-split", "split"),
        ("a.zip", changed(zipped(FILES), -18, b"\2\0\2")[1800:], "archive-split", "split"),
        ("a.zip.001", zipped(FILES)[:900], "archive-split", "split"),
        ("a", flagged(zipped(FILES), 2), "archive-encrypted", "encrypted"),
        ("a", zipped(FILES)[:-30], "archive-cut-short", "cut short"),
        ("a", zipped({"a": zipped(FILES), "b": b""}, 0)[:-80], "archive-cut-short", "cut short"),
        ("a", tarred({"a": b"1", "b": b"2"})[:1024], "archive-cut-short", "cut short"),
        ("a", tarred({"a": bytes(5000)})[:3000], "archive-cut-short", "cut short"),
        ("a", gzip.compress(tarred(FILES))[:-4], "archive-cut-short", "cut short"),
        ("a", changed(tarred({"a": b"1", "b": b"2"}), 1030), "archive-damaged", "header"),
        ("a", changed(gzip.compress(tarred(FILES)), -8, b"xx"), "archive-damaged", "CRC"),
        ("a.gz", changed(gzip.compress(b"<a/>"), -8, b"xx"), "archive-damaged", "CRC"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_archive_that_cannot_be_read_is_said_to_be_that(tmp_path, name, data, code, word):
    with pytest.raises(Problem) as raised:
        opened(tmp_path, data, name)
    assert raised.value.finding.code == code
    assert word in raised.value.finding.message


def test_a_cut_package_is_no_archive_and_its_fault_is_told(tmp_path):
    assert kind(tmp_path, zipped({"mimetype": b"application/neo3+zip"})[:-9]) is None
    assert zip_fault(tmp_path / "input").code == "archive-cut-short"


@pytest.mark.parametrize(
    ("data", "code"),
    [
        (flagged(zipped({"bad": b"12345", "good": b"1"}), 1), "member-encrypted"),
        (changed(zipped({"bad": b"12345", "good": b"1"}, 0), 35), "member-damaged"),
        (tarred({"bad": (tarfile.SYMTYPE, "good"), "good": b"1"}), "member-not-a-file"),
        (tarred({"bad": (tarfile.LNKTYPE, "../../input"), "good": b"1"}), "member-outside"),
        *(
            (pack({name: b"", "good": b"1"}), "member-outside")
            for name in ("../bad", "x/../../bad", "..\\bad", "/bad", "C:bad")
            for pack in (zipped, tarred)
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_member_that_is_left_out_has_a_finding(tmp_path, data, code):
    assert opened(tmp_path, data) == ({"good": b"1"}, [code])


def test_another_method_is_named(tmp_path):
    data = zipped({"a": b"1"}, zipfile.ZIP_STORED)
    data = changed(data, data.index(b"PK\x01\x02") + 10, b"\x09")
    assert opened(tmp_path, data) == ({}, ["member-unsupported"])


def test_no_member_overwrites_another(tmp_path):
    data = tarred({"a.xml": b"1", "./a.xml": b"2", "con": b"3", "b": (tarfile.LNKTYPE, "con")})
    files = {"a.xml": b"1", "a (2).xml": b"2", "_con": b"3", "b": b"3"}
    assert opened(tmp_path, data) == (files, ["member-renamed"] * 2)
    (tmp_path / "case").mkdir()
    files, _ = opened(tmp_path / "case", zipped({"a": b"1", "A": b"2"}))
    assert sorted(files.values()) == [b"1", b"2"]


@pytest.mark.parametrize("pack", [zipped, lambda files: gzip.compress(tarred(files))])
def test_an_archive_unpacks_only_to_the_limit(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(limits, "INFLATED_BYTES", 2**20)
    with pytest.raises(Problem, match="limit-exceeded"):
        opened(tmp_path, pack({"zeros": bytes(2**22)}))


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_memory_does_not_grow_with_the_members(tmp_path, pack):
    (tmp_path / "out").mkdir()
    found = kind(tmp_path, pack({f"../{number}": b"" for number in range(4000)}))
    tracemalloc.start()
    left = sum(1 for _ in unpack(tmp_path / "input", found, tmp_path / "out"))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert left == 4000
    assert peak < 800_000
