"""Runs whole commands side by side, and measures their time and memory. Needs Linux or macOS."""

import os
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

Command = Sequence[str | Path]

CROSSWALK = [sys.executable, "-m", "crosswalk"]


class Measure(NamedTuple):
    seconds: float
    peak_mb: float
    """The largest resident size of any one process, workers included."""


def run(command: Command, stdout: Path | None = None) -> Measure:
    with Path(stdout or os.devnull).open("wb") as sink:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=sink, stderr=subprocess.STDOUT)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise SystemExit(f"exit status {process.returncode}: {' '.join(map(str, command))}")
    return Measure(seconds, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3))


def side_by_side(
    commands: Sequence[Callable[[Path], Command]], scratch: Path, rounds: int = 3
) -> list[Measure]:
    """The median time and highest peak of each command, run in turns, each into an empty folder."""
    measures: list[list[Measure]] = [[] for _ in commands]
    for _ in range(rounds):
        for command, taken in zip(commands, measures, strict=True):
            os.sync()
            taken.append(run(command(scratch / "out")))
            shutil.rmtree(scratch / "out", ignore_errors=True)
    return [
        Measure(statistics.median(m.seconds for m in taken), max(m.peak_mb for m in taken))
        for taken in measures
    ]
