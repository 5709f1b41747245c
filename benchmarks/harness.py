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


class Series(list[Measure]):
    """The runs of one command, one in each round."""

    @property
    def seconds(self) -> float:
        return statistics.median(one.seconds for one in self)

    @property
    def peak_mb(self) -> float:
        return max(one.peak_mb for one in self)

    def over(self, other: "Series") -> str:
        """The median ratio of its time to the other's in the same round, and the range."""
        ratios = [mine.seconds / theirs.seconds for mine, theirs in zip(self, other, strict=True)]
        return f"{statistics.median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"


def side_by_side(
    commands: Sequence[Callable[[Path], Command]], scratch: Path, rounds: int = 3
) -> list[Series]:
    """Runs the commands in turns, each into an empty folder."""
    series = [Series() for _ in commands]
    for _ in range(rounds):
        for command, taken in zip(commands, series, strict=True):
            os.sync()
            taken.append(run(command(scratch / "out")))
            shutil.rmtree(scratch / "out", ignore_errors=True)
    return series
