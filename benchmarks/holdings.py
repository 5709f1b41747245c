"""Memory and time as one folder grows from 2,000 to 200,000 small records, first run and resumed.

usage: python benchmarks/holdings.py [COUNT ...]
"""

import contextlib
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil
from harness import CROSSWALK, Command

RECORD = Path(__file__).parents[1] / "fixtures" / "catalog" / "snu" / "session.xml"


def write_records(folder: Path, count: int) -> Path:
    record = RECORD.read_bytes()
    folder.mkdir()
    for number in range(count):
        (folder / f"{number:06}.xml").write_bytes(record.replace(b"S100", b"S%d" % number))
    return folder


def watch(command: Command) -> tuple[float, float, float]:
    """Seconds, and the peak MB of the run's own process and of its largest worker, sampled."""
    start, own, worker = time.perf_counter(), 0, 0
    process = psutil.Popen(command, stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            own = max(own, process.memory_info().rss)
            worker = max([worker, *(child.memory_info().rss for child in process.children())])
        time.sleep(0.05)
    if process.returncode:
        raise SystemExit(f"exit status {process.returncode}")
    return time.perf_counter() - start, own / 1e6, worker / 1e6


def measure(count: int, scratch: Path) -> None:
    source, out = write_records(scratch / "in", count), scratch / "out"
    command = [*CROSSWALK, "convert", source, "--to", "oai_dc", "-o", out, "--include-restricted"]
    for title in ("first", "resumed"):
        seconds, own, worker = watch(command)
        with (out / "crosswalk-report.jsonl").open("rb") as report:
            if (lines := sum(1 for _ in report)) != count:
                raise SystemExit(f"the report has {lines} lines for {count} items")
        journal = (out / ".crosswalk" / "journal.sqlite").stat().st_size / 1e6
        print(f"{count:>8,} {title:<8}{seconds:9.1f}{own:9.0f}{worker:11.0f}{journal:12.0f}")


if __name__ == "__main__":
    print("   items run       seconds   run MB  worker MB  journal MB")
    for count in map(int, sys.argv[1:] or (2000, 20_000, 200_000)):
        with tempfile.TemporaryDirectory() as scratch:
            measure(count, Path(scratch))
