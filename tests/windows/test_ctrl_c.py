"""Ctrl-C as a Windows console delivers it: to the run and to each of its workers."""

import os
import subprocess
import sys

from tests.support import FIXTURES
from tests.support.systems import only_on_windows
from tests.windows.commands import crosswalk, record_at, report

PRESS_AFTER_THE_FIRST_PACKAGE = """
import ctypes, glob, threading, time
from crosswalk.cli import main

def press():
    while not glob.glob("out/*.neo3"):
        time.sleep(0.01)
    ctypes.windll.kernel32.GenerateConsoleCtrlEvent(0, 0)

ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)  # a test runner may have it ignored
threading.Thread(target=press, daemon=True).start()
main()
"""


@only_on_windows
def test_ctrl_c_ends_a_run_quietly_and_the_same_command_completes_it(tmp_path):
    for number in range(150):
        record_at(tmp_path / "in" / f"{number}.neo")
    arguments = ["convert", "in", "--to", "neo3", "-o", "out", "--jobs", "2"]
    done = subprocess.run(
        [sys.executable, "-c", PRESS_AFTER_THE_FIRST_PACKAGE, *arguments],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": str(FIXTURES.parent)},
        capture_output=True,
        creationflags=subprocess.CREATE_NO_WINDOW,  # a console of its own
        timeout=300,
    )
    assert done.returncode == 130 and b"Traceback" not in done.stderr, done.stderr
    assert 0 < len(list(tmp_path.glob("out/*.neo3"))) < 150
    crosswalk(*arguments, cwd=tmp_path)
    assert {line["status"] for line in report(tmp_path / "out")} == {"skipped", "converted"}
    assert len(list(tmp_path.glob("out/*.neo3"))) == 150
