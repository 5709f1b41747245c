"""Hands over a page or a stylesheet: to the file that -o names, or else to standard output."""

from __future__ import annotations

import errno
import sys
from pathlib import Path

from crosswalk.cli.console import Console, stop_writing
from crosswalk.core.findings import Language, UsageError, finding
from crosswalk.io.names import extended, readable

_MARKS = (b'<meta name="generator" content="Crosswalk">', b"<!-- Compiled by Crosswalk")


def deliver(data: bytes, file: Path | None, usual_name: str, lang: Language) -> None:
    """The bytes are UTF-8, whatever the console's encoding. A folder gets the usual name."""
    if file is None:
        _print(data)
        return
    file = file / usual_name if extended(file).is_dir() else file
    path = extended(file)
    if path.is_file() and not _is_replaceable(path):
        raise UsageError(finding("file-in-the-way", file=file))
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(data)
    Console(lang).say("written", file=readable(str(file)))


def _print(data: bytes) -> None:
    try:
        if sys.stdout:
            sys.stdout.buffer.write(data)
            sys.stdout.buffer.flush()
    except OSError as error:
        if error.errno not in (errno.EPIPE, errno.EINVAL):  # Windows gives EINVAL for a closed pipe
            raise
        stop_writing(sys.stdout)


def _is_replaceable(file: Path) -> bool:
    """Only an empty file or an earlier result is replaced, so a slip cannot cost a record."""
    with file.open("rb") as stream:
        head = stream.read(512)
    return not head or any(mark in head for mark in _MARKS)
