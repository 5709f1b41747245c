"""After a kill at any step or a full disk, outputs are whole and the next run completes."""

import errno
import itertools
import os
import sys

import pytest

import crosswalk
from tests.batch.holdings import (
    convert,
    finish,
    holdings,
    numbered,
    report,
    scraps,
    set_aside,
    start,
    until,
    written,
)
from tests.support import codes

# Dies without any cleaning up, just before the Nth step that changes the output folder.
KILLED = """
import os, sys, crosswalk
source, out, left = sys.argv[1], sys.argv[2], int(sys.argv[3])

def hook(event, arguments):
    global left
    if event in ("os.rename", "os.remove") and out in str(arguments[0]):
        left -= 1
        if not left:
            os._exit(9)

sys.addaudithook(hook)
crosswalk.restore(source, out, jobs=1, container="dir")
"""


def test_a_kill_at_each_step_of_replacing_outputs(tmp_path, source, out):
    convert(holdings(source, "a.neo", "b.neo"), out)
    for step in itertools.count(1):
        back = tmp_path / f"back-{step}"
        crosswalk.restore(out, back, jobs=1)
        status, _ = finish(start("-c", KILLED, out, back, str(step), command=[sys.executable]))
        for name in written(back):
            assert (back / name).read_bytes() == (source / name).read_bytes()
        summary = crosswalk.restore(out, back, jobs=1, container="dir")
        assert summary.ok and len(report(back)) == 2
        assert written(back) == ["a.neo", "b.neo"]
        assert not scraps(back) and not set_aside(back)
        if status == 0:
            break
    assert step > 8


def test_a_killed_run_is_continued(source, out, mischief):
    holdings(source, *numbered(6), "003-gate.neo")
    with start("convert", source, "--to", "neo3", "-o", out, "--jobs", "2") as run:
        mischief.stuck_worker()
        until((out / "000.neo3").exists)
        run.kill()
    (out / ".crosswalk" / "drafts" / "scrap").write_text("half of a package")
    done = len(written(out))
    assert convert(source, out).counts == {"skipped": done, "converted": 7 - done}
    assert crosswalk.validate(out, jobs=1).counts == {"valid": 7}
    assert len(report(out)) == 7 and not scraps(out)


def test_a_full_disk_fails_the_item_that_met_it(source, out, monkeypatch):
    real, calls = os.fsync, itertools.count()

    def fsync(descriptor):
        if next(calls) == 0:
            raise OSError(errno.ENOSPC, "No space left on device")
        real(descriptor)

    monkeypatch.setattr(os, "fsync", fsync)
    summary = convert(holdings(source, "a.neo", "b.neo"), out, isolate=True)
    assert [codes(one, "error") for one in summary if one.status == "failed"] == [{"disk-full"}]
    assert len(written(out)) == 1 and not scraps(out)
    assert convert(source, out).counts == {"converted": 1, "skipped": 1}


def test_a_journal_that_cannot_grow_stops_the_run(source, out):
    resource = pytest.importorskip("resource")
    holdings(source, *numbered(40))
    run = start(
        *("convert", source, "--to", "neo3", "-o", out, "--jobs", "1"),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000)),
    )
    status, text = finish(run)
    assert status == 1 and "run-stopped" in text
    assert convert(source, out).ok and len(report(out)) == 40
    assert crosswalk.validate(out, jobs=1).counts == {"valid": 40}
