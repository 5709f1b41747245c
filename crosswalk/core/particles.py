"""Fills in a text's blanks, and gives each Korean particle the form that its word asks for."""

from __future__ import annotations

import functools
import re
from collections.abc import Mapping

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
_PARTICLE = re.compile("(" + "|".join(map(re.escape, _FORMS)) + ")")
_WORD_END = re.compile(r"[^\W_]+(?=[\W_]*\Z)")
_RIEUL = re.compile(r"([178]|(?i:l|le)|R|\b[^aeiou]*r)\Z")
_OTHER_CONSONANT = re.compile(r"([036]|(?i:m|n|ng|[aeiou][mn]e|ck|oup|ook))\Z")
"""How digits, letters and English words end when they are read in Korean."""


def filled(template: str, details: Mapping[str, object]) -> str:
    """A detail's own text is never taken for a particle."""
    words = ""
    for part in _parts(template):
        words += _form(part, words) if part in _FORMS else part.format_map(details)
    return words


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
