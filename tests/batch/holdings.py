"""Small holdings, and ways to run the command on them as a user would."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import psutil

import crosswalk
from tests.support import FIXTURES

ROOT = FIXTURES.parent
RECORD = (FIXTURES / "neo2" / "record.neo").read_bytes()
COMMAND = [sys.executable, "-m", "crosswalk"]

# Loaded into every interpreter. In a worker, opening a file with one of these names goes wrong.
_MISCHIEF = """
import ctypes, os, sys, time

def hook(event, arguments):
    if event != "open" or "crosswalk.batch.worker" not in " ".join(sys.orig_argv):
        return
    name = os.path.basename(str(arguments[0]))
    if "crash." in name:
        os._exit(70)
    if "noisy." in name:
        os.write(1, b"noise"), os.write(2, b"noise"), print("noise", flush=True)
    if "hang." in name or "gate." in name:
        os.makedirs(os.path.join(HERE, "reached", str(os.getpid())), exist_ok=True)
    if "hang." in name:  # like Saxon, without releasing the interpreter
        if os.name == "nt":
            ctypes.PyDLL("kernel32").Sleep(600_000)
        ctypes.PyDLL(None).sleep(600)
    while "gate." in name and not os.path.exists(os.path.join(HERE, "open")):
        time.sleep(0.02)

HERE = os.path.dirname(__file__)
sys.addaudithook(hook)
"""


_NOISE = 'print("noise at start-up", flush=True)'


class Mischief:
    def __init__(self, folder, noisy=True):
        self.folder = folder
        folder.mkdir()
        (folder / "sitecustomize.py").write_text(_MISCHIEF + _NOISE * noisy, encoding="utf-8")

    def stuck_worker(self):
        """Wait until a worker is on a `hang` or `gate` file."""
        reached = until(lambda: list(self.folder.glob("reached/*")))
        return psutil.Process(int(reached[0].name))

    def open_gate(self):
        (self.folder / "open").touch()


def holdings(folder, *names):
    """A record under each name. They differ, so that mixed-up outputs show."""
    for number, name in enumerate(names):
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(RECORD + f"<!-- {number} -->".encode())
    return folder


def numbered(count):
    return [f"{number:03}.neo" for number in range(count)]


def convert(inputs, out, to="neo3", **options):
    return crosswalk.convert(inputs, to, out, **{"jobs": 1, **options})


def statuses(summary):
    return {Path(result.source).name: result.status for result in summary}


def outputs(summary):
    return [name for result in summary for name in result.outputs]


def all_codes(result):
    return {one.code for one in result.findings}


def by_name(summary, name):
    (result,) = (one for one in summary if Path(one.source).name == name)
    return result


def report(out):
    text = (out / "crosswalk-report.jsonl").read_text(encoding="utf-8")
    return [json.loads(line) for line in text.splitlines()]


def written(out):
    """The files in an output folder, without the reports and the state."""
    names = (path.relative_to(out).as_posix() for path in out.rglob("*") if path.is_file())
    return sorted(name for name in names if not name.startswith((".crosswalk", "crosswalk-")))


def scraps(out):
    return list(out.glob(".crosswalk/drafts/*"))


def set_aside(out):
    return [path for path in out.glob(".crosswalk/set-aside/**/*") if path.is_file()]


def environment(**extra):
    path = os.pathsep.join(filter(None, [os.environ.get("PYTHONPATH"), str(ROOT)]))
    return {**os.environ, "PYTHONPATH": path, **extra}


def start(*arguments, command=COMMAND, env=None, **options):
    return subprocess.Popen(
        [*command, *map(os.fspath, arguments)],
        env=env or environment(),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        **options,
    )


def finish(process):
    """The exit status and the output, which never holds a traceback."""
    try:
        text = process.communicate(timeout=300)[0].decode(errors="replace")
    finally:
        process.kill()  # one that hangs would outlive the tests
    assert "Traceback" not in text, text
    return process.returncode, text


def until(condition):
    deadline = time.monotonic() + 120
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return value


def ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
