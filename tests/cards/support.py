"""What the tests of transfers share."""

import re
import shutil

import crosswalk
from tests.support import FIXTURES, bare, messages, metadata, values_by_path

CARDS = FIXTURES / "cards"
TRANSFER = CARDS / "transfer" / "input"
STAMP = "20220411100000"


def copy(folder, case="transfer"):
    return shutil.copytree(CARDS / case / "input", folder)


def file(folder, word):
    """The transfer file whose name has this word: a card's ID, `start`, `end`, `FILEEND_TASK01`."""
    paths = [path for path in folder.glob(f"*_{word}_*") if "FILEEND" in word or not _is_end(path)]
    (path,) = [path for path in paths if path.is_file()]
    return path


def _is_end(path):
    return "FILEEND" in path.name


def edit(path, old, new):
    text, count = re.subn(old, new, path.read_text(encoding="utf-8"), count=1, flags=re.DOTALL)
    assert count, f"{old} is not in {path.name}"
    path.write_text(text, encoding="utf-8")


def label(source):
    """`DOC01` for a card's result or package, and `DOC01-1` for its first part."""
    card, part = re.search(r"_A\d_\d+_(.+)_\d{14}(?:\.xml)?(?:[#-](\d+))?", source).groups()
    return f"{card}-{part}" if part else card


def convert(source, to, out, **options):
    return list(crosswalk.convert(source, to, out, jobs=1, **options))


def convert_all(source, to, out, **options):
    results = convert(source, to, out, **options)
    assert results
    for result in results:
        assert result.status == "converted", (result.source, messages(result))
    return results


def packages(source, out, **options):
    """The path of each package, by its label."""
    results = convert_all(source, "neo3", out, **options)
    return {label(result.source): out / result.outputs[0] for result in results}


def faults(source, level="error", **options):
    """The codes that `validate` finds at a level, each as often as it is found."""
    results = crosswalk.validate(source, jobs=1, **options)
    return sorted(one.code for result in results for one in result.findings if one.level == level)


def transfer_in(out):
    (folder,) = [path for path in out.iterdir() if path.name.isdigit()]
    return folder


def contents(folder):
    """A transfer as data: the values of each XML file by path, and the bytes of all others."""
    return {
        path.relative_to(folder).as_posix(): (
            values_by_path(bare(path.read_bytes()))
            if path.parent == folder and path.suffix == ".xml"
            else path.read_bytes()
        )
        for path in folder.rglob("*")
        if path.is_file()
    }


def lasting(package):
    """A package's metadata without the time of its making."""
    return {
        path: value
        for path, value in values_by_path(metadata(package)).items()
        if not re.search("ObjectCreationDate|PreservationActionDate", path)
    }
