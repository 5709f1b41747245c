"""What the readers of ZIP and tar have in common."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from crosswalk.core.findings import Finding
from crosswalk.io.decoding import choose_codec


class Member(NamedTuple):
    name: str
    """With `/`, which also ends the name of a folder."""
    modified: float = 0
    chunks: Iterable[bytes] = ()
    twin: str = ""
    """For a hard link, the earlier member whose bytes it has."""
    fault: Finding | None = None
    """Why it cannot be read."""


def decoded_name(raw: bytes) -> str:
    """UTF-8 or CP949, or else the code page that ZIP itself names, in which any bytes are text."""
    try:
        name = raw.decode(choose_codec(raw, "cp949"))
    except UnicodeDecodeError:
        name = raw.decode("cp437")
    return name.replace("\\", "/")
