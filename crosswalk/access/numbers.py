"""Finds personal numbers and addresses in a text, as people type them."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator
from datetime import date
from typing import NamedTuple

from crosswalk.core import dates
from crosswalk.core.patterns import regex

KINDS = {
    "resident": "주민등록번호",
    "foreigner": "외국인등록번호",
    "passport": "여권번호",
    "licence": "운전면허번호",
    "mobile": "휴대전화번호",
    "email": "개인 전자우편 주소",
    "card": "카드번호",
    "account": "계좌번호",
}
REGISTRATION = frozenset({"resident", "foreigner"})

MAY_HOLD_REGISTRATION = regex(r"\d\d(?:[\W_ㅡー]{0,5}\d){11}")
MAY_HOLD_ANY = regex(
    r"[@＠]|at[])]|\d(?:\d{6}|\d{3}\W\d{4}|(?:[\W_ㅡー]{0,5}\d){9}|\d\d[A-Za-zＡ-Ｚａ-ｚ]\d{4})"
)
"""Cheap tests, which most texts fail."""

_PLAIN = {
    **{code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)},
    **dict.fromkeys(map(ord, "\u2010\u2011\u2012\u2013\u2014\u2015\u2212\u2500\ufe58\ufe63"), 45),
    **dict.fromkeys(map(ord, "\u00ad\u2043\u3161\u30fc\uff70"), 45),
    **dict.fromkeys(map(ord, "\t\r\n\u00a0\u202f\u2060\u3000\ufeff"), 32),
    **dict.fromkeys(range(0x2000, 0x200E), 32),
    **dict.fromkeys(map(ord, "·ㆍ"), 46),
}
"""One character for one, so that places in the plain text are places in the original."""

_GAP = r"(?: {0,2}[-.] {0,2}| {1,2})"
_ALONE = r"(?<![0-9A-Za-z])(?<![0-9A-Za-z][-.]){}(?![-.]?[0-9]|[A-Za-z])"
_REGIONS = "서울|부산|경기|강원|충북|충남|전북|전남|경북|경남|제주|대구|인천|광주|대전|울산"
_BANKS = (
    "계좌|예금|입금|송금|통장|은행(?!나무)|뱅크|금고|농협|수협|신협|우체국|증권|새마을|account|bank"
    r"|(?:국민|신한|우리|하나|기업|외환|씨티|카카오|토스|kb|nh|ibk)(?=\W*$)"
)
_ACCOUNT_SHAPES = {"3-3-6", "6-2-6", "4-3-6", "3-4-4-2", "3-6-2-3", "3-6-5", "4-2-7", "3-2-6"}
_PUBLIC_MAIL = regex(
    r"[@.\]) ](?:korea\.kr|(?:go|or|re|ac|mil|es|ms|hs|sc|kg)\.kr|(?:gov|edu|mil|int)"
    r"|(?:gov|edu|ac|go)\.[a-z]{2})$",
    re.IGNORECASE,
)
_OTHER_NUMBER = regex(
    r"(?:(?:문서|공고|고시|접수|관리|분류|계약|사건|허가|일련|청구|발간\s*등록|생산\s*등록|등기"
    r"|(?:법인|사업자)\s*(?:등록)?)\s*번호|isbn(?:-1[03])?|issn|\bean|바코드|식별자|₩|금(?<![가-힣]금))"
    r"[은는]?[\s:(]*$"
)
_AMOUNT = regex(r"원(?![장본고])|명(?![의함단])| [원명건](?![가-힣])")
_IN_ADDRESS = regex(r"(?:https?://|urn:|hdl:|doi:|oai:)\S*$")
_NEAR = 24


class Hit(NamedTuple):
    kind: str
    start: int
    end: int


class _Candidate:
    """A match, with what stands around it."""

    def __init__(self, match: re.Match[str], identifier: bool) -> None:
        text, start, end = match.string, *match.span()
        self.text = match[0]
        self.digits = re.sub(r"[^0-9]", "", self.text)
        self.before = text[max(start - _NEAR, 0) : start].lower()
        self.after = text[end : end + _NEAR].lower()
        self.identifies = identifier or bool(_IN_ADDRESS.search(text, max(start - 200, 0), start))
        """It is, or is in, an identifier, so that a weak likeness does not count."""

    def follows(self, words: str) -> bool:
        """Whether one of the words stands before it, with no other number between."""
        return bool(re.search(rf"(?:{words})[^0-9]*$", self.before))

    def is_something_else(self) -> bool:
        numbered = self.before.rstrip().endswith("제") and self.after.lstrip().startswith("호")
        amount = self.text.isdecimal() and _AMOUNT.match(self.after)
        return bool(numbered or amount or _OTHER_NUMBER.search(self.before))


def _registration(one: _Candidate) -> str | None:
    """Those issued since October 2020 have no check digit, so only the birth date can be tested."""
    digits, labelled = one.digits, one.follows(r"주민\s*(?:등록|번호)|외국인\s*(?:등록|번호)|rrn")
    kind = "foreigner" if digits[6] in "5678" else "resident"
    born = ("20" if digits[6] in "3478" else "19") + digits[:6]
    if labelled and not one.is_something_else():
        return kind
    if re.search(r"\d{3} \d{4}$", one.text) and not re.match(r"\d{6} *-", one.text):
        return None
    if digits[6] in "09" or not dates.is_date(born) or one.is_something_else():
        return None
    if re.fullmatch(r"[0-9]{6} *- *[0-9]{7}", one.text):
        return kind
    joined = re.search(r"[a-z]$|[0-9][-.]$", one.before) or re.match(r"[a-z]|[-.][0-9]", one.after)
    if joined or int(born[:4]) > date.today().year:
        return None
    weighted = sum(int(digit) * (2 + place % 8) for place, digit in enumerate(digits[:12]))
    return kind if not one.identifies or (11 - weighted % 11) % 10 == int(digits[12]) else None


def _mobile(one: _Candidate) -> str | None:
    if one.identifies and re.search("[_/]", one.text):
        return None
    if one.text.isdecimal():
        isbn = sum(int(digit) * (10 - place) for place, digit in enumerate(one.digits)) % 11 == 0
        if one.identifies or (len(one.text) == 10 and (isbn or one.text.startswith("010"))):
            return None
    return None if one.is_something_else() else "mobile"


def _passport(one: _Candidate) -> str | None:
    if one.follows("여권|passport"):
        return "passport"
    usual = re.fullmatch(
        r"[MSRODG](?:(?!19|20[0-3])[0-9]{8}|[0-9]{3}[A-Z][0-9]{4})", one.text.upper()
    )
    return "passport" if usual and not (one.identifies or one.is_something_else()) else None


def _licence(one: _Candidate) -> str | None:
    usual = re.fullmatch(rf"(?:{_REGIONS}|1[1-9]|2[0-8])\D*\d\d\D+\d{{6}}\D+\d\d", one.text)
    likely = one.follows("면허|licen[cs]e") or (usual and not one.identifies)
    return "licence" if likely and not one.is_something_else() else None


def _card(one: _Candidate) -> str | None:
    doubled = (int(digit) * (1 + place % 2) for place, digit in enumerate(one.digits[::-1]))
    issued = sum(value % 10 + value // 10 for value in doubled) % 10 == 0 and one.digits[0] > "2"
    groups = re.findall("[0-9]+", one.text)
    grouped = len(groups) > 2 and not re.match("0000|19|20", one.digits)
    likely = one.follows(r"카드(?!\s*id)|card") or (not one.identifies and (issued or grouped))
    return "card" if likely and not one.is_something_else() else None


def _account(one: _Candidate) -> str | None:
    """No check digit is public, so it takes a bank's name or a bank's own grouping."""
    shape = "-".join(str(len(group)) for group in re.findall("[0-9]+", one.text))
    is_date = re.match(
        r"(?:19|20)\d\d[-. ]?(?:0\d|1[0-2])[-. ]?[0-3]\d(?:\D|\d{4}$|\d{6}$)", one.text
    )
    is_phone = re.fullmatch(r"0\d\d?\D\d{3,4}\D\d{4}", one.text) or shape == "3-2-5"
    if not 10 <= len(one.digits) <= 16 or one.is_something_else():
        return None
    if re.search(r"(?:계좌|account)\s*(?:번호|no|number)?\W*$", one.before) and not is_date:
        return "account"
    if is_date or is_phone or re.match(r"(?:19|20)\d\d\D|97[89]", one.text):
        return None
    named = one.follows(_BANKS) or re.match(r"\W*[가-힣]{0,4}(?:은행|뱅크|농협|계좌)", one.after)
    usual = shape in _ACCOUNT_SHAPES and "-" in one.text and not re.match("19|20", one.text)
    return "account" if not one.identifies and (named or usual) else None


def _email(one: _Candidate) -> str | None:
    return None if _PUBLIC_MAIL.search(one.text) else "email"


_RULES: list[tuple[re.Pattern[str], Callable[[_Candidate], str | None]]] = [
    (regex(pattern, re.ASCII), judge)
    for pattern, judge in (
        (r"(?<![\w.%+-])[\w.%+-]+ ?(?:@|\(at\)|\[at\]) ?(?:[A-Za-z0-9-]+\.)+[A-Za-z]{2,}", _email),
        (
            rf"(?<!\d)\d\d(?:\d{{4}}|[-. ]\d\d[-. ]\d\d)(?:{_GAP}|[_/~]|--)?"
            r"(?:\d ?\d{6}|\d{3} \d{4})(?!\d)",
            _registration,
        ),
        (
            rf"(?<!\d)(?<!\d\d[-.])(?:(?:\+|00)?82{_GAP}?(?:\(0\) ?|0)?|0)1[016789]"
            rf"(?:\) ?|[_/]|{_GAP})?\d{{3,4}}(?:[_/]|{_GAP})?\d{{4}}(?!-?\d|[A-Za-z])",
            _mobile,
        ),
        (
            _ALONE.format(r"[A-Za-z]{1,2}[- ]?(?:\d{7,8}|\d{4}[- ]\d{4}|\d{3}[A-Za-z]\d{4})"),
            _passport,
        ),
        (_ALONE.format(rf"(?:{_REGIONS}|\d\d){_GAP}?\d\d{_GAP}?\d{{6}}{_GAP}?\d\d"), _licence),
        (
            _ALONE.format(
                rf"\d{{4}}{_GAP}?(?:(?:\d{{4}}{_GAP}?){{2}}\d{{4}}|\d{{6}}{_GAP}?\d{{5}})"
            ),
            _card,
        ),
        (_ALONE.format(r"\d{2,16}(?: ?- ?\d{1,8}){0,4}"), _account),
        (_ALONE.format(r"\d{3,6}(?:[ .]\d{2,8}){2,3}"), _account),
    )
]


def find(text: str, kinds: Collection[str], *, identifier: bool = False) -> Iterator[Hit]:
    """What the first rule takes for one kind, no later rule takes for another."""
    plain = text.translate(_PLAIN)
    for pattern, judge in _RULES:
        pieces, done = [], 0
        for match in pattern.finditer(plain):
            if kind := judge(_Candidate(match, identifier)):
                pieces += [plain[done : match.start()], "*" * len(match[0])]
                done = match.end()
                if kind in kinds:
                    yield Hit(kind, *match.span())
        plain = "".join(pieces) + plain[done:]
