"""Checks the kit's files, and unpacks the wheels inside the kit's own folder."""

import hashlib
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator

from start import LIBRARIES

KIT = LIBRARIES.parents[1]


def damaged() -> Iterator[str]:
    for line in (KIT / "SHA256SUMS").read_text(encoding="utf-8").splitlines():
        digest, name = line.split("  ", 1)
        path = KIT / name
        if not path.is_file() or hashlib.sha256(path.read_bytes()).hexdigest() != digest:
            yield name


def install() -> None:
    """The libraries get their name last, so that an install that was cut short is never used."""
    draft = LIBRARIES.with_name("new")
    shutil.rmtree(draft, ignore_errors=True)
    draft.mkdir(parents=True)
    wheels = KIT / "wheels"
    pip = [sys.executable, next(wheels.glob("pip-*.whl")) / "pip", "--isolated", "install", "-q"]
    pip += ["--no-index", "--no-deps", "--no-warn-conflicts", "--disable-pip-version-check"]
    names = (wheels / f"python-{LIBRARIES.name}.txt").read_text(encoding="utf-8").split()
    env = os.environ | {"PIP_CONFIG_FILE": os.devnull}
    subprocess.run([*pip, "--target", draft, *(wheels / n for n in names)], env=env, check=True)
    if LIBRARIES.exists():
        shutil.rmtree(LIBRARIES.rename(draft.with_name(os.urandom(4).hex())), ignore_errors=True)
    draft.rename(LIBRARIES)
    subprocess.run([sys.executable, "-S", KIT / "support" / "start.py", "--version"], check=True)


def main() -> str | None:
    print(
        "설치하고 있습니다. 몇 분 걸릴 수 있습니다.\nInstalling. This may take a few minutes.",
        flush=True,
    )
    try:
        if names := ", ".join(damaged()):
            return (
                f"없거나 손상된 파일이 있습니다. ZIP 파일을 다시 받아 모두 푸십시오: {names}\n"
                f"Files are missing or damaged. Copy the ZIP again and unpack all of it: {names}"
            )
        install()
    except (OSError, subprocess.CalledProcessError) as error:
        return (
            f"{error}\n"
            "설치하지 못했습니다. Crosswalk를 닫은 뒤, "
            "쓰기 권한이 있고 경로가 짧은 폴더에서 다시 실행하십시오.\n"
            "Not installed. Close Crosswalk, and try again in a short path that you may write to."
        )
    print("설치했습니다. workbench.cmd를 두 번 누르면 시작합니다.")
    print("Installed. Double-click workbench.cmd to start.")
    return None


if __name__ == "__main__":
    sys.stdout.reconfigure(errors="backslashreplace")
    sys.exit(main())
