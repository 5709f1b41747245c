"""The one place where XML is parsed and serialised. Nothing outside the given bytes is read."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple, TypeAlias

from lxml import etree

from crosswalk.core import limits
from crosswalk.core.findings import Finding, Problem, finding
from crosswalk.core.patterns import regex
from crosswalk.io.decoding import codec_of, decode, wide_encoding

Element: TypeAlias = etree._Element

ENGINE = "urn:crosswalk:engine"
CW = f"{{{ENGINE}}}"
"""The prefix of attributes that the runner adds for tables to read. They are never written."""

SPACE = " \t\r\n"

# Export scripts put blank lines and banners before the declaration, and so before its mark too.
_DECLARATION = regex(r"\A(?:[\s\ufeff]+|<!--.*?-->)*+<\?xml\s[^>]*\?>", re.I | re.DOTALL)
_LABEL = regex(
    rb"""(?:\s+|\xef\xbb\xbf|<!--.*?-->)*+<\?xml\s[^>]*?encoding\s*=\s*["']\s*([^"'\s]+)""",
    re.I | re.DOTALL,
)
_CLEAN_START = regex(rb'(?i)<\?xml version="1.0" encoding="UTF-8"\?>\s*<(?!html|head|body)\w')
_PROLOG = regex(r"(?:[\s\ufeff]+|<!--.*?-->|<\?.*?\?>)*+", re.DOTALL)
_HTML = regex(r"<(?:!doctype\s+html|html|head|body)\b", re.IGNORECASE)
_DOCTYPE = regex(r"<!DOCTYPE\s+([^\s>\[]+)")
_START_TAG = regex(r"""<([^\s<>/!?]+)((?:[^<>"']|"[^"]*"|'[^']*')*+)""")
_RAW_CONTROL = regex("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_REFERENCE = regex(r"<!\[CDATA\[.*?(?:\]\]>|\Z)|&#(x[0-9a-fA-F]{1,8}|[0-9]{1,8});", re.DOTALL)
_SURROGATES = regex(
    r"<!\[CDATA\[.*?(?:\]\]>|\Z)"
    r"|&#(x0{0,4}(?i:d[89ab][0-9a-f]{2})|0{0,3}5[56][0-9]{3});"
    r"&#(x0{0,4}(?i:d[c-f][0-9a-f]{2})|0{0,3}5[67][0-9]{3});",
    re.DOTALL,
)
_HEAD_BYTES = 1 << 16
_COMMENTED_HEAD_BYTES = 1 << 22


def _parser(tidy: bool, huge: bool) -> etree.XMLParser:
    return etree.XMLParser(
        resolve_entities=False,
        no_network=True,
        huge_tree=huge,  # crosswalk.core.limits applies instead
        collect_ids=False,
        remove_comments=tidy,
        remove_pis=tidy,
        remove_blank_text=tidy,
    )


_PARSERS = {tidy: _parser(tidy, huge=True) for tidy in (True, False)}
_STRICT_PARSERS = {tidy: _parser(tidy, huge=False) for tidy in (True, False)}
_ATTRIBUTES = etree.XPath("/descendant::*/@*", regexp=False)
_LENGTH = etree.XPath("string-length(/) + 40 * count(/descendant::*)", regexp=False)
_UNUSUALLY_DEEP = etree.XPath("boolean(" + "/*" * 64 + ")", regexp=False)


def parse(data: bytes, note: Callable[[Finding], None], *, tidy: bool = True) -> Element:
    """Parse a document in any encoding. Tidying drops comments, indentation and padding."""
    if len(data) > limits.METADATA_BYTES:
        raise too_large("bytes of XML", limits.METADATA_BYTES)
    if len(data) > 4 * limits.ELEMENTS and data.count(b"<") - data.count(b"</") > limits.ELEMENTS:
        raise too_large("elements", limits.ELEMENTS)
    root = _parse_clean(data, tidy)
    if root is None:
        root = _parse_untidy(data, note, tidy)
    if tidy:
        _trim(root)
    return root


def _parse_clean(data: bytes, tidy: bool) -> Element | None:
    """Most files are plain UTF-8 within libxml2's own limits, and need none of the repairs."""
    if _CLEAN_START.match(data):
        with contextlib.suppress(etree.XMLSyntaxError):
            return etree.fromstring(data, _STRICT_PARSERS[tidy])
    return None


def _parse_untidy(data: bytes, note: Callable[[Finding], None], tidy: bool) -> Element:
    text = _DECLARATION.sub(_same_lines, _text_of(data, note), count=1).rstrip("\0\x1a" + SPACE)
    _refuse_other_documents(text)
    try:
        root = etree.fromstring(text.encode(), _PARSERS[tidy])
    except etree.XMLSyntaxError:
        root = _parse_without_controls(_join_surrogates(text, note), note, tidy)
    if _UNUSUALLY_DEEP(root) and _too_deep(root):
        raise too_large("levels of nesting", limits.NESTING)
    return root


def _too_deep(root: Element) -> bool:
    """Counted here, since libxml2 on Windows refuses an XPath with as many steps as the limit."""
    level = [root]
    for _ in range(limits.NESTING):
        level = [child for parent in level for child in parent.iterchildren("*")]
    return bool(level)


def parse_own(text: str) -> Element:
    """Parse XML that this program made."""
    return etree.fromstring(text.encode(), _PARSERS[False])


def read(path: Path, note: Callable[[Finding], None]) -> Element:
    """Parse a whole file."""
    return parse(contents(path), note)


def contents(path: Path) -> bytes:
    """A file's bytes, without ever holding more of them than the limit allows."""
    if path.stat().st_size > limits.METADATA_BYTES:
        raise too_large("bytes of XML", limits.METADATA_BYTES)
    return path.read_bytes()


def serialise(root: Element) -> bytes:
    """An indented UTF-8 document."""
    body = etree.tostring(root, encoding="UTF-8", xml_declaration=False, pretty_print=True)
    return b'<?xml version="1.0" encoding="UTF-8"?>\n' + body


def rough_length(root: Element) -> int:
    """About how many characters a document has, found without serialising it."""
    return int(_LENGTH(root))


def too_large(what: str, limit: int) -> Problem:
    return Problem(finding("limit-exceeded", what=what, limit=f"{limit:,}"))


class Head(NamedTuple):
    """What the first bytes of a file say about it."""

    data: bytes
    name: str = ""
    """The root element's local name; empty if the file does not begin like XML."""
    namespace: str = ""


def peek(path: Path) -> Head:
    """Look at a file's beginning, to tell its format without parsing it."""
    with path.open("rb", buffering=0) as file:
        data = file.read(4096)
        head = _head(data)
        if not head.name and len(data) == 4096 and not data.startswith(b"PK\3\4"):  # no ZIP
            commented = b"<!--" in data.replace(b"\0", b"")  # the zeros of UTF-16
            head = _head(data + file.read(_COMMENTED_HEAD_BYTES if commented else _HEAD_BYTES))
    return head


def _head(data: bytes) -> Head:
    text = data.decode(wide_encoding(data) or "utf-8", "replace")
    start = _after_prolog(text)
    if doctype := _DOCTYPE.match(text, start):
        return Head(data, doctype[1].rpartition(":")[2])
    tag = _START_TAG.match(text, start)
    if not tag or tag.end() == len(text):
        return Head(data)
    prefix, _, name = tag[1].rpartition(":")
    attribute = f"xmlns:{re.escape(prefix)}" if prefix else "xmlns"
    bound = re.search(rf"""\s{attribute}\s*=\s*["']([^"']*)""", tag[2])
    return Head(data, name, bound[1] if bound else "")


def local_name(element: Element) -> str:
    return element.tag.rpartition("}")[2]  # type: ignore[arg-type,return-value,union-attr]


def tag_of(element: Element) -> str:
    """The `{namespace}name` of an element. Tidy trees hold no other kind of node."""
    return element.tag  # type: ignore[return-value]


def namespace_of(tag: str) -> str:
    """The namespace in `{namespace}name`; empty if there is none."""
    return tag.rpartition("}")[0][1:]


def move_namespace(root: Element, namespace: str) -> None:
    """Put every element that shares the root's namespace into another one."""
    old = namespace_of(tag_of(root))
    for element in list(root.iter(f"{{{old}}}*")):
        element.tag = etree.QName(namespace or None, local_name(element)).text


def as_xml_text(text: str) -> str:
    """Text from outside XML, such as a file name, with what XML cannot hold replaced."""
    return _RAW_CONTROL.sub("\ufffd", text.encode("utf-8", "replace").decode())


def declared_encoding(data: bytes) -> str | None:
    label = _LABEL.match(data, 0, _HEAD_BYTES)
    return label[1].decode("ascii", "replace") if label else None


def _text_of(data: bytes, note: Callable[[Finding], None]) -> str:
    label = declared_encoding(data)
    text, codec = decode(data, label)
    if codec != (codec_of(label) or "utf-8") and not wide_encoding(data) and not data.isascii():
        note(finding("encoding-mislabelled", line=1, label=label or "UTF-8", codec=codec))
    return text


def _same_lines(match: re.Match[str]) -> str:
    return "\n" * match[0].count("\n")


def _after_prolog(text: str) -> int:
    prolog = _PROLOG.match(text)
    return prolog.end() if prolog else 0


def _refuse_other_documents(text: str) -> None:
    start = _after_prolog(text)
    line = text.count("\n", 0, start) + 1
    if start == len(text):
        raise Problem(finding("file-empty"))
    if _HTML.match(text, start):
        raise Problem(finding("html-page", line=line))
    if text.startswith("<!DOCTYPE", start):
        raise Problem(finding("dtd-refused", line=line))


def _join_surrogates(text: str, note: Callable[[Finding], None]) -> str:
    """Java programs write a letter beyond U+FFFF as a reference for each half of its UTF-16."""
    places: list[int] = []

    def join(match: re.Match[str]) -> str:
        high, low = (_code(match[1]) - 0xD800, _code(match[2]) - 0xDC00) if match[1] else (-1, -1)
        if not (0 <= high < 0x400 and 0 <= low < 0x400):
            return match[0]
        places.append(match.start())
        return chr(0x10000 + (high << 10) + low)

    joined = _SURROGATES.sub(join, text)
    if places:
        line = text.count("\n", 0, places[0]) + 1
        note(finding("surrogates-joined", line=line, count=len(places)))
    return joined


def _parse_without_controls(text: str, note: Callable[[Finding], None], tidy: bool) -> Element:
    places: list[int] = []

    def replace(match: re.Match[str]) -> str:
        if len(match[0]) > 1 and not (match[1] and _is_control(match[1])):
            return match[0]
        places.append(match.start())
        return "\ufffd"

    cleaned = _REFERENCE.sub(replace, _RAW_CONTROL.sub(replace, text))
    try:
        root = etree.fromstring(cleaned.encode(), _PARSERS[tidy])
    except etree.XMLSyntaxError as error:
        raise _malformed(error, cleaned) from None
    if places:
        line = text.count("\n", 0, min(places)) + 1
        note(finding("control-character", line=line, count=len(places)))
    return root


def _is_control(number: str) -> bool:
    code = _code(number)
    return code < 0x10000 and bool(_RAW_CONTROL.match(chr(code)))


def _code(number: str) -> int:
    return int(number[1:], 16) if number[0] == "x" else int(number)


def _malformed(error: etree.XMLSyntaxError, text: str) -> Problem:
    cause = re.sub(r",? line \d+, column \d+.*", "", str(error.msg), flags=re.DOTALL)
    if "depth" in cause:
        return too_large("levels of nesting", limits.NESTING)
    root = _START_TAG.match(text, _after_prolog(text))
    if root and not re.search(rf"</{re.escape(root[1])}\s*>", text):
        return Problem(finding("file-truncated", line=text.count("\n") + 1))
    return Problem(finding("xml-malformed", line=error.lineno, cause=cause))


def _trim(root: Element) -> None:
    """Padding is any white space: Korean keyboards also pad with the full-width one."""
    for element in root.iter():
        text = element.text
        if text is not None and (bare := text.strip()) != text and not (bare and len(element)):
            element.text = bare or None
    for value in _ATTRIBUTES(root):
        if (bare := value.strip()) != value:
            value.getparent().set(value.attrname, bare)
