"""Each job from its form to its result, in Chromium."""

import re
import shlex
import shutil

import openpyxl
import pytest

from tests.batch.holdings import RECORD, Mischief, finish, holdings, start, written
from tests.support import FIXTURES, converted, metadata


def variant(path, **values):
    text = RECORD.decode()
    for element, value in values.items():
        text = re.sub(f"(<{element}[^>]*>)[^<]*", rf"\g<1>{value}", text)
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(text.encode())
    return path


def begin(tab, bench, job, **fields):
    tab.goto(bench.address)
    tab.locator(".jobs").get_by_role("link", name=job).click()
    for name, value in fields.items():
        tab.fill(f"#{name}", str(value))


def run(tab, button="시작"):
    """Press the button, and return the totals."""
    tab.get_by_role("button", name=button, exact=True).click()
    return totals(tab)


def totals(tab):
    tab.wait_for_selector(".tiles")
    tiles = (tile.inner_text().split("\n") for tile in tab.locator(".tiles div").all())
    return {name: int(count) for name, count in tiles}


def press_on(tab, words, key="Enter"):
    """Go by Tab to what has these words, and press it."""
    for _ in range(60):
        tab.keyboard.press("Tab")
        focused = (
            "e => e.tagName == 'BODY' ? '' : e.ariaLabel || e.labels?.[0]?.innerText || e.innerText"
        )
        if words in tab.evaluate(f"({focused})(document.activeElement)"):
            if key:
                with tab.expect_navigation():
                    tab.keyboard.press(key)
            return
    pytest.fail(f"the keyboard does not reach {words}")


def test_migrating_and_auditing_by_keyboard_alone(tab, launch, tmp_path, shot):
    source, out = shutil.copytree(FIXTURES / "neo2", tmp_path / "소장"), tmp_path / "패키지"
    tab.goto(launch().address)
    press_on(tab, "기관 정보")
    press_on(tab, "기관명", key=None)
    tab.keyboard.type('새솔군 "기록관"')
    press_on(tab, "저장")
    shot(tab, "home")
    press_on(tab, "소장 기록물 변환")
    press_on(tab, "기록물 위치", key=None)
    tab.keyboard.type(str(tmp_path))
    press_on(tab, "찾아보기")
    shot(tab, "pick")
    press_on(tab, "소장")
    press_on(tab, "이 폴더 선택")
    press_on(tab, "결과를 저장할 폴더", key=None)
    tab.keyboard.type(str(out))
    shot(tab, "form")
    tab.keyboard.press("Enter")
    assert totals(tab) == {"전체": 3, "변환": 3, "실패": 0}
    shot(tab, "results")
    assert '새솔군 "기록관"' in metadata(out / "record.neo3").xpath("//CorporateName/text()")
    status, text = finish(start(*shlex.split(tab.inner_text("pre"))[1:], "--lang", "en"))
    assert status == 0 and "3 skipped" in text  # so it is the very same run

    press_on(tab, "다음 업무")
    assert (tab.input_value("#inputs"), tab.input_value("#sources")) == (str(out), str(source))
    tab.fill("#output", str(tmp_path / "점검"))
    assert run(tab)["실패"] == 0
    shot(tab, "audit")
    assert (tmp_path / "점검" / "crosswalk-inventory.csv").is_file()
    press_on(tab, "보고서")
    assert tab.url.endswith("crosswalk-report.html") and tab.locator("table").count()


def test_receiving_a_transfer_and_packing_it(tab, served, tmp_path):
    transfer = FIXTURES / "cards" / "transfer" / "input"
    begin(tab, served, "이관 기록물 인수", inputs=transfer, output=tmp_path / "검수")
    assert run(tab)["실패"] == 0
    (accept,) = (tmp_path / "검수" / "receipts").glob("*ACCEPT*")
    with tab.expect_download() as download:
        tab.locator("#receipts").get_by_role("link", name=accept.name).click()
    assert download.value.path().read_bytes() == accept.read_bytes()
    tab.get_by_role("link", name="다음 업무").click()
    tab.fill("#output", str(tmp_path / "패키지"))
    assert run(tab)["변환"] == len(written(tmp_path / "패키지")) == 9


def test_a_catalog_is_previewed_searched_and_made(tab, served, tmp_path, shot):
    source, out = tmp_path / "in", tmp_path / "목록"
    variant(source / "a.neo", ExternalAccessControl="공개", MainTitle="보상 800101-1234567")
    variant(source / "b.neo", ExternalAccessControl="비공개", MainTitle="감사 결과")
    variant(source / "c.neo", ExternalAccessControl="공개", MainTitle="제방 보수")
    begin(tab, served, "목록 만들기", inputs=source, output=out)
    assert run(tab, "미리 보기") == {"전체": 3, "변환": 2, "실패": 0, "비공개 제외": 1}
    shot(tab, "preview")
    seen = tab.inner_text("main")
    assert "제방 보수" in tab.inner_text("#catalog") and "주민등록번호" in seen and not out.exists()
    assert "1234567" not in seen and "감사 결과" not in seen
    tab.get_by_role("link", name="비공개 제외").click()
    assert "b.neo" in (row := tab.inner_text(".results tbody")) and "비공개" in row
    tab.get_by_role("link", name="전체").click()
    tab.get_by_role("searchbox").fill("제방")
    tab.get_by_role("button", name="검색").click()
    assert tab.locator(".results tbody a").all_inner_texts() == ["제방 보수"]
    tab.get_by_role("link", name="입력 화면으로").click()
    run(tab)
    with tab.expect_download() as download:
        tab.get_by_role("link", name="catalog.xlsx").click()
    download.value.save_as(tmp_path / "saved.xlsx")
    assert len(list(openpyxl.load_workbook(tmp_path / "saved.xlsx").active.values)) == 3


def test_correcting_a_record(tab, served, tmp_path):
    package = converted(FIXTURES / "neo2" / "record.neo", "neo3", tmp_path / "in")
    old = metadata(package)
    rows = f"식별자,항목,값,사유\n{old.findtext('.//RecordID')},제목,고친 제목,오기\n"
    (sheet := tmp_path / "정정.csv").write_bytes(rows.encode("cp949"))
    begin(tab, served, "기록물 정정", inputs=package, changes=sheet, output=tmp_path / "out")
    run(tab, "미리 보기")
    assert (
        old.findtext(".//MainTitle") in (seen := tab.inner_text(".results")) and "고친 제목" in seen
    )
    assert not (tmp_path / "out").exists()
    tab.get_by_role("link", name="입력 화면으로").click()
    assert run(tab)["정정"] == 1
    assert metadata(tmp_path / "out" / package.name).findtext(".//MainTitle") == "고친 제목"


def test_a_record_stays_text_and_its_files_are_saved(tab, served, tmp_path, shot):
    title = "<script>alert(1)</script><img src=x>"
    variant(holdings(tmp_path / "in", "b.neo") / "a.neo", MainTitle=title.replace("<", "&lt;"))
    begin(tab, served, "기록물 보기", inputs=tmp_path / "in")
    tab.get_by_role("button", name="열기").click()
    tab.get_by_role("link", name="a.neo").click()
    shot(tab, "record")
    assert tab.inner_text("h1") == title and not tab.locator("script, img").count()
    for part in ("#signature", "#approval li", "#metadata td", "#trace td"):
        assert tab.locator(part).count()
    with tab.expect_download() as download:
        tab.get_by_role("link", name="보수 계획.txt").click()
    assert download.value.path().stat().st_size == 142


def test_errors_come_first_and_can_be_allowed(tab, served, tmp_path):
    source = holdings(tmp_path / "in", "a.neo")
    variant(source / "z.neo", SourceFileExtent=999)
    begin(tab, served, "소장 기록물 변환", inputs=source, output=tmp_path / "out")
    assert run(tab)["실패"] == 1
    assert "payload-size-mismatch" in tab.locator(".results tr").nth(1).inner_text()
    tab.get_by_text("입력 화면으로").click()
    tab.click("summary")
    tab.fill("#allow", "payload-size-mismatch, payload-empty")
    assert run(tab) == {"전체": 2, "변환": 2, "실패": 0}
    assert "--allow payload-size-mismatch --allow payload-empty" in tab.inner_text("pre")


def test_a_folder_without_records_is_not_called_done(tab, served, tmp_path):
    (source := tmp_path / "in").mkdir()
    begin(tab, served, "소장 기록물 변환", inputs=source, output=tmp_path / "out")
    run(tab)
    assert tab.locator("h1 .tag.warning").count() == 1
    assert tab.get_by_role("link", name="다음 업무").count() == 0


def test_a_wrong_form_says_what_to_do(tab, served, tmp_path):
    begin(tab, served, "소장 기록물 변환", inputs=tmp_path / "없는 폴더")
    tab.get_by_role("button", name="시작").click()
    assert tab.get_attribute("#output", "aria-invalid") == "true"
    tab.fill("#output", str(tmp_path / "out"))
    tab.get_by_role("button", name="시작").click()
    assert re.match("파일이나 폴더를 찾을 수 없습니다: .*없는 폴더", tab.inner_text(".cause"))
    tab.get_by_role("link", name="사용 안내").click()
    assert "정수 점검" in tab.locator(".guide h2").all_inner_texts()


def test_a_run_survives_a_closed_tab_a_stop_and_a_restart(tab, launch, tmp_path, monkeypatch, shot):
    mischief = Mischief(tmp_path / "mischief", noisy=False)
    monkeypatch.setenv("PYTHONPATH", str(mischief.folder))
    source, out = holdings(tmp_path / "in", "a.neo", "b-gate.neo"), tmp_path / "out"
    begin(tab, bench := launch(), "소장 기록물 변환", inputs=source, output=out)
    tab.get_by_role("button", name="시작").click()
    tab.wait_for_selector("text=남았습니다")
    shot(tab, "progress")
    other = tab.context.new_page()
    tab.close()
    other.goto(bench.address)
    other.locator("td a").click()
    other.get_by_role("button", name="중단").click()
    other.get_by_role("button", name="이어서 하기").click()
    other.wait_for_selector("text=1건 처리")
    bench.process.kill()
    bench.process.wait()
    mischief.open_gate()
    other.goto(launch().address)
    assert "중단됨" in other.inner_text("table")
    other.locator("td a").click()
    assert run(other, "이어서 하기") == {"전체": 2, "변환": 2, "실패": 0}
    assert written(out) == ["a.neo3", "b-gate.neo3"]
