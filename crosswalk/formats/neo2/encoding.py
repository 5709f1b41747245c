"""How the text of a NEO2 file and its payloads are spelt in bytes."""

from __future__ import annotations

import codecs
from collections.abc import Iterator

import pybase64

from crosswalk.core.digests import hex_digest
from crosswalk.core.item import CHUNK, Payload
from crosswalk.core.patterns import regex
from crosswalk.formats.neo2.character_data import NotText, character_data
from crosswalk.formats.neo2.layout import Decoder, NotBase64, encode, in_blocks
from crosswalk.formats.neo2.record import Laid
from crosswalk.io import xmlio
from crosswalk.io.decoding import choose_codec, wide_encoding

_LINE_BYTES = 57
_EUC_KR = regex(rb"(?:[\x00-\x7f]++|[\xa1-\xfe]{2})*+")
_NEWER_THAN_EUC_KR = "€®"


def codec_of_skeleton(skeleton: bytes) -> str:
    if skeleton.startswith(codecs.BOM_UTF8):
        return "utf-8"
    return wide_encoding(skeleton) or choose_codec(skeleton, xmlio.declared_encoding(skeleton))


def in_korean(document: bytes, beside: bytes) -> bytes:
    """A UTF-8 document of ours in EUC-KR, labelled CP949 if the bytes `beside` it need that."""
    label = "EUC-KR" if _is_euc_kr(beside) else "CP949"
    text = document.decode().replace("UTF-8", label, 1)
    foreign = [one for one in set(text) if not one.isascii() and not _has_code(one)]
    return text.translate({ord(one): f"&#{ord(one)};" for one in foreign}).encode("cp949")


def as_base64(payload: Payload) -> Iterator[bytes]:
    lead = b"\n"
    for block in in_blocks(payload.chunks(), _LINE_BYTES):
        yield lead + pybase64.encodebytes(block)
        lead = b""


def as_laid_out(payload: Payload | None, laid: Laid | None) -> Iterator[bytes]:
    """Base64 in the lines that it once had, if they still spell this payload. None is a link."""
    if laid and _spells(laid, payload):
        yield from encode(payload.chunks() if payload else (), laid.runs, laid.ending)
    elif payload:
        yield from as_base64(payload)


def _spells(laid: Laid, payload: Payload | None) -> bool:
    """The layout comes from a package, so it is not taken on trust."""
    if payload and payload.size is None:
        payload.sha512()
    size = (payload and payload.size) or 0
    letters = sum(run.times * (run.width + run.hidden) for run in laid.runs)
    gaps = sum(run.times * len(run.gap) for run in laid.runs)
    if letters != -(-size // 3) * 4 or gaps > 16 * size + CHUNK:
        return False
    if not all(run.gap.isascii() for run in laid.runs):
        return False
    try:
        text = encode(payload.chunks() if payload else (), laid.runs, laid.ending)
        digest = hex_digest(Decoder(character_data(text), lambda run: None), "sha512")
    except (NotText, NotBase64, ValueError):
        return False
    return digest == (payload.sha512() if payload else hex_digest((), "sha512"))


def _has_code(letter: str) -> bool:
    data = letter.encode("cp949", "ignore")
    return bool(data) and _is_euc_kr(data)


def _is_euc_kr(data: bytes) -> bool:
    """Python's own euc_kr codec would take more than XML parsers do."""
    if not _EUC_KR.fullmatch(data):
        return False
    text = data.decode("cp949")
    return not any(letter in text for letter in _NEWER_THAN_EUC_KR)
