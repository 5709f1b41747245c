"""Finds the Windows wheels that Crosswalk needs, from any system.

uv chooses them, since pip takes a requirement's conditions to be about the system that it runs on.
Run by itself, this fails if any dependency, optional or not, has no wheel for one of the Pythons.
"""

from __future__ import annotations

import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
PYTHONS = ("3.11", "3.12", "3.13", "3.14")
PIP = (sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check")
UV = (sys.executable, "-m", "uv", "--quiet", "--no-python-downloads")
WINDOWS = ("--python", sys.executable, "--python-platform=windows")


def requirements(python: str, *options: str) -> list[str]:
    """Every package with its version, such as `lxml==6.0.0`."""
    command = [*UV, "pip", "compile", *WINDOWS, f"--python-version={python}", "--only-binary=:all:"]
    command += ["--no-header", "--no-annotate", *options, str(ROOT / "pyproject.toml")]
    return subprocess.check_output(command, text=True).split()


def download(python: str, wanted: list[str], folder: Path) -> None:
    target = ["--platform=win_amd64", f"--python-version={python}", "--only-binary=:all:"]
    subprocess.run([*PIP, "download", "--no-deps", *target, "-d", folder, *wanted], check=True)


if __name__ == "__main__":
    for version in PYTHONS:
        count = len(requirements(version, "--extra=cluster"))
        print(f"Python {version}: all {count} dependencies have a Windows wheel")
