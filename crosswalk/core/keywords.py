"""The options as a caller gives them. `Options` is what a run makes of them."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from typing import Literal, TypeAlias, TypedDict

from crosswalk.core.findings import Language
from crosswalk.core.results import Result

AnyPath: TypeAlias = str | os.PathLike[str]
Inputs: TypeAlias = AnyPath | Iterable[AnyPath]


class Keywords(TypedDict, total=False):
    """The command line's options."""

    jobs: int | None
    """Worker processes; one for each processor if None. With 1, the work is done in this one."""
    isolate: bool
    """Use a worker process even with `jobs=1`, so that a crash or a hang fails only its item."""
    timeout: float | None
    """Seconds for one item, and as many again for each 50 MB of it."""
    scheduler: str | None
    container: Literal["zip", "dir"]
    settings: AnyPath | None
    mappings: AnyPath | None
    schemas: AnyPath | None
    strict: bool
    allow: Iterable[str] | None
    include_restricted: bool
    unmask: Iterable[str] | None
    sign_key: AnyPath | None
    sign_cert: AnyPath | None
    key_password: str | None
    lock_key: AnyPath | None
    lock_cert: AnyPath | None
    lock_password: str | None
    trust: Inputs | None
    check_signatures: bool | None
    receipts: AnyPath | None
    hold_accept: bool
    returns: AnyPath | None
    inspect: bool
    lang: Language
    progress: Callable[[Result], None] | None
    """Called with each item's result as it comes, and again with any findings that come later."""
    stop: Callable[[], bool] | None
    """Asked often. When it says yes, the run ends as after Ctrl-C, with KeyboardInterrupt."""
