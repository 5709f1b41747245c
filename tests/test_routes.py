"""Every ordered pair of formats converts, and what it writes is valid."""

import itertools

import pytest

import crosswalk
from tests.support import FIXTURES, codes, messages

PROFILES = sorted(path.stem for path in (FIXTURES / "catalog" / "snu").glob("*.xml"))
STRUCTURES = {"snu:work_stru", "snu:work_stru_bind", "snu:container_stru"}
READABLE = ["neo2", "neo3", "cards", "oai_dc", "qdc", *(f"snu:{name}" for name in PROFILES)]


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sources")
    found = {"neo2": FIXTURES / "neo2", "cards": FIXTURES / "cards" / "transfer" / "input"}
    for name in ("neo3", "oai_dc", "qdc"):
        assert crosswalk.convert(found["neo2"], name, folder / name, jobs=1).ok
        found[name] = folder / name
    return found | {f"snu:{name}": FIXTURES / "catalog/snu" / f"{name}.xml" for name in PROFILES}


def test_all_twelve_profiles_take_part():
    assert len(PROFILES) == 12


@pytest.mark.parametrize(
    ("target", "source"), list(itertools.product([*READABLE, "csv"], READABLE))
)
def test_pair(source, target, sources, tmp_path):
    results = list(
        crosswalk.convert(sources[source], target, tmp_path, jobs=1, include_restricted=True)
    )
    assert results
    if target in STRUCTURES and source != target:
        assert all(codes(result, "error") == {"profile-not-held"} for result in results)
        return
    for result in results:
        assert result.status == "converted", messages(result)
        values = result.values
        assert values.source == values.mapped + values.carried + values.dropped > 0
        assert target != "neo3" or values.dropped == 0
        assert sum(result.paths.get("dropped", {}).values()) == values.dropped
    if target == "csv":
        assert (tmp_path / "catalog.csv").stat().st_size
        return
    checked = list(crosswalk.validate(tmp_path, jobs=1))
    assert len(checked) >= len(results)
    for result in checked:
        assert result.status == "valid", messages(result)
        assert result.format.partition(":")[0] == target.partition(":")[0]
