"""One worker process, as the run sees it. It imports little, so that the first can start early."""

from __future__ import annotations

import contextlib
import pickle
import subprocess
import sys
from pathlib import Path
from typing import IO, cast

if sys.platform == "win32":
    from crosswalk.batch import windows

READY = b"crosswalk worker ready\n"

# Ctrl-C is the run's to handle, and loading modules makes no garbage.
_BOOT = (
    "import gc, signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); gc.disable(); "
    "sys.path[:] = sys.argv[2:]; from crosswalk.batch.worker import main; main(sys.argv[1])"
)


class Child:
    """A fresh interpreter. Unlike multiprocessing's, it never imports the caller's script."""

    def __init__(self, verb_module: str) -> None:
        command = [sys.executable, "-X", f"utf8={sys.flags.utf8_mode}", "-c", _BOOT, verb_module]
        self._process = subprocess.Popen(
            command + _search_path(),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )
        if sys.platform == "win32":
            windows.end_with_this_process(self._process.pid)
        self._orders = cast(IO[bytes], self._process.stdin)
        self._replies = cast(IO[bytes], self._process.stdout)

    def wait_until_ready(self) -> None:
        last = b""
        for line in self._replies:
            if line.endswith(READY):
                return
            last = line.strip() or last
        raise ChildProcessError(last.decode(errors="replace") or self.close())

    def send(self, message: object) -> None:
        data = pickle.dumps(message)
        with contextlib.suppress(OSError):  # its death shows when it does not reply
            self._orders.write(data)
            self._orders.flush()

    def receive(self) -> object:
        """The next reply, or None if the process has ended."""
        try:
            return pickle.load(self._replies)
        except (EOFError, OSError, pickle.UnpicklingError):
            return None

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def kill(self) -> None:
        self._process.kill()

    def close(self) -> str:
        """End the process, and say how it ended."""
        with contextlib.suppress(subprocess.TimeoutExpired):  # its pipe closes before it has ended
            self._process.wait(0.05)
        self.kill()
        for pipe in (self._orders, self._replies):
            with contextlib.suppress(OSError):
                pipe.close()
        code = self._process.wait()
        return f"signal {-code}" if code < 0 else f"exit status {code}"


_early: dict[str, Child] = {}


def hire_early(verb_module: str) -> None:
    """Let the first worker of a command warm up while the command line is still being loaded."""
    with contextlib.suppress(OSError):  # the run tries again, and says what is wrong
        _early[verb_module] = Child(verb_module)


def hire(verb_module: str) -> Child:
    return _early.pop(verb_module, None) or Child(verb_module)


def _search_path() -> list[str]:
    """Where this process found its modules, even if it has changed its folder since."""
    home = str(Path(__file__).parents[2])
    paths = [path for path in sys.path if isinstance(path, str) and path]
    return paths if home in paths else [home, *paths]
