"""A fault of our own is called that, and leaves a traceback that is safe to send."""

from pathlib import Path

import pytest

from crosswalk.core.crashes import internal_error
from crosswalk.io import xmlio
from tests.support import FIXTURES, convert_one

SECRET = "홍길동 900101-1234567"


@pytest.fixture
def broken(monkeypatch, tmp_path):
    def trim(root):
        try:
            {}[SECRET]
        except KeyError as error:
            error.add_note(SECRET)
            raise ExceptionGroup(SECRET, [ValueError(SECRET)]) from error

    monkeypatch.setattr(xmlio, "_trim", trim)
    monkeypatch.setenv("CROSSWALK_CACHE", str(tmp_path / "cache"))
    monkeypatch.delenv("CROSSWALK_DEBUG", raising=False)


def test_the_traceback_names_the_code_and_holds_no_value(broken, tmp_path):
    for name in ("record.neo", "folder.neo"):
        result = convert_one(FIXTURES / "neo2" / name, "neo3", tmp_path / name)
    (fault,) = (one for one in result.findings if one.level == "error")
    (saved,) = (tmp_path / "cache").glob("crosswalk-traceback-*.txt")
    assert fault.code == "internal-error"
    assert "fault in Crosswalk" in fault.message and str(saved) in fault.message
    text = saved.read_text(encoding="utf-8")
    for fact in ("crosswalk.io.xmlio, line", "_trim(root)", "KeyError", "ValueError", "lxml "):
        assert fact in text
    assert "900101" not in text + fault.message
    assert "folder.neo" not in text and str(FIXTURES.parent) not in text


def test_another_folder_is_tried_where_the_first_cannot_be_written(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("CROSSWALK_CACHE", str(tmp_path / "file"))
    monkeypatch.setattr("crosswalk.core.crashes.user_log_path", lambda *_, **__: tmp_path / "logs")
    assert Path(internal_error(KeyError()).details["trace"]).parent == tmp_path / "logs"
