"""The law: no chain of conversions publishes what a direct one withholds, or withholds the rest.

To be quick, chains take the catalog targets in turn, and longer ones a third of the holding.
With ACCESS_LAW_SEED set, the holding is made from that seed, and all of it goes along each chain
into every target, with and without --include-restricted.
"""

import functools
import itertools
import os
import zipfile

import pytest

from crosswalk.formats import built_in
from crosswalk.formats.catalog.profiles import STRUCTURES
from tests.access.holding import FULL, LIST, SECRET, Holding
from tests.catalog.support import convert_all, written
from tests.catalog.test_policy import everything_in
from tests.support import messages

SEED = os.environ.get("ACCESS_LAW_SEED")
ARCHIVAL = ("neo2", "neo3", "cards")
CHAINS = [chain for length in range(4) for chain in itertools.product(ARCHIVAL, repeat=length)]
TARGETS = [
    name
    for name in (
        "csv",
        "xlsx",
        "oai_dc",
        "qdc",
        "saf",
        *(one for one in built_in() if one.startswith("snu:")),
    )
    if name.removeprefix("snu:") not in STRUCTURES
]
CATALOGS = list(itertools.product(TARGETS, (False, True)))


@pytest.fixture(scope="module")
def holding(tmp_path_factory):
    return Holding(tmp_path_factory.mktemp("law"), int(SEED or 13))


def convert(source, to, out, **options):
    """Nothing may fail, since a record that is lost on the way would pass for withheld."""
    for result in convert_all(source, to, out, **options):
        assert result.status != "failed", (result.source, messages(result))
    return out


def converter(holding, folder, **options):
    @functools.cache
    def after(chain):
        if not chain:
            return holding.folder
        return convert(after(chain[:-1]), chain[-1], folder / "-".join(chain), **options)

    return after


@pytest.fixture(scope="module")
def share(tmp_path_factory):
    @functools.cache
    def made(third):
        folder = tmp_path_factory.mktemp("chains")
        holding = Holding(folder, int(SEED or 13 + (third or 0)), third)
        return holding, converter(holding, folder)

    return made


def assert_law(holding, out, lifted=False):
    text, files = everything_in(out), [*out.rglob("*.xml"), *out.glob("catalog.csv")]
    catalog = "".join(path.read_text(encoding="utf-8") for path in files)
    for path in out.glob("catalog.xlsx"):
        with zipfile.ZipFile(path) as book:
            catalog += "".join(book.read(name).decode() for name in book.namelist())
    text += catalog
    for word in holding.words:
        level = FULL if lifted and word.level != SECRET else word.level
        most = {"title": LIST, "folder": LIST, "summary": FULL, "note": -1}[word.role]
        if level > most:
            assert word.text not in text, "published"
        elif word.role == "title":
            assert word.text in catalog, "withheld"


def chosen_for(chain):
    return CATALOGS[CHAINS.index(chain) * 5 % len(CATALOGS)]


def test_the_chains_reach_every_catalog_target():
    writable = {name for name, form in built_in().items() if form.writable and not form.archival}
    assert writable - set(TARGETS) == {f"snu:{name}" for name in STRUCTURES}
    assert set(map(chosen_for, CHAINS)) == set(CATALOGS)


@pytest.mark.parametrize("chain", CHAINS, ids="-".join)
def test_every_chain_publishes_what_is_open_and_no_more(share, tmp_path, chain):
    third = None if SEED or len(chain) < 2 else sum(map(ARCHIVAL.index, chain[:2])) % 3
    holding, after = share(third)
    for number, (to, lifted) in enumerate(CATALOGS if SEED else [chosen_for(chain)]):
        out = convert(after(chain), to, tmp_path / str(number), include_restricted=lifted)
        assert_law(holding, out, lifted)


def test_open_summaries_come_out(share, tmp_path):
    holding, after = share(None)
    text = everything_in(convert(after(("neo2",)), "csv", tmp_path))
    summaries = [one.text for one in holding.words if (one.level, one.role) == (FULL, "summary")]
    assert len(summaries) > 3
    assert [one for one in summaries if one not in text] == []


@pytest.mark.parametrize("internal", ["qdc", "saf", "snu:oldbook", "csv", "xlsx"])
def test_an_internal_catalog_hands_its_restrictions_on(holding, tmp_path, internal):
    inside = convert(holding.folder, internal, tmp_path / "inside", include_restricted=True)
    inside = next(inside.glob("catalog.*"), inside)
    assert_law(holding, convert(inside, "csv", tmp_path / "direct"))
    packages = convert(inside, "neo3", tmp_path / "packages")
    assert_law(holding, convert(packages, "csv", tmp_path / "packaged"))


def test_defaults_that_say_open_open_nothing(holding, tmp_path):
    defaults = '[defaults]\nExternalAccessControl = "공개"\nopen_div_cd = "1"\nread_range = "1"\n'
    after = converter(holding, tmp_path, settings=written(tmp_path / "s.toml", defaults))
    for chain in (("neo2",), ("neo3",), ("neo3", "cards")):
        assert_law(holding, convert(after(chain), "csv", tmp_path / "out" / "-".join(chain)))


def test_tables_that_open_everything_open_nothing(holding, tmp_path):
    rows = {
        "card-from-disclosure": "{1}/open_div_cd,'1'\n{1}/open_limit_part,'NNNNNNNN'\n",
        "card-disclosure": "ExternalAccessControl,'공개'\n",
        "card-no-disclosure": "RightsCon/ExternalAccessCon/ExternalAccessControl,'공개'\n",
    }
    for name, text in rows.items():
        written(tmp_path / "own" / "rows" / f"{name}.csv", "target,source\n" + text)
    options = {"mappings": tmp_path / "own"}
    after = converter(holding, tmp_path, **options)
    for number, chain in enumerate([("cards",), ("neo3",)]):
        assert_law(holding, convert(after(chain), "csv", tmp_path / str(number), **options))
