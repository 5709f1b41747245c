"""NEO2 to NEO3 beside the plain script, and `validate` beside bagit. See docs/benchmarks.md.

usage: python benchmarks/migration.py [large] [tiny] [huge] [validate] [growth] [zip64]
"""

import hashlib
import random
import re
import shutil
import sys
import tempfile
import time
import zipfile
from pathlib import Path

import bagit
import pybase64
from harness import CROSSWALK, Command, Measure, run, side_by_side

HERE = Path(__file__).parent
BLOCK = 57 * 18_000


def write_holdings(folder: Path, count: int, size: int) -> Path:
    """Copies of the record fixture, each with a signature block and one random payload."""
    rng = random.Random(size)
    text = (HERE.parent / "fixtures" / "neo2" / "record.neo").read_text(encoding="utf-8")
    text = re.sub("(?<=</Encoding>).*</Encoding>", "", text, flags=re.DOTALL)
    text = re.sub(r"(?<=<SourceFileExtent>)\d+", str(size), text)
    text = text.replace("</SignedObject>", "</SignedObject>" + signature_sized_blocks(rng))
    head, tail = re.split("[^>]*(?=</ComponentData>)", text, maxsplit=1)
    folder.mkdir()
    for number in range(count):
        with (folder / f"{number:06}.neo").open("wb") as file:
            file.write(head.replace("-000012", f"-{number:06}").encode())
            for done in range(0, size, BLOCK):
                file.write(pybase64.encodebytes(rng.randbytes(min(BLOCK, size - done))))
            file.write(tail.encode())
    return folder


def signature_sized_blocks(rng: random.Random) -> str:
    """Random bytes in the shape of M199 and M210, so that there is as much to carry as is usual."""
    signature, certificate = (pybase64.encodebytes(rng.randbytes(n)).decode() for n in (256, 850))
    inside = (
        "<SignatureFormatDescription>benchmark</SignatureFormatDescription>"
        "<SignatureDate>2022-02-14T03:00:00</SignatureDate><Signer>nobody</Signer>"
        f"<Signature>{signature}</Signature><CertificateBlock><Certificate>{certificate}"
        "</Certificate><CertificateReference>none</CertificateReference></CertificateBlock>"
        "<SignatureAlgorithm><SignatureAlgorithmIdentifier>none</SignatureAlgorithmIdentifier>"
        "</SignatureAlgorithm>"
    )
    return "".join(f"<{n}>{inside}</{n}>" for n in ("SignatureBlock", "LockSignatureBlock"))


def convert(source: Path, out: Path) -> Command:
    return [*CROSSWALK, "convert", source, "--to", "neo3", "-o", out]


def beside_plain(source: Path, scratch: Path) -> list[Measure]:
    return side_by_side(
        [
            lambda out: convert(source, out),
            lambda out: [sys.executable, HERE / "plain.py", source, out],
        ],
        scratch,
        rounds=5,
    )


def show(title: str, measure: Measure) -> None:
    print(f"  {title:<34}{measure.seconds:8.2f} s{measure.peak_mb:8.0f} MB", flush=True)


def floor(source: Path) -> float:
    """Seconds of one core to decode and hash the payloads, and hash the sources, from memory."""
    seconds = 0.0
    for path in source.iterdir():
        data = path.read_bytes()
        text = data[: data.index(b"</ComponentData>")].rpartition(b">")[2].replace(b"\n", b"")
        start = time.perf_counter()
        hashlib.sha256(data)
        hashlib.sha512(pybase64.b64decode(text, validate=True))
        seconds += time.perf_counter() - start
    return seconds


def large(scratch: Path) -> None:
    source = write_holdings(scratch / "in", 150, 5_000_000)
    ours, plain = beside_plain(source, scratch)
    show("crosswalk, 150 x 5 MB", ours)
    show("plain script", plain)
    print(f"  {plain.seconds / ours.seconds:.1f}x as fast; floor {floor(source):.2f} core-seconds")


def tiny(scratch: Path) -> None:
    ours, plain = beside_plain(write_holdings(scratch / "in", 2000, 4000), scratch)
    show("crosswalk, 2,000 x 4 KB", ours)
    show("plain script", plain)
    print(f"  {ours.seconds / plain.seconds:.1f}x its time")


def growth(scratch: Path) -> None:
    for count, size in ((20_000, 4000), (1500, 5_000_000)):
        source = write_holdings(scratch / "in", count, size)
        (measure,) = side_by_side([lambda out, source=source: convert(source, out)], scratch, 1)
        show(f"crosswalk, {count:,} x {size:,} B", measure)
        shutil.rmtree(source)


def one_package(scratch: Path, size: int) -> None:
    source, out, back = write_holdings(scratch / "in", 1, size), scratch / "out", scratch / "back"
    show(f"convert, {size:,} B", run(convert(source, out)))
    show("validate", run([*CROSSWALK, "validate", out]))
    show("restore", run([*CROSSWALK, "restore", out, "-o", back]))
    run(["cmp", source / "000000.neo", back / "000000.neo"])
    share = (out / "000000.neo3").stat().st_size / (source / "000000.neo").stat().st_size
    print(f"  the same bytes came back; the package is {share:.1%} of its source")


def validate(scratch: Path) -> None:
    packages, bag = scratch / "packages", scratch / "bag"
    run(convert(write_holdings(scratch / "in", 150, 5_000_000), packages))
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
    print(f"  {theirs.seconds / ours.seconds:.2f}x and {both.seconds / ours.seconds:.2f}x as fast")


BENCHMARKS = {
    "large": large,
    "tiny": tiny,
    "huge": lambda scratch: one_package(scratch, 1_000_000_000),
    "validate": validate,
    "growth": growth,
    "zip64": lambda scratch: one_package(scratch, 4_400_000_000),
}

if __name__ == "__main__":
    for name in sys.argv[1:] or ["large", "tiny", "huge", "validate"]:
        print(name)
        with tempfile.TemporaryDirectory() as folder:
            BENCHMARKS[name](Path(folder))
