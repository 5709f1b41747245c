"""Turns whatever was raised into the finding that explains it."""

from __future__ import annotations

import errno
import sqlite3
from dataclasses import replace

from crosswalk.core.findings import Finding, Problem, finding
from crosswalk.io.names import readable

_SHARING_VIOLATIONS = (32, 33)
"""What Windows says of a file that another program holds open."""


def cause_of(error: Exception) -> Finding:
    if isinstance(error, Problem):
        return replace(error.finding, level="error")
    if isinstance(error, OSError):
        file = readable(str(error.filename or ""))
        if getattr(error, "winerror", None) in _SHARING_VIOLATIONS:
            return finding("file-in-use", file=file)
        code = "disk-full" if error.errno in (errno.ENOSPC, errno.EDQUOT) else "io-failed"
        return finding(code, file=file, cause=error.strerror or error)
    if isinstance(error, sqlite3.Error):
        full = getattr(error, "sqlite_errorname", "") == "SQLITE_FULL"
        return finding("disk-full" if full else "io-failed", cause=error)
    if isinstance(error, MemoryError):
        return finding("out-of-memory")
    from crosswalk.core.crashes import internal_error

    return internal_error(error)
