"""A name means itself, and on Windows a pattern means the files that it matches."""

from pathlib import Path

import pytest

from crosswalk.cli.app import command_line
from crosswalk.cli.arguments import expanded
from tests.support.systems import only_on_windows
from tests.windows.commands import crosswalk, record_at, report


@pytest.fixture
def here(tmp_path, monkeypatch):
    for name in ("문서[1]/가.neo", "문서1/나.neo", "a.neo", "-b.neo", "%OS%/c.neo"):
        record_at(tmp_path / name)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_a_folder_with_brackets_is_not_taken_for_its_neighbour(here):
    (here / "out1").mkdir()
    crosswalk("convert", "문서[1]", "%OS%", "--to", "neo3", "-o", "out[1]")
    sources = {Path(line["source"]) for line in report(here / "out[1]")}
    assert sources == {Path("문서[1]/가.neo"), Path("%OS%/c.neo")}


def test_a_missing_name_with_brackets_is_missing(here):
    assert b"input-missing" in crosswalk("validate", "문서[12]", status=2).stderr


@only_on_windows
def test_a_pattern_is_converted(here):
    crosswalk("convert", "*.neo", "--to", "neo3", "-o", "out")
    assert {line["source"] for line in report(here / "out")} == {"a.neo", "-b.neo"}


@only_on_windows
@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("validate *.neo", r"validate .\-b.neo .\a.neo"),
        ("validate --strict ?.NEO", r"validate --strict .\a.neo"),
        (r"validate 문서[1]\*", r"validate .\문서[1]\가.neo"),
        ("validate **/나.neo", r"validate .\문서1\나.neo"),
        ("validate -- -*", r"validate -- .\-b.neo"),
        ("validate *.none", "validate *.none"),
        ("--lang ko restore -o *.neo a*", r"--lang ko restore -o *.neo .\a.neo"),
        ("mapping export -o 문서*", "mapping export -o 문서*"),
    ],
)
def test_only_inputs_are_expanded(here, typed, meant):
    assert expanded(command_line("en", *typed.split()), typed.split()) == meant.split()


@only_on_windows
def test_a_full_pattern_and_the_home_folder_give_full_paths(here):
    typed = ["validate", str(here / "문서[1]" / "*.neo"), r"~\기록"]
    meant = ["validate", str(here / "문서[1]" / "가.neo"), str(Path.home() / "기록")]
    assert expanded(command_line("en"), typed) == meant
