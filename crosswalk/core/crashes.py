"""Saves where a fault of our own happened, in a file that is safe to send to the developers.

It holds places in the code and versions. An exception's message may quote a record, and a module's
folder may name its user, so both stay out.
"""

from __future__ import annotations

import contextlib
import functools
import hashlib
import linecache
import os
import platform
import sys
import traceback
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path

from platformdirs import user_log_path

from crosswalk.core.findings import Finding, finding
from crosswalk.core.version import VERSION


def internal_error(error: BaseException) -> Finding:
    """The finding for an exception that nothing expected. CROSSWALK_DEBUG adds its message."""
    cause = type(error).__name__ + (f": {error}" if os.environ.get("CROSSWALK_DEBUG") else "")
    trace = "\n".join(_lines(error, set()))
    return finding("internal-error", cause=cause, trace=_save(trace) or "-")


def _lines(error: BaseException, seen: set[int]) -> Iterator[str]:
    seen.add(id(error))
    members = error.exceptions if isinstance(error, BaseExceptionGroup) else ()
    for earlier in (error.__cause__ or error.__context__, *members):
        if earlier and id(earlier) not in seen:
            yield from _lines(earlier, seen)
            yield "\nwhich led to\n"
    yield "Traceback (most recent call last):"
    for frame, line in traceback.walk_tb(error.__traceback__):
        code = frame.f_code
        module = frame.f_globals.get("__name__") or Path(code.co_filename).name
        yield f"  {module}, line {line}, in {code.co_qualname}"
        if str(module).startswith("crosswalk."):  # a caller's script may spell out values
            yield f"    {linecache.getline(code.co_filename, line).strip()}"
    yield f"{type(error).__module__}.{type(error).__qualname__}"


def _save(trace: str) -> Path | None:
    """A fault that a million items meet is still one file."""
    data = f"{_versions()}\n\n{trace}\n".encode(errors="replace")
    name = f"crosswalk-traceback-{hashlib.sha256(data).hexdigest()[:12]}.txt"
    for folder in _folders():
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(data)
            return (folder / name).absolute()
    return None


def _folders() -> Iterator[Path]:
    if chosen := os.environ.get("CROSSWALK_CACHE"):
        yield Path(chosen)
    yield user_log_path("crosswalk", appauthor=False)


@functools.cache
def _versions() -> str:
    lines = [f"Crosswalk {VERSION}", f"Python {sys.version}", platform.platform()]
    for name in ("lxml", "saxonche", "xmlschema", "cryptography", "pyopenssl", "typer"):
        with contextlib.suppress(metadata.PackageNotFoundError):
            lines.append(f"{name} {metadata.version(name)}")
    return "\n".join(lines)
