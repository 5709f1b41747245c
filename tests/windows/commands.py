"""The command line as a process of its own."""

import json
import os
import subprocess
import sys

from tests.support import FIXTURES

RECORD = (FIXTURES / "neo2" / "record.neo").read_bytes()


def crosswalk(*arguments, status=0, cwd=None, **variables):
    done = subprocess.run(
        [sys.executable, "-m", "crosswalk", *map(str, arguments)],
        capture_output=True,
        cwd=cwd,
        env={**os.environ, "LC_ALL": "C.UTF-8", "PYTHONPATH": str(FIXTURES.parent), **variables},
        timeout=600,
    )
    assert done.returncode == status, (done.stdout, done.stderr)
    assert b"Traceback" not in done.stderr and b"Exception ignored" not in done.stderr
    return done


def report(folder):
    """The report's lines about items."""
    lines = map(json.loads, (folder / "crosswalk-report.jsonl").read_bytes().splitlines())
    return [line for line in lines if "source" in line]


def record_at(path):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(RECORD)
    return path
