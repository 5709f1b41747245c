"""Korean as people write it: the right particle after each blank, and no stray English."""

from __future__ import annotations

import csv
import functools
import re
from collections.abc import Mapping
from pathlib import Path

from crosswalk.core.patterns import regex

_FORMS = {
    "이(가)": ("이", "가"),
    "을(를)": ("을", "를"),
    "은(는)": ("은", "는"),
    "과(와)": ("과", "와"),
    "와(과)": ("과", "와"),
    "(으)로": ("으로", "로"),
    "(이)": ("이", ""),
}
"""As the texts write them: after a consonant, and after a vowel."""
_PARTICLE = regex("(" + "|".join(map(re.escape, _FORMS)) + ")")
_WORD_END = regex(r"[^\W_]+(?=[\W_]*\Z)")
_RIEUL = regex(r"([178]|(?i:l|le)|R|\b[^aeiou]*r)\Z")
_OTHER_CONSONANT = regex(r"([036]|(?i:m|n|ng|[aeiou][mn]e|ck|oup|ook|[^\Waeiou][aeiou][pt]))\Z")
"""How digits, letters and English words end when they are read in Korean."""


def filled(template: str, details: Mapping[str, object]) -> str:
    """A detail's own text is never taken for a particle."""
    words = ""
    for part in _parts(template):
        words += _form(part, words) if part in _FORMS else part.format_map(details)
    return words


@functools.lru_cache(maxsize=1024)
def in_korean(words: str) -> str:
    """Translate what libraries and the system say, as far as `messages/phrases.csv` knows it."""
    for longest, pattern, korean in _phrases():
        if longest in words:
            words = re.sub(pattern, functools.partial(_translated, korean), words, flags=re.M)
    return words


def _translated(korean: str, match: re.Match[str]) -> str:
    return filled(korean, match.groupdict())


@functools.cache
def _phrases() -> list[tuple[str, str, str]]:
    """A phrase stands between spaces, and one with blanks goes on to the end of its line.

    One that begins with `^` is a whole line, since its words could also be a user's.
    """
    path = Path(__file__).parents[1] / "messages" / "phrases.csv"
    phrases = []
    for row in csv.DictReader(path.read_text(encoding="utf-8").splitlines()):
        english = row["en"].removeprefix("^")
        whole, parts = english != row["en"], re.split(r"\{(\w)\}", english)
        pattern = "".join(
            f"(?P<{part}>.+?)" if at % 2 else re.escape(part) for at, part in enumerate(parts)
        )
        start, end = "^" if whole else r"(?<!\S)", "$" if whole or parts[1:] else r"(?![^\s:])"
        phrases.append((max(parts, key=len), start + pattern + end, row["ko"]))
    return phrases


@functools.cache
def _parts(template: str) -> list[str]:
    return _PARTICLE.split(template)


def _form(particle: str, before: str) -> str:
    word = match[0] if (match := _WORD_END.search(before[-40:])) else " "
    if "가" <= word[-1] <= "힣":
        final = (ord(word[-1]) - ord("가")) % 28
        rieul, consonant = final == 8, final > 0
    else:
        rieul = bool(_RIEUL.search(word))
        consonant = rieul or bool(_OTHER_CONSONANT.search(word))
    return _FORMS[particle][not consonant or (rieul and particle == "(으)로")]
