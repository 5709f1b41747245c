"""Finds the records in a harvest or any other wrapper, and reads what stands around them."""

from __future__ import annotations

import codecs
import functools
import html
import itertools
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from urllib.parse import unquote

from crosswalk.core.findings import Finding, Problem, finding
from crosswalk.core.item import CHUNK, Found
from crosswalk.core.patterns import regex
from crosswalk.formats.catalog.pieces import Harvested
from crosswalk.formats.catalog.splitter import PREFIX, Outside, Piece, Record, Splitter
from crosswalk.io import xmlio
from crosswalk.io.decoding import choose_codec, wide_encoding
from crosswalk.io.names import safe_name

RESPONSES = [
    "OAI-PMH",
    "ListRecords",
    "GetRecord",
    "searchRetrieveResponse",
    "GetRecordsResponse",
    "GetRecordByIdResponse",
]
"""The roots of OAI-PMH, SRU and CSW."""

_RECORDS = "record Record SummaryRecord BriefRecord dc qualifieddc simpledc dim dublin_core"
_OAI_NAMES = b"request responseDate resumptionToken error".split()
_FAILURES = b"error message ExceptionText".split()
_START = regex(rb"<\?xml\s|<" + PREFIX + rb"OAI-PMH[\s>]")
_PROLOG = regex(rb"(?:\s+|\xef\xbb\xbf|<!--.*?(?:-->|\Z)|<[?!][^<]*)*+", re.DOTALL)
_WARNING = regex(rb"(?i)[^<]|<(?:br|b|p|pre|font|div|table)\b")
_HEADER = regex(rb"<" + PREFIX + rb"header\b([^>]*)>(.*?)</" + PREFIX + rb"header", re.DOTALL)
_FIELD = regex(rb"<" + PREFIX + rb"(identifier|datestamp)\s*>([^<]*)")
_DELETED = regex(rb"""(?i)status\s*=\s*["']\s*deleted""")
_METADATA = regex(rb"<" + PREFIX + rb"(?!about|metadata)[^\s/>]+[\s>]")
_ASIDE = regex(rb"<!--.*?-->|<\?.*?\?>|<!\[CDATA\[|\]\]>", re.DOTALL)
_ATTRIBUTE = regex(r"""([\w:]+)\s*=\s*(["'])(.*?)\2""", re.DOTALL)
_NAME_ROOM = 120
"""Bytes that a name from an identifier leaves free, since some systems limit the whole path."""


@dataclass
class Page:
    """One response of a list that comes in several."""

    answers: str = ""
    token: str = ""
    size: int | None = None
    cursor: int | None = None
    count: int = 0
    line: int = 0
    repository: str = ""


@dataclass(frozen=True, kw_only=True)
class Wrapper(Found):
    """No item. It follows a file's records, with the pages and findings of the file as a whole."""

    pages: list[Page]
    remarks: list[Finding]


def find(form: str, path: Path, name: str, records: Collection[str] = ()) -> Iterator[Found]:
    """Each record. `records` are the local names of their elements, or else those of catalogs."""
    lines, chunks = without_warning(_chunks(path))
    splitter = Splitter(chunks, records or _RECORDS.split(), guess=not records, lines=lines or 0)
    around, count = _Envelope(splitter), 0
    try:
        for one in splitter:
            if isinstance(one, Outside):
                around.read(one)
            else:
                count += 1
                yield around.item(one, Found(form, path, name, f"record-{count}"))
        last = around.failure or splitter.fault
    except Problem as problem:
        last = problem.finding
    if not (last or count):
        last = finding("harvest-empty")
        if around.passed_over:
            last = finding("format-unrecognised", root=around.root)
            around.passed_over.clear()
    if last:
        yield Harvested(form, path, name, piece=last)
    remarks = [] if lines is None else [finding("text-before-xml", line=1)]
    if around.passed_over:
        passed_over = ", ".join(around.passed_over)
        remarks.append(finding("wrapper-passed-over", line=around.first_line, names=passed_over))
    pages = [page for page in around.pages if page.token or page.answers or page.cursor]
    if remarks or pages:
        yield Wrapper(form, path, "", remarks=remarks, pages=pages)


def beginning(path: Path) -> tuple[bool, bytes]:
    """Whether a server's warning comes first, and the first bytes of the XML."""
    lines, chunks = without_warning(_chunks(path))
    return lines is not None, next(chunks)


def without_warning(chunks: Iterator[bytes]) -> tuple[int | None, Iterator[bytes]]:
    """The line breaks in what a server printed before its XML, if it did, and the rest."""
    first, lines = next(chunks, b""), None
    prolog, start = _PROLOG.match(first), _START.search(first)
    if prolog and start and prolog.end() < start.start() and _WARNING.match(first, prolog.end()):
        first, lines = first[start.start() :], first.count(b"\n", 0, start.start())
    return lines, itertools.chain([first], chunks)


def _chunks(path: Path) -> Iterator[bytes]:
    """The file's bytes. UTF-16 and UTF-32 become UTF-8, so that tags can be found as bytes."""
    with path.open("rb") as file:
        chunk = file.read(CHUNK)
        codec = wide_encoding(chunk)
        decoder = codecs.getincrementaldecoder(codec or "utf-8")("surrogatepass")
        while chunk:
            try:
                yield decoder.decode(chunk).encode("utf-8", "surrogatepass") if codec else chunk
            except UnicodeDecodeError:
                return  # the file is then reported as cut short
            chunk = file.read(CHUNK)


class _Envelope:
    """What a file says about its records."""

    def __init__(self, splitter: Splitter) -> None:
        self._splitter = splitter
        self._answered = self.root = ""
        self.pages = [Page()]
        self.failure: Finding | None = None
        self.passed_over: dict[str, None] = {}
        self.first_line: int | None = None

    def item(self, record: Record, numbered: Found) -> Harvested:
        page = self.pages[-1]
        page.count += 1
        header = _HEADER.search(record.piece.data)
        fields = dict(reversed(_FIELD.findall(_ASIDE.sub(b"", header[2])))) if header else {}
        identifier = self._text(fields.get(b"identifier", b""))
        part = "" if record.alone else identifier or numbered.part
        name = f"{numbered.name}/{safe_name(part, room=_NAME_ROOM)}" if part else numbered.name
        deleted = bool(header and _DELETED.search(header[1]))
        if not (header and identifier and (deleted or _has_metadata(record.piece, header.end()))):
            return Harvested(numbered.format, numbered.path, name, part, piece=record.piece)
        return Harvested(
            numbered.format,
            numbered.path,
            name,
            part,
            piece=record.piece,
            deleted=deleted,
            identity=_identity(identifier, page.repository),
            edition=_edition(self._text(fields.get(b"datestamp", b"")), self._answered, deleted),
        )

    def read(self, value: Outside) -> None:
        text, page = self._text(_ASIDE.sub(b"", value.text)), self.pages[-1]
        attributes = {name: one for name, _, one in _ATTRIBUTE.findall(self._text(value.tag))}
        self.root = self._text(value.root)
        if self.root not in RESPONSES and value.name not in _OAI_NAMES:
            if text and len(self.passed_over) < 20:
                self.passed_over[self._text(value.name)] = None
                self.first_line = self.first_line or value.line
        elif value.name == b"request":
            token = unquote(attributes.get("resumptionToken", "").strip())
            token = token or unquote(text.partition("resumptionToken=")[2].partition("&")[0])
            self.pages.append(Page(answers=token, repository=text.partition("?")[0]))
        elif value.name == b"resumptionToken":
            page.token, page.line = unquote(text), value.line
            page.size, page.cursor = (
                int(number) if re.fullmatch("[0-9]{1,15}", number) else None
                for number in (attributes.get("completeListSize", ""), attributes.get("cursor", ""))
            )
            self.pages.append(Page(repository=page.repository))
        elif value.name == b"responseDate":
            self._answered = text
        elif value.name in _FAILURES and (code := attributes.get("code", "-")) != "noRecordsMatch":
            self.failure = finding("harvest-error", line=value.line, error=code, cause=text or "-")

    def _text(self, data: bytes) -> str:
        try:
            codec = "ascii" if data.isascii() else choose_codec(data, self._splitter.label)
        except Problem:
            codec = "ascii"
        return xmlio.as_xml_text(html.unescape(data.decode(codec, "replace"))).strip()


def _identity(identifier: str, repository: str) -> str:
    """An identifier that names no repository, such as `17`, is known only within its own."""
    world_wide = identifier.startswith(("oai:", "http", "urn:", "hdl:", "doi:", "ark:"))
    if world_wide and not identifier.startswith("oai:localhost:"):
        return identifier
    return f"{repository.partition('://')[2].rstrip('/')} {identifier}"


def _edition(datestamp: str, answered: str, deleted: bool) -> str:
    """It sorts by the datestamp. Of equal ones the later response wins, and then a deletion."""
    if not datestamp:
        return "undated" if deleted else ""
    return f"{_moment(datestamp)} {_moment(answered)} {deleted:d}"


@functools.lru_cache(maxsize=16)
def _moment(datestamp: str) -> str:
    try:
        moment = datetime.fromisoformat(datestamp)
        return (moment.astimezone(UTC) if moment.tzinfo else moment).isoformat()[:19]
    except (ValueError, OverflowError):
        return "-".join(part.zfill(2) for part in re.findall("[0-9]+", datestamp))


def _has_metadata(piece: Piece, after: int) -> bool:
    return _METADATA.search(piece.data, after) is not None
