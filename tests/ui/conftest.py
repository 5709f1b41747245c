import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest

from crosswalk.cli import main
from crosswalk.mapping.export import export

ROOT = Path(__file__).parents[2]


class Ran(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(monkeypatch, capfd):
    """Runs the command line in this process, in an English locale."""
    monkeypatch.setenv("LC_ALL", "C.UTF-8")

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["crosswalk", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return Ran(stop.value.code, *capfd.readouterr())

    return run


@pytest.fixture
def start():
    """Starts the command line as a process of its own."""

    def popen(*arguments, env=(), **streams):
        return subprocess.Popen(
            [sys.executable, "-m", "crosswalk", *map(str, arguments)],
            env={**os.environ, "LC_ALL": "C.UTF-8", "PYTHONPATH": str(ROOT), **dict(env)},
            **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **streams},
        )

    return popen


@pytest.fixture
def tables(tmp_path):
    """A folder with the exported tables."""
    folder = tmp_path / "tables"
    list(export(folder))
    return folder
