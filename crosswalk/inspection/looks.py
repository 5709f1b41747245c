"""What an inspector saw in one file."""

from __future__ import annotations

from typing import NamedTuple

PASSWORD = "document-encrypted"
DRM = "document-drm"
DISTRIBUTION = "document-distribution-only"
CUT_SHORT = "document-cut-short"
DAMAGED = "document-damaged"


class Look(NamedTuple):
    kind: str = ""
    """One of the kinds in `documents.EXTENSIONS`, where the content tells which."""
    faults: tuple[str, ...] = ()
    """Finding codes."""
    could_be: tuple[str, ...] = ()
    """The kinds that fit, where only the container can be seen."""
    sealed: bool = False
    """Not even the container can be seen, so that any extension may be right."""
    pdfa: str = ""
    """The part and level of PDF/A that it says it follows, such as `1b`."""


def flagged(flags: int, codes: dict[int, str]) -> tuple[str, ...]:
    return tuple(code for mask, code in codes.items() if flags & mask)
