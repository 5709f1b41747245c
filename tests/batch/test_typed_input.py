"""Options and settings as people type them."""

import pytest

from crosswalk import UsageError
from crosswalk.core.settings import read_settings
from tests.batch.holdings import convert, holdings, written
from tests.support import codes


@pytest.mark.parametrize(("to", "name"), [("NEO3", "a.neo3"), (" OAI-DC ", "a.xml")])
def test_a_target_in_any_case_is_the_same_target(source, out, to, name):
    assert convert(holdings(source, "a.neo"), out, to, include_restricted=True).ok
    plain = to.strip().lower().replace("-", "_")
    assert convert(source, out, plain, include_restricted=True).counts == {"skipped": 1}
    assert written(out) == [name]


@pytest.mark.parametrize(
    "text",
    [
        '[institution]\nname = "새솔군 ‘열린’ 기록관"\ncode = "0880000"',
        "[institution]\r\nname = “새솔군 ‘열린’ 기록관”\r\ncode = ‘0880000’ # 기관코드\r\n",
        '\xa0[institution]\u3000\nname\xa0=\xa0”새솔군\xa0‘열린’ 기록관”\ncode = "0880000”\xa0',
    ],
)
def test_settings_from_a_word_processor(tmp_path, text):
    (path := tmp_path / "settings.toml").write_bytes(text.encode())
    expected = {"institution.name": "새솔군 ‘열린’ 기록관", "institution.code": "0880000"}
    assert read_settings(path) == expected


def test_settings_that_are_wrong_even_so_name_their_line(tmp_path):
    (path := tmp_path / "settings.toml").write_bytes("[institution]\nname = “새솔군".encode())
    with pytest.raises(UsageError, match="line 2"):
        read_settings(path)


def test_an_unknown_default_is_named_with_the_nearest(tmp_path, source, out):
    text = '[defaults]\nRetentionPeriod = "영구"\nRetentionPeriode = "영구"'
    (path := tmp_path / "settings.toml").write_bytes(text.encode())
    remark, item = convert(holdings(source, "a.neo"), out, settings=path)
    assert (codes(remark), item.status) == ({"default-unknown"}, "converted")
    assert remark.findings[0].details == {"key": "RetentionPeriode", "nearest": "RetentionPeriod"}


def test_a_default_under_its_korean_label_is_told_its_name(tmp_path, source, out):
    (path := tmp_path / "settings.toml").write_bytes('[defaults]\n보존기간 = "영구"'.encode())
    remark, _ = convert(holdings(source, "a.neo"), out, settings=path)
    assert remark.findings[0].details == {"key": "보존기간", "nearest": "RetentionPeriod"}
