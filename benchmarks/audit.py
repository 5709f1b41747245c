"""An audit with sources beside the migration that it proves, and its memory as a holding grows.

usage: python benchmarks/audit.py [large] [tiny] [COUNT ...]
"""

import shutil
import sys
import tempfile
from pathlib import Path

from harness import CROSSWALK, Command, run, side_by_side
from holdings import watch
from migration import convert, show
from records import write_holdings

SIZES = {"large": (150, 5_000_000), "tiny": (2000, 4000)}


def audit(packages: Path, source: Path, out: Path) -> Command:
    return [*CROSSWALK, "audit", packages, "--sources", source, "-o", out]


def migrated(scratch: Path, count: int, size: int) -> tuple[Path, Path]:
    source, packages = write_holdings(scratch / "in", [size] * count), scratch / "packages"
    run(convert(source, packages))
    return packages, source


def beside_migration(scratch: Path, count: int, size: int) -> None:
    packages, source = migrated(scratch, count, size)
    commands = [lambda out: convert(source, out), lambda out: audit(packages, source, out)]
    migration, proof = side_by_side(commands, scratch)
    show(f"convert, {count:,} x {size:,} B", migration)
    show("audit --sources", proof)
    print(f"  {proof.over(migration)} times its time")


def memory(scratch: Path, count: int) -> None:
    out = scratch / "out"
    seconds, own, worker = watch(audit(*migrated(scratch, count, 4000), out))
    with (out / "crosswalk-inventory.csv").open("rb") as inventory:
        if (rows := sum(1 for _ in inventory) - 1) != count:
            raise SystemExit(f"the inventory has {rows} rows for {count} packages")
    print(f"  {count:>8,} packages{seconds:9.1f} s, run {own:.0f} MB, worker {worker:.0f} MB")


if __name__ == "__main__":
    for name in sys.argv[1:] or (*SIZES, "20000", "100000"):
        scratch = Path(tempfile.mkdtemp())
        try:
            beside_migration(scratch, *SIZES[name]) if name in SIZES else memory(scratch, int(name))
        finally:
            shutil.rmtree(scratch)
