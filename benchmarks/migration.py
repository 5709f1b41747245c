"""NEO2 to NEO3 beside the plain script, and `validate` beside bagit. See docs/benchmarks.md.

usage: python benchmarks/migration.py [large] [tiny] [mixed] [huge] [validate] [growth] [zip64]
"""

import hashlib
import random
import shutil
import sys
import tempfile
import time
import zipfile
from pathlib import Path

import bagit
import pybase64
from harness import CROSSWALK, Command, Measure, Series, run, side_by_side
from records import mixed_sizes, write_holdings

HERE = Path(__file__).parent
LARGE, TINY = [5_000_000] * 150, [4000] * 2000


def convert(source: Path, out: Path) -> Command:
    return [*CROSSWALK, "convert", source, "--to", "neo3", "-o", out]


def beside_plain(scratch: Path, sizes: list[int]) -> None:
    source = write_holdings(scratch / "in", sizes)
    run(convert(source, scratch / "first"))
    verified = (
        (scratch / "first" / "crosswalk-report.jsonl").read_bytes().count(b'"signature-valid"')
    )
    if verified != 2 * len(sizes):
        raise SystemExit(f"{verified} signatures were verified, of {2 * len(sizes)}")
    shutil.rmtree(scratch / "first")
    commands = [
        lambda out: convert(source, out),
        lambda out: [sys.executable, HERE / "plain.py", source, out],
    ]
    ours, plain = side_by_side(commands, scratch, rounds=5)
    show(f"crosswalk, {len(sizes):,} in {sum(sizes) / 1e6:,.0f} MB", ours)
    show("plain script", plain)
    print(f"  {plain.over(ours)} times its speed, {ours.over(plain)} times its time")
    print(f"  floor: {floor(sum(sizes)):.2f} core-seconds")


def show(title: str, measure: Measure | Series) -> None:
    print(f"  {title:<34}{measure.seconds:8.2f} s{measure.peak_mb:8.0f} MB", flush=True)


def floor(size: int) -> float:
    """Seconds of one core for what no migration of so many bytes can avoid, from its cache.

    That is stripping and decoding each payload, and the digests of it, its file and its text.
    """
    lines = pybase64.encodebytes(random.randbytes(chunk := 57 * 3000))
    file, signed, payload = hashlib.sha256(), hashlib.sha256(), hashlib.sha512()
    start = time.perf_counter()
    for _ in range(size // chunk):
        file.update(lines)
        signed.update(text := lines.replace(b"\n", b""))
        payload.update(pybase64.b64decode(text, validate=True))
    return time.perf_counter() - start


def growth(scratch: Path) -> None:
    for count, size in ((20_000, 4000), (1500, 5_000_000)):
        source = write_holdings(scratch / "in", [size] * count)
        (measure,) = side_by_side([lambda out, source=source: convert(source, out)], scratch, 1)
        show(f"crosswalk, {count:,} x {size:,} B", measure)
        shutil.rmtree(source)


def one_package(scratch: Path, size: int) -> None:
    source, out, back = write_holdings(scratch / "in", [size]), scratch / "out", scratch / "back"
    show(f"convert, {size:,} B", run(convert(source, out)))
    show("validate", run([*CROSSWALK, "validate", out]))
    show("restore", run([*CROSSWALK, "restore", out, "-o", back]))
    run(["cmp", source / "000000.neo", back / "000000.neo"])
    share = (out / "000000.neo3").stat().st_size / (source / "000000.neo").stat().st_size
    print(f"  the same bytes came back; the package is {share:.1%} of its source")


def validate(scratch: Path) -> None:
    packages, bag = scratch / "packages", scratch / "bag"
    run(convert(write_holdings(scratch / "in", LARGE), packages))
    for package in packages.glob("*.neo3"):
        with zipfile.ZipFile(package) as archive:
            payloads = [name for name in archive.namelist() if name.startswith("content/")]
            archive.extractall(bag / package.stem, payloads)
    bagit.make_bag(str(bag), checksums=["sha512"])
    check = [sys.executable, bagit.__file__, "--quiet", "--validate", bag]
    ours, theirs, both = side_by_side(
        [
            lambda _: [*CROSSWALK, "validate", packages],
            lambda _: check,
            lambda _: [*check, "--processes", "2"],
        ],
        scratch,
        rounds=5,
    )
    show("crosswalk validate, 150 x 5 MB", ours)
    show("bagit.py --validate", theirs)
    show("bagit.py --validate --processes 2", both)
    print(f"  {theirs.over(ours)} and {both.over(ours)} times their speed")


BENCHMARKS = {
    "large": lambda scratch: beside_plain(scratch, LARGE),
    "tiny": lambda scratch: beside_plain(scratch, TINY),
    "mixed": lambda scratch: beside_plain(scratch, mixed_sizes()),
    "huge": lambda scratch: one_package(scratch, 1_000_000_000),
    "validate": validate,
    "growth": growth,
    "zip64": lambda scratch: one_package(scratch, 4_400_000_000),
}

if __name__ == "__main__":
    for name in sys.argv[1:] or ["large", "tiny", "mixed", "huge", "validate"]:
        print(name)
        with tempfile.TemporaryDirectory() as folder:
            BENCHMARKS[name](Path(folder))
