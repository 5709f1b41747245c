"""How a migration event records the check of its source's signatures, and how that is read back.

Packages hold these words for good, so a wording may be added but never changed.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping

from crosswalk.core.item import Context
from crosswalk.core.patterns import regex
from crosswalk.io.xmlio import Element

HEADING = "원본 전자서명 검사: "
SKIPPED, UNSIGNED, UNLOCKED = "검사하지 않음", "서명 없음", "잠김인증정보 없음"

_LABELS = {"SignatureBlock": "인증정보", "LockSignatureBlock": "잠김인증정보"}
_NAMES = {label: name for name, label in _LABELS.items()}
_PASSED = {
    "signature-trusted": "검증됨({method}), 인증서 신뢰함",
    "signature-untrusted": "검증됨({method}), 인증서 신뢰하지 않음",
    "signature-trust-unchecked": "검증됨({method}), 인증서 신뢰 여부 미확인",
    "timestamp-valid": "시점확인토큰 확인됨({time}), 인증서 신뢰 여부 미확인",
    "timestamp-trusted": "시점확인토큰 확인됨({time}), 인증서 신뢰함",
    "timestamp-untrusted": "시점확인토큰 확인됨({time}), 인증서 신뢰하지 않음",
}
_FAILED = {
    "signature-unverified": "검증할 수 없음",
    "signature-unreadable": "검증할 수 없음({element})",
    "signature-unchecked": "검사하지 않음({algorithm})",
    "timestamp-unreadable": "시점확인토큰을 읽을 수 없음",
    "timestamp-unchecked": "시점확인토큰을 검사할 수 없음",
    "timestamp-invalid": "시점확인토큰의 서명이 맞지 않음",
    "timestamp-mismatch": "시점확인토큰의 대상이 맞지 않음",
}
_WORDINGS = _PASSED | _FAILED
_RECORDED = {
    code: regex(
        " "
        + re.sub(r"\\{(\w+)\\}", r"(?P<\1>.*?)", re.escape(wording))
        + r", 서명자 (?P<signer>.*?)(?:, 유효기간 (?P<start>\S+) ~ (?P<end>[^\s;]+))?(?=; |\Z)"
    )
    for code, wording in _FAILED.items()
}
_VERIFIED = regex(r"(?:\A|; )(\w+)[^;]* 검증됨\([^;]*?\), 인증서 [^,;]+, 서명자 (.*?)(?=; |\Z)")


def remark(block: str, code: str, facts: Mapping[str, str]) -> str:
    """What the event says of one block, for which there is the finding `code`."""
    name, space, number = block.partition(" ")
    outcome = _WORDINGS[code].format_map(facts)
    said = f"{_LABELS[name]}{space}{number} {outcome}, 서명자 {facts['signer']}"
    if code in _FAILED and facts.get("start", "?") != "?":
        said += f", 유효기간 {facts['start']} ~ {facts['end']}"
    return " ".join(said.split())


def repeat(root: Element, context: Context, file: str = "") -> None:
    """Give again every warning that a migration event in this document records."""
    for text, event in _events(root).items():
        if text == SKIPPED:
            context.note("signature-source-skipped", event, file=file)
        for code, pattern in _RECORDED.items():
            for match in pattern.finditer(text):
                name, space, number = text[: match.start()].rpartition("; ")[2].partition(" ")
                block = f"NEO2 {_NAMES.get(name, name)}{space}{number}"
                context.note(code, event, file=file, block=block, **match.groupdict("?"))


def verified(root: Element) -> Iterator[tuple[str, str]]:
    """The element name and the signer of each block that a migration event records as verified."""
    for text in _events(root):
        for name, signer in _VERIFIED.findall(text):
            yield _NAMES.get(name, name), signer


def _events(root: Element) -> dict[str, Element]:
    """By their remarks, since a NEO2 file holds an event once in each revision."""
    events: dict[str, Element] = {}
    for event in root.iter("{*}PreservationActionDescription"):
        if remarks := " ".join((event.text or "").split()).partition(HEADING)[2]:
            events.setdefault(remarks, event)
    return events
