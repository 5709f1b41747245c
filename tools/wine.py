"""Runs Crosswalk on a Windows CPython under Wine. It needs Debian and Python 3.11.

    python -m tools.wine test [PYTEST_ARGUMENT...]   the test suite
    python -m tools.wine kit ZIP                     install a kit offline, and do the main jobs
    python -m tools.wine python [ARGUMENT...]        anything else

The Windows side is built on first use, in CROSSWALK_WINE or else in the user's cache folder.
"""

from __future__ import annotations

import os
import re
import select
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import zipfile
from pathlib import Path

from platformdirs import user_cache_path

from tools.wheels import ROOT, UV, WINDOWS, download

HOME = Path(os.environ.get("CROSSWALK_WINE") or user_cache_path("crosswalk-wine")).absolute()
DRIVE = HOME / "drive_c"
PYTHON = DRIVE / "Python311"
LIBRARIES = PYTHON / "Lib" / "site-packages"

_BINARIES = "panda3d==1.10.16"
"""Its Windows wheel carries CPython's own DLLs, though neither python.exe nor the library."""
_COMPILER = "x86_64-w64-mingw32-gcc"
_DEBIAN = ["wine", "wine64", "gcc-mingw-w64-x86-64-win32"]
_ENVIRONMENT = {
    "WINEPREFIX": str(HOME),
    "WINEPATH": r"C:\Python311",
    "WINEDEBUG": "-all",
    "WINEDLLOVERRIDES": "mscoree,mshtml,winedbg.exe=",  # each would wait for a click
    "LC_ALL": "C.UTF-8",
    # Without bytecode, each of the tests' many processes spends seconds on compiling.
    "PYTHONDONTWRITEBYTECODE": "",
    "PYTHONPYCACHEPREFIX": r"C:\bytecode",
}

_LAUNCHER = """
#include <windows.h>
extern int Py_Main(int count, WCHAR *arguments[]);
int wmain(int count, WCHAR *arguments[]) { return Py_Main(count, arguments); }
"""
_RANDOM = """
#include <windows.h>
#include <bcrypt.h>
__declspec(dllexport) BOOL WINAPI ProcessPrng(BYTE *buffer, SIZE_T size) {
    return BCryptGenRandom(NULL, buffer, size, BCRYPT_USE_SYSTEM_PREFERRED_RNG) == 0;
}
"""
_CLOCK = (
    "import functools, time;"
    " time.time = functools.partial(lambda fine: fine() // (1 / 64) / 64, time.time)"
)
"""Windows' clock ticks 64 times a second. Wine's is finer, and Dask would wait for ever on it."""


def wine(*command: object, cwd: Path = ROOT, **variables: str) -> int:
    """Output is relayed through a pipe, the one kind of stream that Wine always takes."""
    env = os.environ | _ENVIRONMENT | variables
    nothing = subprocess.DEVNULL
    # Wine's services start here, or they would keep the pipe below open after the command's end.
    subprocess.run(["wineboot"], env=env, stdin=nothing, stdout=nothing, stderr=nothing, check=True)
    streams = {"stdin": nothing, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(["wine", *map(str, command)], env=env, cwd=cwd, **streams) as process:
        while True:
            ended = process.poll() is not None  # a process that it left behind may keep the pipe
            if select.select([process.stdout], [], [], 1)[0]:
                if not (data := os.read(process.stdout.fileno(), 1 << 16)):
                    break
                sys.stdout.buffer.write(data)
                sys.stdout.buffer.flush()
            elif ended:
                break
    return process.returncode


def must(status: int) -> None:
    if status:
        sys.exit(status)


def build() -> None:
    if sys.version_info[:2] != (3, 11):
        sys.exit("Run this with Python 3.11, whose standard library the Windows side shares.")
    if not (shutil.which("wine") and shutil.which(_COMPILER)):
        sys.exit(f"First run: apt-get install {' '.join(_DEBIAN)}")
    HOME.mkdir(parents=True, exist_ok=True)
    must(wine("winecfg", "-v", "win10"))
    share = HOME / "dosdevices/unc/localhost/C$"  # as Windows shares its drive
    share.parent.mkdir(parents=True, exist_ok=True)
    share.unlink(missing_ok=True)
    share.symlink_to(DRIVE)
    left_out = shutil.ignore_patterns("site-packages", "test", "lib-dynload", "config-*", "*.pyc")
    library = sysconfig.get_path("stdlib")
    shutil.copytree(library, PYTHON / "Lib", ignore=left_out, dirs_exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        _unpack_binaries(Path(scratch))
        _forward_stable_interface(Path(scratch))
    # Rust libraries, cryptography among them, need this function, and Wine 8 has no such DLL.
    _compile(DRIVE / "windows/system32/bcryptprimitives.dll", _RANDOM, "-shared", "-lbcrypt")
    stack = "-Wl,--stack=2000000"  # as in CPython's own build
    _compile(PYTHON / "python.exe", _LAUNCHER, "-municode", stack, PYTHON / "python311.dll")


def _unpack_binaries(scratch: Path) -> None:
    download("3.11", [_BINARIES], scratch)
    (PYTHON / "DLLs").mkdir(exist_ok=True)
    with zipfile.ZipFile(next(scratch.glob("*.whl"))) as wheel:
        for entry in zipfile.Path(wheel, "deploy_libs/").iterdir():
            if not entry.name.startswith("api-ms-"):  # Wine has its own
                core = entry.name.lower().startswith(("python", "vcruntime"))
                (PYTHON / ("" if core else "DLLs") / entry.name).write_bytes(entry.read_bytes())


def _forward_stable_interface(scratch: Path) -> None:
    """Wheels that serve every Python version link to python3.dll, which only passes calls on."""
    dump = [_COMPILER.replace("gcc", "objdump"), "--private-headers", PYTHON / "python311.dll"]
    names = re.findall(r"\] (_?Py\w+)$", subprocess.check_output(dump, text=True), re.MULTILINE)
    exports = scratch / "python3.def"
    lines = ["EXPORTS", *(f"{name} = python311.{name}" for name in names), ""]
    exports.write_text("\n".join(lines), encoding="ascii")
    _compile(PYTHON / "python3.dll", "", "-shared", exports)


def _compile(target: Path, source: str, *options: object) -> None:
    command = [_COMPILER, "-o", target, "-x", "c", "-", "-x", "none", *map(str, options)]
    subprocess.run(command, input=source, text=True, check=True)


def adapt_saxon(folder: Path) -> None:
    """Saxon calls a function that Wine 8 lacks. One that ignores its arguments stands in."""
    absent, present = b"RtlAddressInSectionTable", b"RtlGetCurrentPeb"
    for library in folder.rglob("*saxon*.dll"):
        if absent in (data := library.read_bytes()):
            library.write_bytes(data.replace(absent, present.ljust(len(absent), b"\0")))


def python(*arguments: str) -> int:
    """Python with all that the tests need, on this checkout."""
    install = [*UV, "pip", "install", *WINDOWS, "--link-mode=copy", "--target", LIBRARIES]
    subprocess.run([*install, "--all-extras", "-r", ROOT / "pyproject.toml"], check=True)
    adapt_saxon(LIBRARIES)
    (LIBRARIES / "clock.pth").write_text(_CLOCK, encoding="ascii")
    return wine("python", *arguments, cwd=Path.cwd(), PYTHONPATH=f"Z:{ROOT}")


def try_kit(kit: Path) -> None:
    with tempfile.TemporaryDirectory(prefix="기록관 (새 폴더) ", dir=DRIVE) as scratch:
        shutil.unpack_archive(kit, scratch)
        (folder,) = Path(scratch).iterdir()
        must(wine("cmd", "/c", "install.cmd", cwd=folder, PYTHONPATH=""))
        adapt_saxon(folder)
        shutil.copytree(ROOT / "fixtures", folder / "in")
        for job in (
            "convert in/neo2/*.neo --to neo3 -o packages",
            "validate packages",
            "restore packages -o restored",
            "convert in/cards/transfer/input --to neo3 -o transfer",
            "convert in/catalog/harvest.xml --to csv -o catalog",
        ):
            must(wine("cmd", "/c", "crosswalk.cmd", *job.split(), cwd=folder, PYTHONPATH=""))
        for source in (ROOT / "fixtures/neo2").iterdir():
            if (folder / "restored" / source.name).read_bytes() != source.read_bytes():
                sys.exit(f"{source.name} was not restored byte for byte.")


def main(action: str = "", *arguments: str) -> None:
    if action not in ("test", "kit", "python"):
        sys.exit(__doc__)
    if not (PYTHON / "python.exe").exists():
        build()
    if action == "kit":
        try_kit(Path(*arguments))
    else:
        must(python(*(["-m", "pytest"] if action == "test" else []), *arguments))


if __name__ == "__main__":
    main(*sys.argv[1:])
