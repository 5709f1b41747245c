import csv
import hashlib
import re
import shutil
from pathlib import Path

import openpyxl
import pytest
from lxml import html

import crosswalk
from crosswalk import UsageError
from crosswalk.io.names import readable
from tests.signatures.pki import identity
from tests.support import FIXTURES, codes, edit_package, entries, only, write_zip
from tests.support.documents import hwp
from tests.support.neo2 import RECORD, changed, encoding, saved, with_encodings

TRANSFER = FIXTURES / "cards" / "transfer" / "input"
DOCUMENTS = {"extension-misfit", "document-unrecognised", "unsigned"}
"""The fixtures' documents are plain text, and nothing is signed."""


@pytest.fixture(scope="module")
def migrated(tmp_path_factory):
    top = tmp_path_factory.mktemp("migrated")
    shutil.copytree(FIXTURES / "neo2", top / "in" / "neo2")
    shutil.copytree(TRANSFER, top / "in" / "cards")
    assert crosswalk.convert(top / "in", "neo3", top / "out", jobs=1).ok
    shutil.rmtree(top / "out" / ".crosswalk")
    for report in (top / "out").glob("crosswalk-*"):
        report.unlink()
    return top


@pytest.fixture
def top(migrated, tmp_path):
    return Path(shutil.copytree(migrated, tmp_path / "top"))


def audit(top, inputs="out", sources=("in",), to="audit", **options):
    """Each warning and error, as the end of its item's name and its code."""
    given = [top / one for one in sources]
    summary = crosswalk.audit(top / inputs, top / to, sources=given, jobs=1, **options)
    found = {
        (short(result.source), one.code)
        for result in summary
        for one in result.findings
        if one.level != "info" and one.code not in DOCUMENTS
    }
    return summary, found


def short(path):
    return re.sub(r"^7770021_TRANS_A\d_2022_|_20220411100000", "", Path(path).name)


def card(top, name, side="in"):
    suffix = ".xml" if side == "in" else ".neo3"
    return next((top / side / "cards").glob(f"*_{name}_20220411100000{suffix}"))


def edit(path, old, new):
    data = path.read_bytes()
    assert old.encode() in data
    path.write_bytes(data.replace(old.encode(), new.encode(), 1))


def inventory(top, to="audit"):
    with (top / to / "crosswalk-inventory.csv").open(encoding="utf-8-sig", newline="") as file:
        return {short(row["path"]): row for row in csv.DictReader(file)}


def page(top, part):
    tree = html.fromstring((top / "audit" / "crosswalk-report.html").read_bytes())
    assert not tree.xpath("//script")
    return " ".join(" ".join(tree.get_element_by_id(part).itertext()).split())


def as_first_released(top):
    """Those packages keep no copy of their card."""
    for package in (top / "out" / "cards").glob("*.neo3"):
        files = entries(package)
        manifest = files["PackagingInformation.xml"].decode()
        listed = '<ManifestItem ManifestItemID="source-card".*?</ManifestItem>'
        files["PackagingInformation.xml"] = re.sub(listed, "", manifest, flags=re.S).encode()
        write_zip(package, {name: files[name] for name in files if "_TRANS_A" not in name})


def test_a_whole_migration_is_proved_whatever_the_files_are_called(top):
    (top / "out/neo2/record.neo3").rename(top / "out/x.neo3")
    (top / "in/neo2/modified.neo").rename(top / "in/record.neo")
    summary, found = audit(top)
    assert (summary.ok, found) == (True, set())
    rows = inventory(top)
    assert len(rows) == 12
    row = rows["x.neo3"]
    assert Path(row.pop("source")) == top / "in/neo2/record.neo"
    assert re.fullmatch("sha256:[0-9a-f]{64}", row.pop("digests"))
    sizes = [len(data) for name, data in entries(top / "out/x.neo3").items() if "content/" in name]
    assert row == row | {
        "identifier": "업무관리-8880021-2020-000012",
        "title": "새솔산 둘레길 보수 계획",
        "department": "산림과",
        "files": "3",
        "bytes": str(sum(sizes)),
        "signature": "unsigned",
        "verdict": "ok",
    }
    folder = rows["folder.neo3"]
    assert (folder["dates"], folder["retention"]) == ("2020-01-01 ~ 2020-12-31", "30년")
    assert rows["DOC02.neo3"]["disclosure"] == "공개"
    assert "All 12 sources have arrived" in page(top, "checks")
    assert "restricted" in page(top, "checks")
    assert "원본 12건이 모두" in page(top, "statement")
    assert "산림과 3" in page(top, "totals")


def rename_title(top):
    edit(card(top, "DOC02"), "도서 기증 알림", "도서 기증 취소")


def change_a_code(top):
    edit(card(top, "DOC02"), "<open_div_cd>1", "<open_div_cd>3")


def change_an_attachment(top):
    (file,) = (top / "in/cards/DOC02").iterdir()
    file.write_bytes(file.read_bytes()[::-1])


DIFFERS = {("DOC02.xml", "source-differs"), ("DOC02.neo3", "package-differs")}


@pytest.mark.parametrize("released", [False, True])
@pytest.mark.parametrize(
    ("spoil", "expected"),
    [
        (lambda top: None, set()),
        (rename_title, DIFFERS),
        (change_a_code, DIFFERS),
        (change_an_attachment, DIFFERS),
        (
            lambda top: shutil.copy(card(top, "DOC02", "out"), top / "out/a.neo3"),
            {(a, b) for a in ("DOC02.neo3", "a.neo3") for b in ("package-twice", "record-twice")},
        ),
        (
            lambda top: next((top / "out/cards").glob("*-2.neo3")).unlink(),
            {("DOC01.xml#2", "package-missing"), ("TASK01.neo3", "records-absent")},
        ),
    ],
    ids=range(6),
)
def test_each_card_and_attachment_is_in_one_package(top, released, spoil, expected):
    if released:
        as_first_released(top)
    spoil(top)
    summary, found = audit(top, "out/cards" if len(expected) != 4 else "out", ["in/cards"])
    assert {one for one in found if not re.match("record|modified|folder", one[0])} == expected
    assert summary.ok == (not expected)


def flip_a_payload(top):
    package, name = top / "out/neo2/record.neo3", "content/2/구간 목록.csv"
    write_zip(package, entries(package) | {name: entries(package)[name][::-1]})
    return package


@pytest.mark.parametrize(
    ("spoil", "expected"),
    [
        (lambda top: (top / "in/neo2/record.neo").unlink(), {("record.neo3", "source-missing")}),
        (
            lambda top: (top / "out/neo2/record.neo3").unlink(),
            {("record.neo", "package-missing"), ("folder.neo3", "records-absent")},
        ),
        (
            lambda top: edit(top / "in/neo2/record.neo", "<Version>", " <Version>"),
            {("record.neo", "source-differs"), ("record.neo3", "package-differs")},
        ),
        (
            lambda top: shutil.copy(top / "in/neo2/record.neo", top / "in/neo2/a.neo"),
            {("record.neo", "source-twice"), ("a.neo", "source-twice")},
        ),
        (
            flip_a_payload,
            {
                ("record.neo", "package-unproved"),
                *(("record.neo3", one) for one in ("digest-mismatch", "restore-mismatch")),
                ("record.neo3", "source-unknown"),
            },
        ),
        (
            lambda top: (top / "in/neo2/more.7z").write_bytes(b"7z\xbc\xaf\x27\x1c"),
            {("more.7z", "archive-unsupported")},
        ),
        (
            lambda top: shutil.copy(top / "out/neo2/record.neo3", top / "in/neo2/a.neo3"),
            {("a.neo3", "source-unprovable")},
        ),
    ],
    ids=range(7),
)
def test_each_neo2_source_has_one_package_that_rebuilds_it(top, spoil, expected):
    spoil(top)
    summary, found = audit(top, "out/neo2", ["in/neo2"])
    assert (summary.ok, found) == (False, expected)
    assert "is not proved" in page(top, "checks")
    # Allowing the errors changes the exit status, and proves nothing.
    audit(top, "out/neo2", ["in/neo2"], allow=[code for _, code in expected])
    assert "is not proved" in page(top, "checks")


def resealed(package, old, new):
    """Edit the metadata, and put its new digest in the manifest."""
    digests = [hashlib.sha512(entries(package)["Metadata.xml"]).hexdigest()]
    digests += [
        hashlib.sha512(entries(edit_package(package, old, new))["Metadata.xml"]).hexdigest()
    ]
    edit_package(package, *digests, name="PackagingInformation.xml")


@pytest.mark.parametrize(
    ("pattern", "identifier"),
    [("neo2/record.neo3", "(?<=<RecordID>)[^<]+"), ("cards/*DOC02*", "(?<=<SystemIDValue>)[^<]+")],
)
def test_a_package_must_describe_the_record_that_it_holds(top, pattern, identifier):
    (package,) = (top / "out").glob(pattern)
    resealed(package, "(?<=<MainTitle>)[^<]+", "다른 기록")
    summary, found = audit(top)
    assert (summary.ok, found) == (True, {(short(package), "description-differs")})
    resealed(package, identifier, "OTHER")
    summary, found = audit(top)
    assert (short(package), "package-differs") in found
    assert not summary.ok
    assert "Of 12 sources, 11 are" in summary.remarks[0]


def test_a_source_among_the_packages_is_not_migrated(top):
    (top / "in/neo2/record.neo").rename(top / "out/neo2/record.neo")
    (top / "out/neo2/record.neo3").unlink()
    summary, found = audit(top)
    assert (summary.ok, found) == (False, {("record.neo", "source-unknown")})


def test_two_empty_folders_prove_nothing(tmp_path):
    for name in ("in", "out"):
        (tmp_path / name).mkdir()
    summary, found = audit(tmp_path)
    assert not summary.ok
    assert ("in", "sources-empty") in found


@pytest.mark.parametrize("data", [b"", bytes(999), b"\x9b DRMONE", b"<DOCUMENT SAFER V2>"])
@pytest.mark.parametrize("name", ["2019.ZIP", "2019.tar.gz", "2019.vol2.egg"])
def test_sources_in_an_archive_past_recognition_have_not_arrived(top, name, data):
    saved(top / "in/neo2", data, name)
    summary, found = audit(top, "out/neo2", ["in/neo2"])
    assert (summary.ok, found) == (False, {(name, "archive-unrecognised")})
    assert "is not proved" in page(top, "checks")


def test_the_statement_says_what_no_package_holds_and_what_was_not_checked(top):
    saved(top / "in/cards/DOC02", b"left behind", "빠진 붙임.hwp")
    summary, found = audit(top)
    assert found == {("DOC02.xml", "file-stray")}
    assert "those are in no package" in summary.remarks[0]
    assert "패키지에 담기지 않은 파일" in page(top, "statement")
    assert "unsigned 12 not checked" in page(top, "checks")


def test_an_attachment_folder_that_cannot_be_listed_is_said_to_be_that(top, monkeypatch):
    def listed(folder, usual=Path.iterdir):
        if folder.name == "DOC02":
            raise PermissionError(13, "Permission denied", str(folder))
        return usual(folder)

    monkeypatch.setattr(Path, "iterdir", listed)
    for given in (top / "in/cards", card(top, "DOC02")):
        (result,) = (one for one in crosswalk.validate(given, jobs=1) if one.status == "failed")
        assert "io-failed" in codes(result)


def test_a_changed_start_file_changes_its_cards(top):
    audit(top, "in/cards", [], to="then")
    with next((top / "in/cards").glob("*_start_*")).open("ab") as start:
        start.write(b"\n")
    earlier = top / "then" / "crosswalk-inventory.csv"
    assert ("DOC02.xml", "item-changed") in audit(top, "in/cards", [], earlier=earlier)[1]


def test_sources_may_be_zipped_or_lie_among_the_packages(top):
    shutil.make_archive(top / "sources", "zip", top / "in")
    assert audit(top, sources=["sources.zip"])[1] == set()
    shutil.move(top / "out", top / "in")
    assert audit(top, "in/out", ["in"], to="b")[1] == set()
    assert audit(top, "in", ["in"], to="c")[1] == set()
    assert [len(inventory(top, to)) for to in ("audit", "b", "c")] == [12, 12, 12]


def test_an_amended_package_still_proves_its_source(top):
    as_first_released(top)
    rows = (
        f"업무관리-{one},MainTitle,새 제목,정정"
        for one in ("8880021-2020-000012", "7770021-2021-DOC02")
    )
    sheet = saved(top, "\n".join(["identifier,element,value,reason", *rows]), "changes.csv")
    assert crosswalk.amend(top / "out", sheet, top / "amended", jobs=1).counts["converted"] == 2
    for package in (top / "amended").glob("*/*.neo3"):
        package.replace(top / "out" / package.parent.name / package.name)
    assert audit(top)[1] == set()
    assert inventory(top)["DOC02.neo3"]["title"] == "새 제목"


def test_a_holding_is_looked_at_across_its_records(top):
    holding = top / "in/neo2"
    (holding / "modified.neo").unlink()
    saved(holding, changed("새솔산 둘레길 보수 계획", "다른 기록"), "other.neo")
    saved(holding, changed("F0007", "F0008", changed("000012", "000099")), "orphan.neo")
    summary, found = audit(top, "in/neo2", [])
    assert found == {
        ("record.neo", "identifier-shared"),
        ("other.neo", "identifier-shared"),
        ("folder.neo", "records-absent"),
        ("orphan.neo", "file-absent"),
    }
    assert summary.counts == {"valid": 2, "failed": 2}
    assert inventory(top)["other.neo"]["title"] == "다른 기록"


def test_a_signature_that_fails_among_the_signers_good_ones_is_an_error(tmp_path):
    for signer, numbers in (("갑", (1, 2)), ("을", (3,))):
        (folder := tmp_path / signer).mkdir()
        for number in numbers:
            saved(folder, RECORD.replace("000012", f"00002{number}"), f"{number}.neo")
        keys = identity(signer, "rsa").options(tmp_path)
        assert crosswalk.convert(folder.glob("*.neo"), "neo2", tmp_path / "in", jobs=1, **keys).ok
    for name in ("2.neo", "3.neo"):
        edit(tmp_path / "in" / name, "보수 계획</", "철거 계획</")
    assert crosswalk.convert(tmp_path / "in", "neo3", tmp_path / "out", jobs=1).ok
    for inputs, suffix in (("in", ".neo"), ("out", ".neo3")):
        _, found = audit(tmp_path, inputs, [], to="of " + inputs)
        assert {name for name, code in found if code == "signature-odd"} == {"2" + suffix}
        assert ("3" + suffix, "signature-unverified") in found


def test_an_earlier_inventory_shows_what_has_changed_gone_or_appeared(top):
    audit(top, "out", [], to="then")
    earlier = top / "then" / "crosswalk-inventory.csv"
    (top / "out").rename(top / "moved")
    assert audit(top, "moved", [], earlier=earlier)[1] == set()
    holding = top / "moved/neo2"
    (holding / "folder.neo3").rename(holding / "renamed.neo3")
    (holding / "record.neo3").write_bytes((holding / "record.neo3").read_bytes()[:999])
    (holding / "modified.neo3").unlink()
    saved(holding, changed("000012", "000099"), "new.neo")
    # As Korean Excel saves it.
    earlier.write_bytes(earlier.read_bytes().decode("utf-8-sig").encode("cp949"))
    summary, _ = audit(top, "moved", [], earlier=earlier)
    changes = {
        (short(result.source), one.code)
        for result in summary
        for one in result.findings
        if one.code.startswith("item-")
    }
    assert changes == {
        ("record.neo3", "item-changed"),
        ("modified.neo3", "item-gone"),
        ("new.neo", "item-new"),
        ("renamed.neo3", "item-moved"),
    }
    assert "Changed 1, gone 1, new 1, moved 1" in page(top, "checks")


def test_an_inventory_that_was_saved_as_a_workbook(top):
    audit(top, "out", [], to="then")
    book = openpyxl.Workbook()
    with (top / "then/crosswalk-inventory.csv").open(encoding="utf-8-sig", newline="") as file:
        for row in csv.reader(file):
            book.active.append(row)
    book.save(top / "then.xlsx")
    (top / "out/neo2/modified.neo3").unlink()
    _, found = audit(top, "out", [], earlier=top / "then.xlsx")
    assert {one for one in found if "item-" in one[1]} == {("modified.neo3", "item-gone")}


def test_an_item_that_is_gone_fails_the_audit(top):
    audit(top, "out", [], to="then")
    (top / "out/neo2/modified.neo3").unlink()
    summary, _ = audit(top, "out", [], earlier=top / "then/crosswalk-inventory.csv")
    (gone,) = (result for result in summary if result.status == "failed")
    assert [(one.code, one.level) for one in gone.findings] == [("item-gone", "error")]


def test_the_folders_own_inventory_serves_as_the_earlier_one(top):
    audit(top, "in/cards", [])
    change_an_attachment(top)
    earlier = top / "audit" / "crosswalk-inventory.csv"
    then, now = earlier.read_bytes(), earlier.with_name("crosswalk-inventory-2.csv")
    for _ in range(2):
        summary, found = audit(top, "in/cards", [], earlier=earlier)
        assert found == {("DOC02.xml", "item-changed")}
        assert earlier.read_bytes() == then != now.read_bytes()
        assert now.name in summary.remarks[0]
    assert audit(top, "in/cards", [], earlier=now)[1] == set()
    assert (earlier.read_bytes() != then, now.exists()) == (True, False)


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("a,b\n", "inventory-wrong"),
        ("path,identifier,digests,version\na,b,c,2\n", "version-unknown"),
        (None, "inventory-unreadable"),
    ],
)
def test_a_wrong_inventory_is_refused_before_any_work(top, text, code):
    earlier = saved(top, text, "a.csv") if text else top / "none.csv"
    with pytest.raises(UsageError, match=code):
        audit(top, earlier=earlier)
    assert not (top / "audit").exists()


def test_a_resumed_audit_describes_the_whole_holding(top):
    def interrupt(result):
        if "MEMO01" in result.source:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        audit(top, progress=interrupt)
    summary, found = audit(top)
    done = sum(one.code == "already-done" for result in summary for one in result.findings)
    assert 0 < done < len(summary)
    assert found == set()
    assert f"{done} were read by an earlier run" in page(top, "checks")
    audit(top, to="whole")
    assert inventory(top) == inventory(top, "whole")


def test_files_are_inspected_and_texts_stay_text(tmp_path):
    title = '=1+1 &lt;b id="x"&gt;'
    record = changed("새솔산 둘레길 보수 계획", title, with_encodings(encoding("a.hwp", hwp(3))))
    saved(tmp_path, record.replace("산림과", title))
    _, found = audit(tmp_path, "a.neo", [])
    assert ("a.neo", "document-encrypted") in found
    row = inventory(tmp_path)["a.neo"]
    assert (row["title"], row["formats"], row["verdict"]) == (
        '\'=1+1 <b id="x">',
        "fmt/1084",
        "warning",
    )
    assert '<b id="x">' in page(tmp_path, "totals")
    assert "HWP (fmt/1084) 1" in page(tmp_path, "totals")


def extracted(folder):
    files = (one for one in folder.rglob("*") if one.is_file() and ".crosswalk" not in one.parts)
    return {
        readable(one.relative_to(folder).as_posix()): one.read_bytes()
        for one in files
        if one.parent != folder
    }


def test_extract_gives_the_same_files_from_sources_and_packages(top):
    both = []
    for side in ("in", "out"):
        assert crosswalk.extract(top / side, top / f"of {side}", jobs=1).counts["converted"] == 12
        files = extracted(top / f"of {side}")
        assert sum(name.endswith("/crosswalk-record.html") for name in files) == 12
        both.append({name: files[name] for name in files if "crosswalk-record" not in name})
    assert both[0] == both[1]
    stored = entries(top / "out/neo2/record.neo3")
    assert both[0]["neo2/record/구간 목록.csv"] == stored["content/2/구간 목록.csv"]
    described = html.fromstring(files["neo2/record/crosswalk-record.html"])
    assert described.findtext(".//h1") == "새솔산 둘레길 보수 계획"
    links = described.xpath("//a[@download]/text()")
    assert links == ["보수 계획.txt", "보수 계획.html", "구간 목록.csv"]


def test_extract_keeps_names_safe_and_distinct(tmp_path):
    names = ["a.hwp", "A.hwp", "../../b.hwp", "crosswalk-record.html"]
    saved(tmp_path, with_encodings(*(encoding(name, name.encode()) for name in names)))
    assert crosswalk.extract(tmp_path / "a.neo", tmp_path / "out", jobs=1).ok
    files = extracted(tmp_path / "out")
    assert files.pop("a/crosswalk-record.html").startswith(b"<!DOCTYPE")
    assert sorted(files.values()) == sorted(name.encode() for name in names)
    assert all(name.count("/") == 1 for name in files)


def test_extract_takes_a_files_name_from_its_title(top):
    package = top / "out/neo2/record.neo3"
    files = {
        name.replace("구간 목록.csv", "7.bin"): data for name, data in entries(package).items()
    }
    edit_package(
        write_zip(package, files), "2/구간 목록.csv", "2/7.bin", "PackagingInformation.xml"
    )
    resealed(package, "2/구간 목록.csv", "2/7.bin")
    assert crosswalk.extract(package, top / "files", jobs=1).ok
    assert extracted(top / "files")["record/구간 목록.csv"] == files["content/2/7.bin"]


def test_extract_writes_nothing_of_a_record_with_a_wrong_digest(top):
    (result,) = crosswalk.extract(flip_a_payload(top), top / "files", jobs=1)
    assert (result.status, result.findings[0].code) == ("failed", "digest-mismatch")
    assert extracted(top / "files") == {}


@pytest.mark.parametrize(
    ("name", "code"),
    [("Metadata.xml", "metadata-changed"), ("source/skeleton.xml", "digest-mismatch")],
)
def test_extract_checks_the_digests_of_files_that_it_does_not_write(top, name, code):
    package = edit_package(top / "out/neo2/record.neo3", "보수 계획", "철거 계획", name)
    assert codes(only(crosswalk.extract(package, top / "files", jobs=1)), "error") == {code}
    assert extracted(top / "files") == {}
    assert crosswalk.extract(package, top / "files", allow=[code], jobs=1).ok


@pytest.mark.parametrize(
    ("instead", "code"), [("", "element-missing"), (r"<Data>\1</Data>", "payload-element-unknown")]
)
def test_extract_tells_of_a_file_that_it_does_not_find(tmp_path, instead, code):
    whole = with_encodings(encoding("a.hwp", hwp()))
    record = saved(tmp_path, changed("<ComponentData>(.*)</ComponentData>", instead, whole))
    assert code in codes(only(crosswalk.extract(record, tmp_path / "out", jobs=1)))


@pytest.mark.parametrize("side", ["in", "out"])
def test_only_chooses_by_name_identifier_or_title(top, side):
    def folders(only):
        summary = crosswalk.extract(top / side, top / "files", only=only, jobs=1)
        return summary.ok, {short(Path(name).parent) for name in extracted(top / "files")}

    assert folders("memo01") == (True, {"MEMO01"})
    assert folders("2020-000013") == (True, {"MEMO01", "modified"})
    assert folders("도서 기증") == (True, {"MEMO01", "modified", "DOC02"})
    assert folders("없는 제목")[0] is False
