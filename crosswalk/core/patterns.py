"""Regular expressions that are compiled on first use. A process needs few of them."""

from __future__ import annotations

import re
from typing import Any, AnyStr, cast


def regex(source: AnyStr, flags: int = 0) -> re.Pattern[AnyStr]:
    """`re.compile` for the top of a module, where compiling all would be a fifth of start-up."""
    return cast("re.Pattern[AnyStr]", _Deferred(source, flags))


class _Deferred:
    def __init__(self, pattern: str | bytes, flags: int) -> None:
        self.pattern, self._flags = pattern, flags

    def __getattr__(self, name: str) -> Any:
        """Asked once for each method, which is then found at once."""
        method = vars(self)[name] = getattr(re.compile(self.pattern, self._flags), name)
        return method
