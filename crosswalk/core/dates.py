"""Dates as people spell them, for readers that must know a date before any table has run.

The spellings are defined once, in xslt/values.xsl, since a compiled table must run without us.
"""

from __future__ import annotations

import contextlib
import functools
import re
import unicodedata
from datetime import datetime

from lxml import etree

from crosswalk.core.patterns import regex
from crosswalk.core.resources import DATA

_DIGITS = regex(r"([0-9]{4})" + r"([0-9]{2})" * 2 + r"(?:([0-9]{2})([0-9]{2})([0-9]{2})?)?")


def is_date(digits: str) -> bool:
    """Whether 8, 12 or 14 digits name a day or a moment that exists."""
    if not (match := _DIGITS.fullmatch(digits)):
        return False
    year, month, day, hour, minute, second = map(int, match.groups("0"))
    try:
        datetime(year, month, day, hour, minute, second)
    except ValueError:
        return False
    return True


def as_digits(text: str) -> str | None:
    """`2019. 4. 2. 10:30` gives `20190402103000`, unless a fraction or a zone would be lost."""
    if is_date(plain := unicodedata.normalize("NFKC", text).strip()):
        return plain
    digits, fraction, zone = _parts(text) or (None, "", "")
    return digits if not fraction.strip(".0") and zone in ("", "+09:00") else None


def as_date_time(text: str) -> str | None:
    """`2019. 4. 2. 10:30` gives `2019-04-02T10:30:00`. A fraction and a zone stay."""
    with contextlib.suppress(ValueError):  # most are written so already
        if len(text) == 19 and datetime.fromisoformat(text).isoformat() == text:
            return text
    if not (parts := _parts(text)):
        return None
    digits, fraction, zone = parts
    plain = re.sub("(....)" + "(..)" * 5, r"\1-\2-\3T\4:\5:\6", digits.ljust(14, "0"))
    return plain + fraction + zone


def _parts(text: str) -> tuple[str, str, str] | None:
    """The digits of a day or a moment, the fraction of its second, and its zone."""
    rewrites, pattern = _spellings()
    text = " ".join(unicodedata.normalize("NFKC", text).split())
    for old, new in rewrites:
        text = old.sub(new, text)
    if not (match := pattern.match(text)):
        return None
    year, month, day, before, hour, minute, second, fraction, after, zone = match.groups("")
    if half := before or after:
        hour = str(int(hour) % 12 + 12 * (half in ("오후", "PM")))
    pairs = (month, day, hour, minute, second) if hour else (month, day)
    digits = year + "".join(pair.zfill(2) for pair in pairs)
    zone = re.sub(r"(\d\d):?(\d\d)", r"\1:\2", zone)
    return (digits, fraction, zone) if is_date(digits) else None


@functools.cache
def _spellings() -> tuple[list[tuple[re.Pattern[str], str]], re.Pattern[str]]:
    stylesheet = etree.fromstring((DATA / "xslt" / "values.xsl").read_bytes())
    variables = stylesheet.iterchildren("{*}variable")
    texts = {one.get("name"): re.findall("'(.*?)'", one.get("select", "")) for one in variables}
    pairs = texts["cw:date-rewrites"]
    rewrites = [
        (re.compile(old, re.ASCII), new.replace("$", "\\"))
        for old, new in zip(pairs[::2], pairs[1::2], strict=True)
    ]
    return rewrites, re.compile("".join(texts["cw:date-pattern"]), re.ASCII)
