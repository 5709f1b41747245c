"""Worker processes: how they start, and what a crash, a hang or a signal does."""

import os
import signal
import sys
from contextlib import closing
from pathlib import Path

import psutil
import pytest
from lxml import etree

import crosswalk
from crosswalk import UsageError
from crosswalk.batch.pool import Pool
from crosswalk.batch.verb import Plan, Verb
from crosswalk.batch.work import work_on
from crosswalk.core.item import Context, Found, Item
from crosswalk.core.settings import Options
from tests.batch.holdings import (
    all_codes,
    by_name,
    convert,
    ended,
    finish,
    holdings,
    numbered,
    outputs,
    report,
    scraps,
    start,
    until,
    written,
)
from tests.support import codes, only


def test_crashes_and_noise_touch_only_their_own_items(source, out, mischief):
    holdings(source, *numbered(40), "005-crash.neo", "020-noisy.neo", "039-crash.neo")
    summary = convert(source, out, jobs=2)
    assert summary.counts == {"converted": 41, "failed": 2}
    assert "exit status 70" in by_name(summary, "005-crash.neo").findings[0].message
    assert all_codes(by_name(summary, "039-crash.neo")) == {"worker-crashed"}
    assert [Path(line["source"]).name for line in report(out)] == sorted(
        one.name for one in source.iterdir()
    )
    assert written(out) == sorted(outputs(summary)) and not scraps(out)


def test_of_a_group_only_the_one_that_crashes_fails(source, out, mischief):
    holdings(source, *numbered(150), "060-crash.neo")
    summary = convert(source, out, jobs=2)
    assert summary.counts == {"converted": 150, "failed": 1}
    assert all_codes(by_name(summary, "060-crash.neo")) == {"worker-crashed"}
    assert crosswalk.restore(out, out.parent / "back", jobs=1).ok
    for name in numbered(150):
        assert (out.parent / "back" / name).read_bytes() == (source / name).read_bytes()


def stages_taken(*lengths):
    """The order in which three stages meet items of these lengths."""
    steps = []

    def read(context):
        text = "x" * lengths[int(context.found.name)]
        context.item = Item("test", etree.fromstring(f"<a>{text}</a>"))

    def stage(letter):
        return lambda context: steps.append(letter + context.found.name)

    verb = Verb()
    verb.context, verb.writes, verb.stages = Context, False, (read, stage("a"), stage("b"))
    group = [Found("test", Path("a"), str(number)) for number in range(len(lengths))]
    assert {one.status for one in work_on(group, verb, Options(), None)} == {"valid"}
    return steps


def test_each_stage_runs_over_the_group_before_the_next():
    assert stages_taken(1, 1, 1) == ["a0", "a1", "a2", "b0", "b1", "b2"]


def test_an_item_that_holds_much_runs_to_its_end_before_another_is_read():
    assert stages_taken(10**6, 10, 10) == ["a0", "b0", "a1", "a2", "b1", "b2"]
    assert stages_taken(10, 10**6, 10) == ["a0", "a1", "b0", "b1", "a2", "b2"]


def test_items_that_hold_much_together_do_so_too():
    assert stages_taken(600_000, 600_000, 10) == ["a0", "a1", "b0", "b1", "a2", "b2"]


def test_the_command_survives_a_hang_and_a_crash_with_one_job(source, mischief):
    holdings(source, "a-hang.neo", "b-crash.neo", "c.neo")
    assert crosswalk.validate(source, jobs=1).ok  # and the cache is warm for the short limit
    status, text = finish(start("validate", source, "--jobs", "1", "--timeout", "4"))
    assert status == 1
    assert "a-hang.neo: error worker-hung" in text
    assert "b-crash.neo: error worker-crashed" in text
    assert "1 valid, 2 failed" in text


def test_workers_are_replaced_without_losing_an_item(source, monkeypatch):
    monkeypatch.setattr("crosswalk.batch.pool._LIFETIME", 15)
    assert crosswalk.validate(holdings(source, *numbered(60)), jobs=2).counts == {"valid": 60}


def test_the_time_limit_grows_with_the_item():
    with closing(Pool("crosswalk.verbs.validate", 1)) as pool:
        pool.begin(Plan(None, None, None, ".", 10))
        assert [pool._limit(size) for size in (0, 500 * 2**20)] == [10, 110]


def test_an_unguarded_script_runs_once(tmp_path, source):
    holdings(source, "a.neo", "b.neo")
    (tmp_path / "script.py").write_text(
        "import crosswalk\nprint(dict(crosswalk.validate('in', jobs=2).counts))"
    )
    status, text = finish(start("script.py", command=[sys.executable], cwd=tmp_path))
    assert (status, text.strip()) == (0, "{'valid': 2}")


def test_a_worker_that_cannot_start_is_reported(source, out, monkeypatch):
    monkeypatch.setattr(sys, "executable", str(source / "no such python"))
    result = only(convert(holdings(source, "a.neo"), out, jobs=2))
    assert codes(result) == {"worker-unstartable", "run-stopped"}


@pytest.mark.skipif(sys.platform == "darwin", reason="macOS cannot tie a process to its parent")
@pytest.mark.parametrize("stuck", ["gate", "hang"])
def test_workers_die_with_a_killed_run(source, mischief, stuck):
    with start("validate", holdings(source, "a.neo", f"b-{stuck}.neo"), "--jobs", "2") as run:
        mischief.stuck_worker()
        workers = psutil.Process(run.pid).children()
        run.kill()
    assert workers and until(lambda: all(map(ended, workers)))


@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT to a process group")
def test_a_second_run_is_refused_and_ctrl_c_stops_cleanly(source, out, mischief):
    holdings(source, "a.neo", "b-gate.neo", "c.neo")
    run = start(
        *("convert", source, "--to", "neo3", "-o", out, "--jobs", "1"),
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    worker = mischief.stuck_worker()
    until((out / "a.neo3").exists)
    with pytest.raises(UsageError, match="folder-busy"):
        convert(source, out)
    os.killpg(run.pid, signal.SIGINT)
    assert finish(run)[0] == 130
    assert ended(worker) and not scraps(out)
    assert report(out)[-1]["findings"][0]["code"] == "run-stopped"
    assert convert(source, out).counts == {"skipped": 1, "converted": 2}
