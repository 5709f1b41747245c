"""Checks a cell's XPath before Saxon sees it: it stays in its cell, and reads only the record."""

from __future__ import annotations

from collections.abc import Collection
from itertools import pairwise

from crosswalk.core.patterns import regex
from crosswalk.engine.table import Row

_TOKEN = regex(
    r"""(?P<string>'[^']*'|"[^"]*")|(?P<number>\d+(?:\.\d*)?(?:[eE][+-]?\d+)?)"""
    r"|(?P<name>(?:\*:)?[^\W\d][\w.-]*(?::(?:[^\W\d][\w.-]*|\*))?)|::|\(:|\S"
)
_CLOSERS = {")": "(", "]": "[", "}": "{"}

# Only what is listed may be called, so doc(), unparsed-text(), transform(), function-lookup()
# and their kin are refused, and so is whatever a later Saxon adds.
_PURE_FUNCTIONS = """
    abs adjust-dateTime-to-timezone analyze-string avg boolean ceiling codepoints-to-string
    compare concat contains contains-token count current current-date current-dateTime data
    dateTime day-from-date deep-equal distinct-values empty encode-for-uri ends-with exists false
    filter floor fold-left for-each format-date format-dateTime format-integer format-number
    generate-id has-children head index-of innermost insert-before lang last local-name lower-case
    matches max min month-from-date name namespace-uri normalize-space normalize-unicode not
    number outermost position remove replace reverse root round sort starts-with string
    string-join string-length string-to-codepoints subsequence substring substring-after
    substring-before sum tail tokenize translate true upper-case year-from-date year-from-dateTime
    attribute comment element function item map array node text
"""
_KEYWORDS = """
    and as cast castable div else eq every except for ge gt idiv if in instance intersect is le let
    lt map array mod ne of or return satisfies some then to treat union
"""
_FREE_PREFIXES = ("cw", "xs", "xsi", "xml", "carried")
_OPERATORS = frozenset(_KEYWORDS.split())
_CALLABLE = frozenset(_PURE_FUNCTIONS.split()) | _OPERATORS


def check(
    row: Row, expression: str, functions: Collection[str], names: Collection[str] | None
) -> None:
    """Refuse an expression that calls what it may not, or names what the source does not have."""
    tokens = [(match.lastgroup, match[0]) for match in _TOKEN.finditer(expression)]
    texts = ["", *(text for _, text in tokens), ""]
    _check_brackets(row, expression, texts)
    for (kind, text), before, after in zip(tokens, texts, texts[2:], strict=False):
        if kind != "name" or before in ("$", "?") or after == "::":
            continue
        prefix, _, name = text.rpartition(":")
        if after in ("(", "#"):
            _check_call(row, prefix, name, functions)
        elif names is None:
            continue
        elif not (prefix in _FREE_PREFIXES or name in names or name in _OPERATORS or name == "*"):
            raise row.unknown("row-source-unknown", name, names)


def in_any_namespace(expression: str) -> str:
    """`dc:title` and `title` both become `*:title`, where no schema says what a prefix means."""
    tokens = list(_TOKEN.finditer(expression))
    texts = ["", *(token[0] for token in tokens), ""]
    written, end, operand = "", 0, False
    for token, before, after in zip(tokens, texts, texts[2:], strict=False):
        text, kind = token[0], token.lastgroup
        prefix, _, name = text.rpartition(":")
        operator = operand and (kind == "name" or text == "*")  # such as `div` after a value
        operator = operator or before in ("instance", "cast", "castable", "treat")
        named = kind == "name" and not operator and prefix not in _FREE_PREFIXES
        if named and before not in ("$", "?") and after not in ("(", "#", "::", "$", "{"):
            text = "*" if name == "*" else f"*:{name}"
        operand = not operator and bool(kind or text in (")", "]", "}", ".", "*"))
        written, end = written + expression[end : token.start()] + text, token.end()
    return written


def _check_call(row: Row, prefix: str, name: str, functions: Collection[str]) -> None:
    if prefix == "cw":
        if name not in functions:
            raise row.unknown("row-via-unknown", name, functions)
    elif prefix not in ("xs", "map") and (prefix or name not in _CALLABLE):
        raise row.refuse("row-function-refused", name=f"{prefix}:{name}".lstrip(":"))


def _check_brackets(row: Row, expression: str, texts: list[str]) -> None:
    opened: list[str] = []
    for before, text in pairwise(texts):
        # Comments, backticks and Q{...} names could hide a call from the check above.
        hides = text in ("(:", "`", "'", '"') or (text == "{" and before.endswith("Q"))
        if hides or (text in _CLOSERS and opened[-1:] != [_CLOSERS[text]]):
            raise row.refuse("row-xpath", cause=f"unexpected {text} in {expression}")
        if text in _CLOSERS:
            opened.pop()
        elif text in _CLOSERS.values():
            opened.append(text)
    if opened:
        raise row.refuse("row-xpath", cause=f"unclosed {opened[-1]} in {expression}")
