"""Dates as people spell them, for readers that must know a date before any table has run."""

from __future__ import annotations

import re
import unicodedata
from datetime import datetime

_DIGITS = re.compile(r"([0-9]{4})" + r"([0-9]{2})" * 2 + r"(?:([0-9]{2})([0-9]{2})([0-9]{2})?)?")
_SPELT = re.compile(
    r"(\d{4}) ?[-./년 ] ?(\d\d?) ?[-./월 ] ?(\d\d?) ?[.일]?(?: ?\([월화수목금토일]\))?"
    r"(?:[T ] ?(오전|오후)? ?(\d\d?) ?[:시.] ?(\d\d?) ?[:분.]?"
    r"(?: ?(\d\d?)(?:\.0+)?초?)? ?([AP]M)?)?(?: ?\+09:?00)?",
    re.ASCII,
)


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
    """`2019. 4. 2. 10:30` gives `20190402103000`. The year must come first."""
    text = " ".join(unicodedata.normalize("NFKC", text).split())
    if match := _SPELT.fullmatch(text):
        year, month, day, before, hour, minute, second, after = match.groups("")
        digits = year + month.zfill(2) + day.zfill(2)
        if half := before or after:
            hour = str(int(hour) % 12 + 12 * (half in ("오후", "PM")))
        if hour:
            digits += hour.zfill(2) + minute.zfill(2) + second.zfill(2)
    else:
        digits = re.sub(r"(?<=^[0-9]{8})[T ]|:", "", text)
    return digits if is_date(digits) else None


def as_date_time(text: str) -> str | None:
    """`2019. 4. 2. 10:30` gives `2019-04-02T10:30:00`. A fraction and a zone stay."""
    rest = re.search(r"(?<=:\d\d)(\.\d+)? ?(?:(Z)|([+-]\d\d):?(\d\d))?\Z", text)
    digits = as_digits(text[: rest.start()] if rest else text)
    if not digits:
        return None
    plain = re.sub("(....)" + "(..)" * 5, r"\1-\2-\3T\4:\5:\6", digits.ljust(14, "0"))
    fraction, utc, hours, minutes = rest.groups("") if rest else ("",) * 4
    return plain + fraction + (f"{hours}:{minutes}" if hours else utc)
