"""What differs for a run on Windows. Where Linux can show the same, the test runs there too."""

import ctypes
import os
import subprocess
import sys
from contextlib import closing, contextmanager
from types import SimpleNamespace

from crosswalk.batch import child, pool
from tests.batch.holdings import RECORD, convert, finish, holdings, report, scraps, start
from tests.support import codes, only
from tests.support.systems import only_on_windows


@contextmanager
def open_in_excel(path):
    """Excel lets others read, but not write, rename or delete."""
    kernel = ctypes.WinDLL("kernel32")
    kernel.CreateFileW.restype = ctypes.c_void_p
    handle = ctypes.c_void_p(kernel.CreateFileW(str(path), 0xC0000000, 1, None, 3, 0, None))
    try:
        yield
    finally:
        assert kernel.CloseHandle(handle)


def test_an_edit_that_keeps_the_size_and_the_time_is_seen(source, out):
    convert(holdings(source, "a.neo"), out)
    before = (path := source / "a.neo").stat()
    with path.open("r+b") as file:
        file.write(RECORD + b"<!-- 9 -->")
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert convert(source, out).counts == {"converted": 1}
    assert convert(source, out).counts == {"skipped": 1}


@only_on_windows
def test_a_findings_sheet_that_is_open_in_excel_gets_a_successor(source, out):
    convert(holdings(source, "a.neo"), out)
    with open_in_excel(out / "crosswalk-findings.csv"):
        summary = convert(holdings(source, "a.neo", "b.neo"), out)
    assert summary.ok and report(out)[-1]["findings"][0]["code"] == "report-in-use"
    assert "crosswalk-findings (2).csv" in (out / "crosswalk-report.html").read_text("utf-8")
    assert convert(source, out).ok
    assert [path.name for path in out.glob("*.csv")] == ["crosswalk-findings.csv"]


@only_on_windows
def test_a_catalog_that_is_open_in_excel_fails_the_run_until_it_is_closed(source, out):
    convert(holdings(source, "a.neo"), out, "csv", include_restricted=True)
    with open_in_excel(out / "catalog.csv"):
        result = only(convert(source, out, "csv", include_restricted=True))
        assert (result.status, codes(result, "error")) == ("failed", {"file-in-use"})
        assert not convert(source, out, "csv").ok  # it would go on holding restricted records
    assert convert(source, out, "csv").ok


def test_more_than_61_workers(monkeypatch):
    """Python's own pools stop there on Windows. These workers only echo, to keep the test light."""
    echo = (
        "import os, pickle, sys; orders, replies = sys.stdin.buffer, sys.stdout.buffer; "
        "replies.write(b'crosswalk worker ready\\n'); replies.flush(); pickle.load(orders); "
        "pickle.dump([os.getpid() for _ in pickle.load(orders)], replies); replies.flush()"
    )
    monkeypatch.setattr(child, "_BOOT", echo)
    monkeypatch.setattr(pool, "_LIFETIME", 1)
    with closing(pool.Pool("", 64)) as workers:
        workers.begin(SimpleNamespace(timeout=300))
        for number in range(64):
            workers.put(number, SimpleNamespace(size=2**30))
        processes = {}
        while len(processes) < 64:
            processes.update(workers.take(wait=True))
        assert len(workers._seats) == 64 and sorted(processes) == list(range(64))


@only_on_windows
def test_ctrl_c_stops_cleanly(source, out, mischief):
    holdings(source, "a.neo", "b-gate.neo")
    script = (
        "import _thread, glob, sys, threading, time, crosswalk.cli\n"
        "def press():\n"
        "    while not glob.glob(folder + '/reached/*'): time.sleep(0.05)\n"
        "    _thread.interrupt_main()\n"
        "folder = sys.argv.pop(1); threading.Thread(target=press, daemon=True).start()\n"
        "crosswalk.cli.main()"
    )
    arguments = mischief.folder, "convert", source, "--to", "neo3", "-o", out, "-j", "1"
    run = start("-c", script, *arguments, command=[sys.executable], stdin=subprocess.DEVNULL)
    assert finish(run)[0] == 130 and not scraps(out)
    assert report(out)[-1]["findings"][0]["code"] == "run-stopped"
    assert convert(source, out).ok
