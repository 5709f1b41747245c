"""`validate` on NEO2 and NEO3, and reading packages from other producers."""

import base64
import hashlib
import zipfile

import pytest

from tests.support import (
    FIXTURES,
    bare,
    codes,
    convert_one,
    converted,
    entries,
    validate_one,
    write_zip,
)
from tests.support.neo2 import FOLDER, RECORD, changed, saved

CSV = "content/2/구간 목록.csv"


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return entries(
        converted(FIXTURES / "neo2" / "record.neo", "neo3", tmp_path_factory.mktemp("p"))
    )


def resealed(files, old, new):
    """The files with Metadata.xml edited and the manifest brought up to date."""
    before = files["Metadata.xml"]
    after = changed(old, new, before.decode()).encode()
    digests = (hashlib.sha512(data).hexdigest().encode() for data in (before, after))
    manifest = files["PackagingInformation.xml"].replace(*digests)
    return {**files, "Metadata.xml": after, "PackagingInformation.xml": manifest}


@pytest.mark.parametrize(
    ("text", "code", "status"),
    [
        (changed(">공개<", ">비공개<"), "reason-missing", "failed"),
        (changed(">공개<", ">부분 공개<"), "reason-missing", "failed"),
        (changed("<RecordID>.*</RecordID>", ""), "condition-broken", "failed"),
        (changed("<TitleCon>.*</TitleCon>", ""), "element-missing", "failed"),
        (changed("(?=<TitleCon>)", "<Memo/>"), "element-unknown", "failed"),
        (changed("(?<=<SourceFileExtent>)", "1"), "payload-size-mismatch", "failed"),
        (changed("<EventDescription>.*</EventDescription>", ""), "condition-unmet", "valid"),
        (changed("<ChangedElementCon>.*</ChangedElementCon>", ""), "condition-unmet", "valid"),
        (changed("<PersonName>[^<]*</PersonName>", ""), "condition-unmet", "valid"),
        (changed("<Component .*</Component>", ""), "condition-unmet", "valid"),
        (changed("<DateTimeClosed>.*</DateTimeClosed>", "", FOLDER), "condition-unmet", "valid"),
        (changed(">기안자<", ">작성자<"), "code-unlisted", "valid"),
        (changed(">기록물건<", ">기록물철<"), "object-type-mismatch", "valid"),
        (changed("2020-03-09T", "2020-13-09T"), "date-implausible", "valid"),
        (changed("2020-03-09T", "2019-02-29T"), "date-implausible", "valid"),
        (changed("2020-03-09T10", "2020-03-09T25"), "date-implausible", "valid"),
        (changed("2020-03-10T16:40:12", "20200310166012"), "date-implausible", "valid"),
        (changed("2020-12-31T", "1999-12-31T", FOLDER), "dates-reversed", "valid"),
        (changed("(<MainTitle[^>]*>)[^<]*", r"\1 "), "value-empty", "failed"),
        (changed("(?<=<ExternalAccessControl>)공개", ""), "value-empty", "failed"),
    ],
    ids=lambda value: value if len(value) < 30 else "",
)
def test_neo2_faults(text, code, status, tmp_path):
    result = validate_one(saved(tmp_path, text))
    assert (codes(result) - {"unsigned"}, result.status) == ({code}, status)


def test_deprecated_elements_and_values_are_valid(tmp_path):
    text = changed("(?<=</PersonName>)", "<PersonCode>U1</PersonCode>", RECORD)
    text = changed("(?<=</RecordType>)", "<TypeOfCopy>보존사본</TypeOfCopy>", text)
    assert codes(validate_one(saved(tmp_path, text))) <= {"unsigned"}


def test_a_closed_record_without_a_reason_still_converts_to_a_valid_package(tmp_path):
    result = convert_one(saved(tmp_path, changed(">공개<", ">비공개<")), "neo3", tmp_path / "o")
    assert codes(result, "warning") == {"reason-missing"}
    assert validate_one(tmp_path / "o" / "a.neo3").status == "valid"


def without(files, name):
    return {other: data for other, data in files.items() if other != name}


FAULTS = {
    "digest-mismatch": lambda f: {**f, CSV: f[CSV].replace(b"420", b"421")},
    "file-missing": lambda f: without(f, CSV),
    "file-unlisted": lambda f: {**f, "content/note.txt": b"?"},
    "metadata-missing": lambda f: without(f, "Metadata.xml"),
    "metadata-changed": lambda f: {**f, "Metadata.xml": f["Metadata.xml"] + b"\n"},
    "mimetype-wrong": lambda f: {**without(f, "mimetype"), "mimetype": f["mimetype"]},
    "reference-dangling": lambda f: resealed(f, ">creator-2<", ">nobody<"),
    "identifier-repeated": lambda f: resealed(f, "<RelationCon.*</RelationCon>", r"\g<0>\g<0>"),
    "content-unlisted": lambda f: resealed(f, ">content-2-1<", ">content-9<"),
    "reason-missing": lambda f: resealed(f, ">공개<", ">비공개<"),
    "value-empty": lambda f: resealed(f, "(?<=<MainTitle>)[^<]*", ""),
    "schema-violation": lambda f: resealed(f, "2020-03-09T10:05:00", "어제"),
    "payload-size-mismatch": lambda f: resealed(f, "(<ContentSize[^>]*>)", r"\g<1>1"),
}


@pytest.mark.parametrize("code", FAULTS)
def test_neo3_faults(code, files, tmp_path):
    result = validate_one(write_zip(tmp_path / "a.neo3", FAULTS[code](files)))
    assert (codes(result), result.status) == ({code}, "failed")


@pytest.mark.parametrize("element", ["ComponentHashValue", "ContentHashValue"])
def test_the_digests_in_the_metadata_are_checked_too(element, files, tmp_path):
    wrong = resealed(files, f"(<{element}[^>]*>)[^<]*", r"\g<1>" + "0" * 128)
    assert codes(validate_one(write_zip(tmp_path / "a.neo3", wrong))) == {"digest-mismatch"}


def test_a_changed_payload_does_not_convert(files, tmp_path):
    package = write_zip(tmp_path / "a.neo3", FAULTS["digest-mismatch"](files))
    assert codes(convert_one(package, "neo2", tmp_path / "o"), "error") == {"digest-mismatch"}
    assert not list(tmp_path.glob("o/*.neo"))


class Cp949Name(zipfile.ZipInfo):
    def _encodeFilenameFlags(self):
        return self.filename.encode("cp949"), self.flag_bits


def foreign(files, label, digest):
    """The record as another producer might pack it: own folders and IDs, and nothing carried."""
    text = changed("<ExtraMetadata.*</ExtraMetadata>", "", files["Metadata.xml"].decode())
    text = changed(r"<(\w+HashValue).*?</\1>", "", text, count=0)
    text = changed(r"content/\d/", r"원문\\", text, count=0).replace("content-", "ID")
    packed = {
        name: files[name] for name in ("mimetype", "Metadata.xsd", "PackagingInformation.xsd")
    }
    packed["Metadata.xml"] = text.replace("UTF-8", "EUC-KR").encode("cp949")
    ids = {name: f"P{number}" for number, name in enumerate(packed) if number}
    content = (name for name in files if name.startswith("content"))
    for key, name in zip(["ID1-1", "ID1-2", "ID2-1"], content, strict=True):
        path = "원문/" + name.rpartition("/")[2]
        packed[path], ids[path] = files[name], key
    algorithm = f'HashAlgorithm="{label}"' if label else ""
    items = "".join(
        f'<ManifestItem ManifestItemID="{key}" {algorithm}>'
        f"<HashValue>{digest(packed[path])}</HashValue><Path>./{path}</Path></ManifestItem>"
        for path, key in ids.items()
    )
    manifest = changed(
        "<ManifestItem .*</ManifestItem>", items, files["PackagingInformation.xml"].decode()
    )
    packed["PackagingInformation.xml"] = manifest.encode()
    return {Cp949Name(name): data for name, data in packed.items()}


@pytest.mark.parametrize(
    ("label", "digest"),
    [
        ("MD5", lambda data: hashlib.md5(data).hexdigest().upper()),
        ("SHA1", lambda data: hashlib.sha1(data).hexdigest()),
        ("SHA2-224", lambda data: hashlib.sha224(data).hexdigest()),
        ("SHA2-256", lambda data: base64.b64encode(hashlib.sha256(data).digest()).decode()),
        ("SHA2-384", lambda data: base64.b64encode(hashlib.sha384(data).digest()).decode()),
        (None, lambda data: hashlib.sha256(data).hexdigest()),
    ],
)
def test_another_producers_package_converts(label, digest, files, tmp_path):
    package = write_zip(tmp_path / "theirs.zip", foreign(files, label, digest))
    assert codes(validate_one(package)) == set()
    root = bare(converted(package, "neo2", tmp_path / "o").read_bytes())
    assert [len(one.findall("Encoding")) for one in root.iter("Component")] == [2, 1]
    assert base64.b64decode(root.findall(".//ComponentData")[2].text) == files[CSV]
    assert [one.text for one in root.iter("SouceFileFormatName")] == ["txt", "html", "csv"]
    assert validate_one(converted(package, "neo3", tmp_path / "again")).status == "valid"
    wrong = write_zip(package, foreign(files, label, lambda data: digest(data + b"x")))
    assert "digest-mismatch" in codes(validate_one(wrong))


def test_a_digest_that_cannot_be_computed_is_a_warning(files, tmp_path):
    package = write_zip(tmp_path / "a.neo3", foreign(files, "HMAC", lambda data: "00"))
    result = validate_one(package)
    assert (codes(result), result.status) == ({"digest-unchecked"}, "valid")


def test_a_remote_item_is_reported_and_stays_listed(files, tmp_path):
    item = "<ManifestItem><HashValue>00</HashValue><UniqueID>urn:x:1</UniqueID></ManifestItem>"
    manifest = changed("(?=</PackageManifest>)", item, files["PackagingInformation.xml"].decode())
    package = write_zip(tmp_path / "a.neo3", {**files, "PackagingInformation.xml": manifest})
    assert codes(validate_one(package)) == {"file-remote"}
    assert codes(validate_one(converted(package, "neo3", tmp_path / "o"))) == {"file-remote"}


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        (f"{CSV}</ComponentPath>", "nowhere</ComponentPath>", "reference-dangling"),
        ("[0-9a-f]{128}</ContentHashValue>", "none</ContentHashValue>", "digest-malformed"),
    ],
)
def test_a_placeholder_beside_a_sound_manifest_converts(old, new, code, files, tmp_path):
    package = write_zip(tmp_path / "a.neo3", resealed(files, old, new))
    assert codes(validate_one(package), "error") == {code}
    root = bare(converted(package, "neo2", tmp_path / "o").read_bytes())
    assert [len(one.findall("Encoding")) for one in root.iter("Component")] == [2, 1]
    assert base64.b64decode(root.findall(".//ComponentData")[2].text) == files[CSV]


def test_the_standards_own_example_converts_with_its_file(shared, files, tmp_path):
    item = (
        f'<ManifestItem ManifestItemID="ID013"><HashValue>{hashlib.sha512(b"body").hexdigest()}'
        "</HashValue><Path>data/a.hwp</Path></ManifestItem>"
    )
    manifest = files["PackagingInformation.xml"].decode()
    packed = {
        "Metadata.xml": (shared / "samples" / "neo3" / "Metadata.xml").read_bytes(),
        "PackagingInformation.xml": changed("<ManifestItem .*</ManifestItem>", item, manifest),
        "data/a.hwp": b"body",
    }
    back = converted(write_zip(tmp_path / "a.neo3", packed), "neo2", tmp_path / "o")
    (component,) = bare(back.read_bytes()).iter("Component")
    assert component.findtext(".//ComponentTitle") == "ComponentTitle0"
    assert base64.b64decode(component.findtext(".//ComponentData")) == b"body"


def test_a_package_folder_that_was_zipped_on_macos_converts(files, tmp_path):
    wrapped = {f"a/{name}": data for name, data in files.items()} | {"__MACOSX/._a": b"\0"}
    result = convert_one(write_zip(tmp_path / "a.zip", wrapped), "neo3", tmp_path / "o")
    assert (result.status, codes(result)) == ("converted", {"mimetype-wrong"})


@pytest.mark.parametrize("name", ["Thumbs.db", "content/1/THUMBS.DB", "Desktop.ini", ".DS_Store"])
@pytest.mark.parametrize("container", ["zip", "dir"])
def test_what_a_file_browser_leaves_is_a_warning(name, container, files, tmp_path):
    package = write_zip(tmp_path / "a.zip", {**files, name: b"\0"})
    if container == "dir":
        with zipfile.ZipFile(package) as archive:
            archive.extractall(package := tmp_path / "a.neo3")
    result = validate_one(package)
    assert (result.status, codes(result)) == ("valid", {"file-incidental"})
    assert entries(converted(package, "neo3", tmp_path / "o")).keys() == files.keys()


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda data: data[:3000], "cut short"),
        (lambda data: b"", "neither a ZIP nor XML (0 bytes"),
        (lambda data: bytes(512) + data[512:], "beginning with 00 00"),
    ],
    ids=["cut", "empty", "zeros"],
)
def test_a_damaged_package_says_what_is_wrong(damage, words, files, tmp_path):
    package = write_zip(tmp_path / "a.neo3", files)
    package.write_bytes(damage(package.read_bytes()))
    (error,) = validate_one(package).findings
    assert error.level == "error" and words in error.message
