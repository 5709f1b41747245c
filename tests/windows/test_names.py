"""Korean on a console in CP949, and in names that macOS has decomposed."""

import unicodedata

import pytest

import crosswalk as api
from tests.support import FIXTURES, messages
from tests.windows.commands import crosswalk, record_at

EXAMPLE = FIXTURES.parent / "examples" / "dspace"


def test_a_console_in_cp949_gets_korean_and_escapes_for_what_it_lacks(tmp_path):
    (tmp_path / "빈 파일 𠀀é.neo").write_bytes(b"")
    done = crosswalk("validate", tmp_path, "--lang", "ko", status=1, PYTHONIOENCODING="cp949")
    assert r"빈 파일 \U00020000\xe9.neo" in done.stdout.decode("cp949")
    assert "파일에 XML 내용이 없습니다" in done.stdout.decode("cp949")


@pytest.mark.parametrize("command", ["--help", "convert --help", "mapping list", "show a.neo"])
def test_other_commands_print_in_cp949(tmp_path, command):
    record_at(tmp_path / "a.neo")
    done = crosswalk(*command.split(), "--lang", "ko", cwd=tmp_path, PYTHONIOENCODING="cp949")
    assert any("가" <= letter <= "힣" for letter in done.stdout.decode("cp949"))


@pytest.mark.parametrize(("stored", "typed"), [("NFD", "NFC"), ("NFC", "NFD")])
def test_a_table_is_found_whether_its_name_is_composed_or_not(tmp_path, stored, typed):
    name, tables = unicodedata.normalize(stored, "목록"), tmp_path / "tables"
    tables.mkdir()
    (tables / f"neo3-to-{name}.csv").write_bytes((EXAMPLE / "neo3-to-dspace.csv").read_bytes())
    (tables / f"{name}.xsd").write_bytes((EXAMPLE / "dspace.xsd").read_bytes())
    source, to = record_at(tmp_path / "a.neo"), unicodedata.normalize(typed, "목록")
    (result,) = api.convert(source, to, tmp_path / "out", mappings=tables, schemas=tables, jobs=1)
    assert result.status == "converted", messages(result)


def test_a_run_with_own_tables_ends_in_silence(tmp_path):
    source, own = record_at(tmp_path / "a.neo"), ("--mappings", EXAMPLE, "--schemas", EXAMPLE)
    assert crosswalk("convert", source, "--to", "dspace", "-o", tmp_path / "o", *own).stderr == b""
