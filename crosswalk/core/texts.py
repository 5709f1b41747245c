"""The words of the terminal, the reports and the pages, in Korean or English."""

from __future__ import annotations

import functools
import locale
import os
import re
import sys

from crosswalk.core.findings import Finding, Language, messages
from crosswalk.core.korean import filled
from crosswalk.core.patterns import regex
from crosswalk.io.names import readable

_INVISIBLE = regex("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


@functools.cache
def table() -> dict[str, dict[str, str]]:
    return {row["key"]: row for row in messages("texts")}


def text(lang: Language, key: str, /, **details: object) -> str:
    return filled(table()[key][lang], details)


def place_of(lang: Language, one: Finding, source: str) -> str:
    """Where in `source` a finding lies."""
    file = readable(one.file)
    line = text(lang, "line", number=one.line) if one.line else ""
    return ", ".join(filter(None, (file if file != source else "", line, one.path)))


def visible(words: str) -> str:
    """One line in which control characters are spelt out, so that none can act on a screen."""
    return _INVISIBLE.sub(lambda match: ascii(match[0])[1:-1], words)


def system_language() -> Language:
    """Korean where the locale, or the display language of Windows, is Korean."""
    names = (os.environ.get(name) for name in ("LC_ALL", "LC_MESSAGES", "LANG"))
    name = next(filter(None, names), "") or _windows_locale()
    return "ko" if re.match("ko(rean)?(?![a-z])", name.lower()) else "en"


def _windows_locale() -> str:
    if sys.platform == "win32":
        import ctypes

        return locale.windows_locale.get(ctypes.windll.kernel32.GetUserDefaultUILanguage(), "")
    return ""
