import os
import shutil
import subprocess
from xml.sax.saxutils import escape

import pytest
from lxml import html

from crosswalk.core.settings import Options
from crosswalk.verbs.show import views
from tests.support import FIXTURES, convert_one, converted

RECORD = FIXTURES / "neo2" / "record.neo"
TRANSFER = FIXTURES / "cards" / "transfer" / "input"
TITLE = "새솔산 둘레길 보수 계획"
MARKUP = "</title><script>document.body.remove()</script><img src=x onerror=alert(1)>{{ 7 * 7 }}"


def test_the_tree_has_korean_labels_the_approval_path_components_and_signature(cli):
    ran = cli("show", RECORD)
    assert (ran.status, ran.err) == (0, "")
    assert f"\n            제목 (MainTitle): {TITLE}\n" in ran.out
    assert "(ComponentData): [보수 계획.txt]" in ran.out
    assert "2. 전결, 박바다 과장, 새솔군 산림과, 결재, 2020-03-10 16:40:12" in ran.out
    assert "1. 본문, 보수 계획.txt, 142 bytes\n2. 보수 계획.html" in ran.out
    assert "== Signature\nunsigned" in ran.out


@pytest.mark.parametrize("to", ["neo3", "cards", "oai_dc", "qdc", "snu:article"])
def test_every_format_can_be_shown(cli, tmp_path, to):
    converted(RECORD, to, tmp_path)
    ran = cli("show", tmp_path)
    assert ran.status == 0
    assert f"({to}" in ran.out
    assert any("제목" in line and line.endswith(f"): {TITLE}") for line in ran.out.splitlines())


def test_a_harvest_shows_each_record_or_the_chosen_one(cli):
    harvest = FIXTURES / "catalog" / "harvest.xml"
    found = [view for view in views(harvest, Options()) if view.tree]
    assert cli("show", harvest).out.count("== Metadata") == len(found) > 1
    assert cli("show", harvest, "--only", found[1].source).out.count("== Metadata") == 1
    assert cli("show", harvest, "--only", "no such record").status == 1


@pytest.mark.parametrize("source", [RECORD, next(TRANSFER.glob("*A2*"))], ids=["neo2", "card"])
def test_each_source_value_stands_beside_its_target_and_its_row(tmp_path, source):
    (view,) = views(source, Options())
    ledger = convert_one(source, "neo3", tmp_path)
    carried = [one.source.path for one in view.trace if one.fate == "carried"]
    assert set(carried) == set(ledger.paths["carried"])
    assert sum(one.fate == "mapped" for one in view.trace) >= ledger.values.mapped
    assert all(one.row for one in view.trace)
    title = next(one for one in view.trace if one.target and one.target.path.endswith("MainTitle"))
    assert title.source.value == title.target.value == view.digest.title
    row = title.row.file.read_text(encoding="utf-8").splitlines()[title.row.number - 1]
    assert "MainTitle" in row


def test_a_default_of_the_table_is_not_shown_as_a_fact_of_the_record():
    (view,) = views(FIXTURES / "catalog" / "snu" / "article.xml", Options())
    assert "비공개" in [one.target.value for one in view.trace if one.target]
    assert view.digest.title and "access" not in view.digest.facts


def test_trace_prints_the_row(cli):
    lines = cli("show", RECORD, "--trace").out.splitlines()
    after = lines[next(n for n, line in enumerate(lines) if f"/MainTitle): {TITLE}" in line) + 1]
    assert (
        after.startswith("    -> 제목 (TitleCon/MainTitle)")
        and "[mapped, neo-common.csv row " in after
    )


def test_the_signature_state_tells_verified_from_altered(shared, tmp_path):
    signed = shared / "samples" / "neo2" / "record-2022.neo"
    altered = tmp_path / "altered.neo"
    altered.write_bytes(signed.read_bytes().replace("홍길동".encode(), "홍길순".encode()))
    states = [next(views(path, Options())).signature_state for path in (signed, altered)]
    assert states == ["verified", "unverified"]


def test_a_damaged_record_is_shown_as_far_as_it_can_be_read(cli, tmp_path):
    (damaged := tmp_path / "a.neo").write_bytes(RECORD.read_bytes().replace(b">142<", b">9<"))
    ran = cli("show", damaged)
    assert TITLE in ran.out and "error payload-size-mismatch" in ran.out
    damaged.write_bytes(RECORD.read_bytes()[:900])
    ran = cli("show", damaged, "-o", tmp_path / "a.html")
    assert ran.status == 1 and "error file-truncated" in ran.out
    assert not (tmp_path / "a.html").exists()


def test_a_page_replaces_an_earlier_page_but_never_a_record(cli, tmp_path):
    source = shutil.copy(RECORD, tmp_path)
    assert [cli("show", source, "-o", tmp_path / "a.html").status for _ in "12"] == [0, 0]
    assert cli("show", source, "-o", source).status == 2
    assert (tmp_path / "record.neo").read_bytes() == RECORD.read_bytes()


def test_in_a_browser_the_page_is_whole_and_a_record_s_markup_stays_text(cli, tmp_path):
    browser = next(filter(None, map(shutil.which, ("chromium", "google-chrome"))), None)
    if browser is None:
        pytest.skip("Chromium is not installed")
    source, page = tmp_path / "a.neo", tmp_path / "a.html"
    record = RECORD.read_text(encoding="utf-8")
    for text in (TITLE, "우기 전에 마칠 것"):
        record = record.replace(text, escape(MARKUP))
    source.write_text(record, encoding="utf-8")
    assert cli("show", source, "-o", page, "--lang", "ko").status == 0

    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-sync --dump-dom"
    flags += " --disable-background-networking --disable-component-update"
    flags += " --no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [browser, *flags.split(), f"--user-data-dir={tmp_path / 'profile'}", page.as_uri()]
    dom = html.fromstring(subprocess.run(command, capture_output=True, check=True).stdout)

    assert dom.findtext(".//h1") == MARKUP
    assert not dom.xpath("//script | //img")
    assert dom.xpath("//*[@id='approval']//li/p/b/text()") == ["김하늘 주무관", "박바다 과장"]
    assert dom.xpath("//*[@id='approval']//li[2]/div/text()") == [MARKUP]
    assert len(dom.xpath("//*[@id='components']//tbody/tr")) == 3
    assert "서명 없음" in dom.get_element_by_id("signature").text_content()
    assert "neo-common.csv" in dom.get_element_by_id("trace").text_content()
    assert {link[1:] for link in dom.xpath("//a/@href")} <= set(dom.xpath("//@id"))
