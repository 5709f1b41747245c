"""Two things that Python has no word for on Windows: a file's change time, and a job object."""

from __future__ import annotations

import ctypes
import functools
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from ctypes import wintypes

assert sys.platform == "win32"

_kernel = ctypes.WinDLL("kernel32", use_last_error=True)
for _name in ("CreateFileW", "CreateJobObjectW", "OpenProcess"):
    getattr(_kernel, _name).restype = wintypes.HANDLE

_READ_ATTRIBUTES, _SHARE_ALL, _OPEN_EXISTING, _BACKUP_SEMANTICS = 0x80, 7, 3, 0x02000000
_FILE_BASIC_INFO = 0
_EXTENDED_LIMITS, _KILL_ON_JOB_CLOSE = 9, 0x2000
_SET_QUOTA_AND_TERMINATE = 0x101


def change_time(path: str) -> int:
    """When the file or its attributes last changed. `st_ctime` is the time of creation here."""
    times = (ctypes.c_int64 * 5)()  # creation, access, write, change; attributes
    how = _READ_ATTRIBUTES, _SHARE_ALL, None, _OPEN_EXISTING, _BACKUP_SEMANTICS, None
    with _closing(_kernel.CreateFileW(path, *how)) as file:
        _kernel.GetFileInformationByHandleEx(file, _FILE_BASIC_INFO, times, ctypes.sizeof(times))
    return int(times[3])  # 0 where the file system keeps none


def end_with_this_process(pid: int) -> None:
    """Where a policy forbids job objects, a worker still ends once it sees its pipe close."""
    with _closing(_kernel.OpenProcess(_SET_QUOTA_AND_TERMINATE, False, pid)) as process:
        _kernel.AssignProcessToJobObject(_job(), process)


@functools.cache
def _job() -> wintypes.HANDLE:
    """Windows closes it when this process ends in any way, and that ends its members."""
    job = wintypes.HANDLE(_kernel.CreateJobObjectW(None, None))
    limits = (ctypes.c_uint32 * 36)()  # JOBOBJECT_EXTENDED_LIMIT_INFORMATION, for 64 bits
    limits[4] = _KILL_ON_JOB_CLOSE
    _kernel.SetInformationJobObject(job, _EXTENDED_LIMITS, limits, ctypes.sizeof(limits))
    return job


@contextmanager
def _closing(value: int | None) -> Iterator[wintypes.HANDLE]:
    handle = wintypes.HANDLE(value)
    try:
        yield handle
    finally:
        _kernel.CloseHandle(handle)
