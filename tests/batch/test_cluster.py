"""The same work on a real Dask scheduler with two workers, on loopback."""

import socket
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

import crosswalk
from crosswalk import UsageError
from crosswalk.batch import cluster
from crosswalk.batch.remote import Load, work_on
from crosswalk.batch.verb import Plan, Verb
from crosswalk.core.resources import Library
from crosswalk.core.settings import Options
from tests.batch.holdings import (
    convert,
    ended,
    environment,
    finish,
    holdings,
    numbered,
    report,
    scraps,
    start,
    until,
    written,
)

IMPATIENT = [
    *(sys.executable, "-X", "utf8", "-c"),
    "from crosswalk import cli; from crosswalk.batch import cluster;"
    " cluster._ANSWER_SECONDS, cluster._CONNECT_SECONDS = 10, 5; cli.main()",
]


@pytest.fixture
def dask(tmp_path, mischief):
    """The scheduler's process, its address, and a client."""
    distributed = pytest.importorskip("distributed")
    processes, contact = [], tmp_path / "scheduler.json"
    # Now and then Wine does not report that a killed peer's socket has closed. Dask then goes by
    # the missing heartbeats, as for a machine that lost power, and by default waits five minutes.
    env = environment(DASK_DISTRIBUTED__SCHEDULER__WORKER_TTL="30s")

    def launch(module, *arguments):
        common = ["--host", "127.0.0.1", "--no-dashboard", "--scheduler-file", contact]
        command = [sys.executable, "-m", f"distributed.cli.{module}", *common, *arguments]
        command += ["--dashboard-address", "127.0.0.1:0"]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        processes.append(subprocess.Popen(command, env=env, **quiet))

    try:
        launch("dask_scheduler", "--port", "0")
        for _ in range(2):
            launch("dask_worker", "--no-nanny", "--nthreads", "1", "--local-directory", tmp_path)
        until(contact.exists)
        with distributed.Client(scheduler_file=str(contact), set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            yield processes[0], client.scheduler.address, client
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_worker_is_killed_mid_run(tmp_path, source, out, dask, mischief):
    _, address, _ = dask
    holdings(source, *numbered(150), "020-gate.neo", "100-crash.neo")
    run = start("convert", "in", "--to", "neo3", "-o", "out", "--scheduler", address, cwd=tmp_path)
    stuck = mischief.stuck_worker()
    stuck.parent().kill()
    until(lambda: ended(stuck))
    mischief.open_gate()
    assert finish(run)[0] == 1
    failed = [line for line in report(out) if line["status"] != "converted"]
    assert [(Path(one["source"]).name, one["findings"][0]["code"]) for one in failed] == [
        ("100-crash.neo", "worker-crashed")
    ]
    assert crosswalk.validate(out, jobs=1).counts == {"valid": 151}
    assert convert(source, out).counts == {"skipped": 151, "converted": 1}
    assert not scraps(out)


def test_tasks_in_flight_are_bounded_and_an_empty_cluster_is_given_up(source, dask, monkeypatch):
    _, address, client = dask
    in_flight = []

    def unfinished(dask_scheduler):
        return sum(task.state != "memory" for task in dask_scheduler.tasks.values())

    def progress(result):
        in_flight.append(client.run_on_scheduler(unfinished))

    monkeypatch.setattr(cluster, "_BUNDLE", 1)
    holdings(source, *numbered(60))
    assert crosswalk.validate(source, scheduler=address, progress=progress).counts == {"valid": 60}
    assert max(in_flight) <= 6  # three for each of the two threads
    client.retire_workers(list(client.nthreads()), close_workers=True)
    with pytest.raises(crosswalk.Problem, match="cluster-empty"):
        crosswalk.validate(source, scheduler=address, timeout=1)


def test_a_machine_with_other_tables_or_without_the_storage_is_refused(out):
    plan = Plan(Verb(), Options(), out, ".", 1)
    with pytest.raises(UsageError, match="cluster-not-shared"):
        work_on("run", Load(plan, {}))
    other = Options(library=Library(None, None, "another fingerprint"))
    with pytest.raises(UsageError, match="cluster-differs"):
        work_on("run", Load(plan._replace(options=other, folder=None), {}))
    upgraded = Load(plan._replace(folder=None), {})
    upgraded.code = "another fingerprint"
    with pytest.raises(UsageError, match="cluster-differs"):
        work_on("run", upgraded)


def test_a_lost_scheduler_stops_the_run(source, out, dask, mischief):
    scheduler, address, client = dask
    client.close()
    holdings(source, "a.neo", "b-gate.neo")
    run = start("convert", source, "--to", "neo3", "-o", out, "--scheduler", address)
    mischief.stuck_worker()
    scheduler.kill()
    status, text = finish(run)
    assert status == 1 and "cluster-failed" in text
    assert convert(source, out).ok and written(out) == ["a.neo3", "b-gate.neo3"]


def test_a_scheduler_that_falls_silent_stops_the_run(source, out, dask, mischief):
    scheduler, address, client = dask
    client.close()
    holdings(source, "a.neo", "b-gate.neo")
    arguments = "convert", source, "--to", "neo3", "-o", out, "--scheduler", address
    run = start(*arguments, command=IMPATIENT)
    mischief.stuck_worker()
    psutil.Process(scheduler.pid).suspend()
    status, text = finish(run)
    assert status == 1 and "cluster-failed" in text and "no answer in 10 seconds" in text
    assert convert(source, out).ok and written(out) == ["a.neo3", "b-gate.neo3"]


def test_a_result_that_is_slow_to_come_is_asked_for_again(source, dask, monkeypatch):
    from distributed import Future

    asked, result = [], Future.result

    def late_at_first(future):
        asked.append(future.key)
        if len(asked) == 1:
            raise cluster.NoAnswer
        return result(future)

    monkeypatch.setattr(Future, "result", late_at_first)
    assert crosswalk.validate(holdings(source, "a.neo"), scheduler=dask[1]).counts == {"valid": 1}
    assert len(asked) == 2


def test_a_port_that_never_answers_is_a_wrong_call(source, out):
    pytest.importorskip("distributed")
    holdings(source, "a.neo")
    with socket.create_server(("127.0.0.1", 0)) as mute:
        address = f"tcp://127.0.0.1:{mute.getsockname()[1]}"
        arguments = "convert", source, "--to", "neo3", "-o", out, "--scheduler", address
        status, text = finish(start(*arguments, "--lang", "ko", command=IMPATIENT))
    assert status == 2 and "scheduler-unreachable" in text and "10초 동안 응답이 없습니다" in text
    assert not out.exists()


def test_an_unreachable_scheduler_is_a_wrong_call(source, out, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 1)
    with socket.socket() as unused, pytest.raises(UsageError, match="scheduler-unreachable"):
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        convert(holdings(source, "a.neo"), out, scheduler=address)
    assert not out.exists()


def test_the_missing_extra_is_named(source, out, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(UsageError, match=r"crosswalk\[cluster\]"):
        convert(holdings(source, "a.neo"), out, scheduler="never used")
