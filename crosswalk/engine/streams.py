"""Keeps what Saxon prints out of other files on Windows.

Saxon prints each error as well as raising it, to the handle that stderr had when it started. A
redirection closes that handle, and the next file that is opened may get its number.
"""

from __future__ import annotations

import contextlib
import os
import sys
from collections.abc import Iterator

_STDOUT, _STDERR = -11, -12


@contextlib.contextmanager
def lasting_handles() -> Iterator[None]:
    """What starts within takes a null device that is never closed for stdout and stderr."""
    with contextlib.ExitStack() as undo:
        if sys.platform == "win32":
            import ctypes
            import msvcrt

            kernel = ctypes.WinDLL("kernel32")
            kernel.GetStdHandle.restype = ctypes.c_void_p
            kernel.SetStdHandle.argtypes = ctypes.c_int, ctypes.c_void_p
            nothing = msvcrt.get_osfhandle(os.open(os.devnull, os.O_WRONLY))
            for stream in (_STDOUT, _STDERR):
                undo.callback(kernel.SetStdHandle, stream, kernel.GetStdHandle(stream))
                kernel.SetStdHandle(stream, nothing)
        yield
