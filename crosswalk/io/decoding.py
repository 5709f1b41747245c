"""Bytes to text. Labels are often wrong in Korean holdings, so the bytes have the last word."""

from __future__ import annotations

import codecs
import re

from crosswalk.core.findings import Problem, finding
from crosswalk.core.patterns import regex

_WIDE_STARTS = (
    (regex(rb"\xff\xfe\0\0|[<\s]\0\0\0"), "utf-32-le"),
    (regex(rb"\0\0\xfe\xff|\0\0\0[<\s]"), "utf-32-be"),
    (regex(rb"\xff\xfe|[<\s]\0"), "utf-16-le"),
    (regex(rb"\xfe\xff|\0[<\s]"), "utf-16-be"),
)
_KOREAN_LABEL = regex(r"euc.?kr|ks.?c|ks.?x|949|uhc|korean", re.IGNORECASE)
_HANGUL = regex("[가-힣]{2}")
_EAST_ASIAN = regex("[\u1100-\u11ff\u3000-\ud7a3]")


def wide_encoding(head: bytes) -> str | None:
    """The UTF-16 or UTF-32 codec of a file that begins with `head`, if it is one of those."""
    return next((codec for start, codec in _WIDE_STARTS if start.match(head)), None)


def decode(data: bytes, label: str | None = None) -> tuple[str, str]:
    """The text of `data`, without byte-order marks, and the codec that gave it."""
    marked = wide_encoding(data) or ("utf-8" if data.startswith(codecs.BOM_UTF8) else None)
    codec = marked or choose_codec(data, label)
    try:
        return data.decode(codec).lstrip("\ufeff"), codec
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(codec, "replace").count("\n") + 1
        wrong = data[error.start : error.end].hex(" ")
        raise Problem(finding("encoding-unreadable", line=line, codec=codec, bytes=wrong)) from None


def choose_codec(data: bytes, label: str | None) -> str:
    """UTF-8 or CP949 where the bytes plainly are one of them, and else what the label says."""
    labelled = codec_of(label)
    as_utf8 = _attempt(data, "utf-8")
    # A few CP949 syllables also pass as two-byte UTF-8, but never as Korean or Chinese text.
    if as_utf8 is not None and (labelled != "cp949" or _EAST_ASIAN.search(as_utf8)):
        return "utf-8"
    if labelled == "cp949":
        return "utf-8" if as_utf8 is not None and _attempt(data, "cp949") is None else "cp949"
    if _reads_as_korean(data, labelled):
        return "cp949"
    if label and labelled is None:
        raise Problem(finding("encoding-unknown", line=1, label=label))
    return labelled or "utf-8"


def codec_of(label: str | None) -> str | None:
    """Python's codec for an encoding label, or None. EUC-KR means its superset CP949."""
    if not label:
        return None
    if _KOREAN_LABEL.search(label):
        return "cp949"
    try:
        name = codecs.lookup(label).name
        b"<".decode(name, "ignore")  # refuses codecs that are not text encodings, such as zlib
    except (LookupError, ValueError):
        return None
    return "utf-8" if name.startswith("utf") else name  # a wide file was recognised by its bytes


def _reads_as_korean(data: bytes, labelled: str | None) -> bool:
    """Against a label that could be true, most of the text must be everyday Hangul.

    Hanja count too against a Western label, whose accented letters seldom come in pairs.
    """
    text = _attempt(data, "cp949")
    if text is None or not _HANGUL.search(text):
        return False
    if labelled in (None, "utf-8", "ascii"):
        return True
    wide = [letter.encode("cp949") for letter in text if not letter.isascii()]
    last = 0xFD if labelled in ("iso8859-1", "cp1252") else 0xC8
    everyday = sum(0xB0 <= pair[0] <= last and pair[1] >= 0xA1 for pair in wide)
    return everyday >= 0.8 * len(wide)


def _attempt(data: bytes, codec: str) -> str | None:
    try:
        return data.decode(codec)
    except UnicodeDecodeError:
        return None
