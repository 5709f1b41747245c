"""A wrong call ends the run before anything is written."""

import shutil
import sqlite3
from contextlib import closing

import pytest

import crosswalk
from crosswalk import UsageError
from crosswalk.core.findings import finding
from crosswalk.formats import built_in
from tests.batch.holdings import convert, holdings, numbered, written
from tests.support import FIXTURES


@pytest.mark.parametrize(
    ("options", "code"),
    [
        ({"allow": ["payload-emty"]}, "allow-unknown"),
        ({"mappings": "no such folder"}, "folder-missing"),
        ({"settings": "no such file"}, "settings-unreadable"),
        ({"to": "neo4"}, "format-unknown"),
        ({"jobs": 0}, "option-wrong"),
        ({"container": "tar"}, "option-wrong"),
        ({"sign_key": "key.pem"}, "signature-option-missing"),
    ],
)
def test_a_wrong_option(source, out, options, code):
    with pytest.raises(UsageError, match=code):
        convert(holdings(source, "a.neo"), out, **options)
    assert not out.exists()


def test_a_missing_input(source, out):
    with pytest.raises(UsageError, match=r"input-missing.*gone\.neo"):
        convert([holdings(source, "a.neo"), source / "gone.neo"], out)
    assert not out.exists()


def test_an_output_folder_that_is_a_file(source):
    with pytest.raises(UsageError, match="folder-unusable"):
        convert(holdings(source, "a.neo"), source / "a.neo")


def test_a_wrong_table_that_only_the_last_input_needs(tmp_path, source, out):
    holdings(source, "z.neo")
    for name in numbered(5):
        shutil.copy(FIXTURES / "stored" / "version-1.neo3", source / name)
    (tmp_path / "own").mkdir()
    (tmp_path / "own" / "neo2-to-neo3.csv").write_text("target,source\nNoSuchRoot,/*\n")
    with pytest.raises(UsageError, match=r"neo2-to-neo3\.csv"):
        convert(source, out, mappings=tmp_path / "own", jobs=2)
    assert not out.exists()


def test_a_wrong_schema_that_only_a_worker_meets(tmp_path, source):
    (tmp_path / "own").mkdir()
    (tmp_path / "own" / "neo2.xsd").write_text("<not-a-schema/>")
    with pytest.raises(UsageError, match="schema-unreadable"):
        crosswalk.validate(holdings(source, "a.neo"), schemas=tmp_path / "own", jobs=2)


def test_a_late_wrong_call_leaves_no_new_folder(source, out, monkeypatch):
    def read(context):
        raise UsageError(finding("schema-unreadable", cause="late"))

    monkeypatch.setattr(built_in()["neo2"], "read", read)
    with pytest.raises(UsageError, match="late"):
        convert(holdings(source, "a.neo"), out / "deep")
    assert not out.exists()


def test_a_journal_of_a_later_version_or_a_damaged_one(source, out):
    convert(holdings(source, "a.neo"), out)
    journal = out / ".crosswalk" / "journal.sqlite"
    with closing(sqlite3.connect(journal)) as database:
        database.execute("PRAGMA user_version = 99")
    with pytest.raises(UsageError, match="version-unknown"):
        convert(source, out)
    journal.write_bytes(b"damaged" * 1000)
    with pytest.raises(UsageError, match="journal-damaged"):
        convert(source, out)
    assert written(out) == ["a.neo3"]
