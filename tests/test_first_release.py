"""What users kept from the first release still runs. That release made the stored files.

With CROSSWALK_EVERY_TABLE=1, each of its tables is also run alone among today's, which is slow.
"""

import json
import os
import random
import re
import runpy
import shutil
import sqlite3
import sys
import zipfile
from contextlib import closing

import pytest

import crosswalk
from crosswalk.core.resources import DATA, Library
from crosswalk.engine.plan import arrange
from crosswalk.engine.schema import load_schema
from crosswalk.engine.table import read_table
from crosswalk.io.names import real_path
from crosswalk.mapping.inventory import ignored, uses
from tests.support import FIXTURES, metadata
from tests.support.release import ROUTES, texts

STORED = FIXTURES / "stored" / "first-release"
RESULTS = json.loads((STORED / "results.json").read_text(encoding="utf-8"))
with zipfile.ZipFile(STORED / "tables.zip") as exported:
    TABLES = {name: exported.read(name) for name in exported.namelist()}
ROW_TABLES = [name for name in TABLES if not name.startswith("codes/")]
MAIN = ["neo2>neo3", "cards>neo3", "dc>neo3", "neo3>neo2", "neo3>qdc", "neo3>cards"]
EVERY = bool(os.environ.get("CROSSWALK_EVERY_TABLE"))


def kept(folder, names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(TABLES[name])
    return folder


@pytest.fixture(scope="module")
def agreed(tmp_path_factory):
    """What a route gave then and gives today. Any mixture of the tables must give that too."""
    known = {}

    def of(route):
        if route not in known:
            count, today = texts(FIXTURES, route, tmp_path_factory.mktemp("today"))
            known[route] = count, today & set(RESULTS[route]["texts"])
        return known[route]

    return of


def assert_runs(route, tables, out, agreed):
    count, found = texts(FIXTURES, route, out, mappings=tables)
    assert (route, count, agreed(route)[1] - found) == (route, agreed(route)[0], set())
    assert count == RESULTS[route]["converted"]
    assert len(agreed(route)[1]) > 0.8 * len(RESULTS[route]["texts"])


@pytest.mark.parametrize("route", ROUTES if EVERY else MAIN)
def test_all_its_tables_run(route, tmp_path, agreed):
    assert_runs(route, kept(tmp_path / "tables", TABLES), tmp_path / "out", agreed)


@pytest.mark.parametrize("route", ROUTES if EVERY else MAIN[1::3])
def test_half_of_its_tables_run_with_the_rest_of_ours(route, tmp_path, agreed):
    half = random.Random(route).sample(sorted(TABLES), len(TABLES) // 2)
    assert_runs(route, kept(tmp_path / "tables", half), tmp_path / "out", agreed)


def undefined(node, known):
    """The variables that rows use, and that no row around them defines."""
    known = known | {"group"} if node.grouping else known
    for child in (*node.of("variable"), *(one for one in node.children if one.slot != "variable")):
        if row := child.row:
            steps = (call.arguments for call in row.via if not call.name.startswith("rows/"))
            cells = " ".join([row.source, row.computed_default or "", *steps])
            bound = {*known, *re.findall(r"\$([\w-]+)\s+(?:in\b|:=)", cells)}
            used = re.findall(r"\$([\w-]+)(?![\w:-])", cells)
            yield from (f"{row.place}: ${name}" for name in used if name not in bound)
        if child.slot == "variable":
            known = known | {child.decl.name}
        yield from undefined(child, known)


def files_of(library, use):
    rows = read_table(library, use.table.path)
    words = " ".join(" ".join([row.source, row.default, *map(" ".join, row.via)]) for row in rows)
    named = {f"rows/{call.name[5:]}.csv" for row in rows for call in row.via}
    named |= {f"codes/{name}.csv" for name in re.findall(r"[\w-]+", words)}
    return named | {row.file.relative_to(DATA / "mappings").as_posix() for row in rows}


@pytest.fixture(scope="module")
def users():
    """For each table's file, one use of each route's table that takes rows or codes from it."""
    library, found = Library.open(), {}
    for use in {use.table.path: use for use in uses(library)}.values():
        for name in files_of(library, use):
            found.setdefault(name, []).append(use)
    return found


def test_each_of_its_tables_is_still_used_and_fits_alone(tmp_path, users):
    built_in = Library.open()
    assert not list(ignored(Library.open(kept(tmp_path / "all", TABLES))))
    for number, name in enumerate(ROW_TABLES):
        library = Library(kept(tmp_path / str(number), [name]), None, "")
        assert name in users, f"nothing uses {name}"
        for use in users.get(name, ()):
            rows = read_table(library, library.table(use.table.path.stem))
            roots = arrange(rows, load_schema(built_in, use.target.schema).model)
            assert [one for root in roots for one in undefined(root, {"settings"})] == [], name


def routes_through(use):
    source = {"oai_dc": "dc", "qdc": "dc"}.get(use.source.family, use.source.family)
    return {f"{source}>{use.target.name}", f"{source}>{use.target.family}"} & ROUTES.keys()


@pytest.mark.parametrize("name", ROW_TABLES if EVERY else ["rows/neo2-history.csv"])
def test_each_of_its_tables_runs_alone(name, tmp_path, users, agreed):
    tables = kept(tmp_path / "tables", [name])
    routes = sorted({route for use in users.get(name, ()) for route in routes_through(use)})
    for number, route in enumerate(routes or ["dc>qdc"]):
        assert_runs(route, tables, tmp_path / str(number), agreed)


def test_a_run_goes_on_from_its_journal(tmp_path):
    """The journal remembers that `a.xml` got the second name, though it is now alone."""
    holdings, out = tmp_path / "holdings", tmp_path / "out"
    holdings.mkdir()
    shutil.copy(FIXTURES / "neo2" / "record.neo", holdings / "a.neo")
    shutil.copy(FIXTURES / "neo2" / "folder.neo", holdings / "a.xml")
    shutil.unpack_archive(STORED / "output.zip", out)
    with closing(sqlite3.connect(out / ".crosswalk" / "journal.sqlite")) as journal, journal:
        for item, path in journal.execute("SELECT id, path FROM items").fetchall():
            if name := re.search(rb"/(a\.\w+)$", path or b""):  # the sources have moved here
                moved = os.fsencode(real_path(holdings / name[1].decode()))
                journal.execute("UPDATE items SET path = ? WHERE id = ?", (moved, item))
    results = crosswalk.convert(holdings / "a.xml", "neo3", out, jobs=1)
    (result,) = [one for one in results if one.source == str(holdings / "a.xml")]
    assert (result.status, result.outputs) == ("converted", ["a (2).neo3"])
    assert crosswalk.convert(holdings, "neo3", out, jobs=1).ok
    assert sorted(path.name for path in out.glob("*.neo3")) == ["a (2).neo3", "a.neo3"]
    assert crosswalk.validate(out, jobs=1).counts["valid"] == 2


def test_its_program_says_the_same_and_its_settings_apply(tmp_path, monkeypatch, capsys):
    arguments = FIXTURES / "neo2" / "record.neo", STORED / "settings.toml", tmp_path
    monkeypatch.setattr(sys, "argv", ["program.py", *map(str, arguments)])
    runpy.run_path(str(STORED / "program.py"), run_name="__main__")
    expected = json.loads((STORED / "program.json").read_text(encoding="utf-8"))
    assert json.loads(capsys.readouterr().out) == expected
    agent = metadata(tmp_path / "packages" / "record.neo3").find(".//*[@AgentID='agent-converter']")
    stated = ["새솔군 기록관", "8880000", "총무과", "8880011", "김하늘", "기록연구사"]
    assert agent.xpath("*/*/text()") == stated
