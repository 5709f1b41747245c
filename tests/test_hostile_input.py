"""Bad files fail alone and quickly, with a finding that names the cause."""

import json
import stat
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from crosswalk.core import limits
from tests.support import FIXTURES, codes, convert_one, converted, entries, write_zip
from tests.support.neo2 import MODIFIED, RECORD, changed
from tests.support.systems import WINDOWS, needs_links

ROOT = "<NAKEncapsulatedObject>{}</NAKEncapsulatedObject>"
LAUGHS = "".join(f'<!ENTITY e{n} "{f"&e{n - 1};" * 10}">' for n in range(1, 10))
FIRST = "Revision:1-Component:1-Encoding:1"


def with_doctype(declarations, reference):
    text = changed("새솔산 둘레길", reference)
    return changed("(?=<NAK)", lambda _: f"<!DOCTYPE NAKEncapsulatedObject {declarations}>", text)


def neo2_files(secret):
    first = f'<ComponentData DocumentDataID="{FIRST}"'
    back = f'{first} forContentsSeeElement="{FIRST.replace("1", "2", 1)}"/>'
    return {
        "file-empty": [""],
        "file-truncated": [RECORD[:3000], RECORD[: RECORD.rindex("</ComponentData>") - 5]],
        "html-page": ["<!DOCTYPE html><html><body>502</body></html>", "<HTML><p>오류"],
        "xml-malformed": [changed("</TitleCon>", "</Title>"), changed("새솔산", "&nbsp;"), "plain"],
        "dtd-refused": [
            with_doctype(f'[<!ENTITY x SYSTEM "{secret.as_uri()}">]', "&x;"),
            with_doctype(f'SYSTEM "{secret.as_uri()}"', ""),
            with_doctype(f'[<!ENTITY e0 "ha">{LAUGHS}]', "&e9;"),
        ],
        "encoding-unreadable": [
            RECORD.encode().replace("둘".encode(), b"\xff"),
            RECORD.encode("utf-16")[:-1],
        ],
        "payload-link-dangling": [changed(f'SeeElement="{FIRST}"', 'SeeElement="x"', MODIFIED)],
        "payload-link-circular": [changed(f"{first}>.*?</ComponentData>", back, MODIFIED)],
        "payload-markup": [changed("(?=</ComponentData>)", "<b>QUJD</b>")],
        "content-missing": [ROOT.format("")],
        "format-unrecognised": ["<other/>"],
        "limit-exceeded": [
            ROOT.format("<a>" * 1500 + "</a>" * 1500),
            ROOT.format("<a>" * 200_000 + "</a>" * 200_000),
            ROOT.format("<a/>" * (limits.ELEMENTS + 1)),
            ROOT.format("<ComponentData/>" * (limits.ENTRIES + 1)),
            ROOT.format("x" * (limits.METADATA_BYTES + 1)),
        ],
    }


def bomb(path, name, megabytes):
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive,
        archive.open(name, "w") as entry,
    ):
        for _ in range(megabytes):
            entry.write(b" " * 2**20)


def packages(folder, secret, good):
    """Writes hostile packages, each named after the finding that it must get."""
    files = entries(good)
    link = zipfile.ZipInfo("content/link")
    link.external_attr = (stat.S_IFLNK | 0o777) << 16
    for number, name in enumerate(["../up", "/root", "C:\\x", "a\\..\\..\\x", link]):
        write_zip(folder / f"entry-outside.{number}.neo3", {**files, name: str(secret)})
    manifest = files["PackagingInformation.xml"].replace(b"content/1/", b"../")
    write_zip(
        folder / "entry-outside.manifest.neo3", {**files, "PackagingInformation.xml": manifest}
    )
    with pytest.warns(UserWarning, match="Duplicate"):
        write_zip(folder / "entry-repeated.neo3", {**files, zipfile.ZipInfo("Metadata.xml"): b""})
    (folder / "zip-damaged.neo3").write_bytes(good.read_bytes()[:2000])
    (folder / "zip-damaged.crc.neo3").write_bytes(good.read_bytes().replace(b"1,420", b"1,421"))
    bomb(folder / "limit-exceeded.payload.neo3", "content/zeros", 600)
    bomb(folder / "limit-exceeded.metadata.neo3", "Metadata.xml", 200)
    many = dict.fromkeys(map(str, range(limits.ENTRIES + 1)), b"")
    write_zip(folder / "limit-exceeded.entries.neo3", many)


@needs_links
@pytest.mark.parametrize("target", ["private/secret.txt", "private"])
def test_a_link_out_of_a_directory_package_is_refused(tmp_path, target):
    (tmp_path / "private").mkdir()
    (tmp_path / "private" / "secret.txt").write_bytes(b"TOP-SECRET")
    package = converted(FIXTURES / "neo2" / "record.neo", "neo3", tmp_path / "a", container="dir")
    (package / "content" / "link").symlink_to(tmp_path / target)
    assert codes(convert_one(package, "neo3", tmp_path / "out"), "error") == {"entry-outside"}


def capped():
    import resource

    resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
    resource.setrlimit(resource.RLIMIT_CPU, (120, 120))


def test_each_bad_file_fails_alone_under_a_cap_on_memory_and_time(tmp_path):
    inputs, out, secret = tmp_path / "in", tmp_path / "out", tmp_path / "private" / "secret.txt"
    inputs.mkdir()
    secret.parent.mkdir()
    secret.write_text("TOP-SECRET")
    for code, texts in neo2_files(secret).items():
        for number, text in enumerate(texts):
            data = text.encode() if isinstance(text, str) else text
            (inputs / f"{code}.n{number}.neo").write_bytes(data)
    packages(inputs, secret, converted(FIXTURES / "neo2" / "record.neo", "neo3", tmp_path / "good"))
    (inputs / "good.neo").write_bytes(RECORD.encode())

    command = [sys.executable, "-m", "crosswalk", "convert", inputs, "--to", "neo3", "-o", out]
    cap = None if WINDOWS else capped  # Windows has no setrlimit
    done = subprocess.run(command, capture_output=True, preexec_fn=cap, timeout=600)

    assert done.returncode == 1
    report = (out / "crosswalk-report.jsonl").read_bytes()
    assert b"Traceback" not in done.stderr and b"TOP-SECRET" not in report + done.stdout
    errors = {
        Path(line["source"]).name: [f["code"] for f in line["findings"] if f["level"] == "error"]
        for line in map(json.loads, report.splitlines())
    }
    assert errors.pop("good.neo") == []
    names = {path.name for path in inputs.iterdir()} - {"good.neo"}
    assert errors == {name: [name.partition(".")[0]] for name in names}
    assert [path.name for path in out.glob("*.neo3")] == ["good.neo3"]
