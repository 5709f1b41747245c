"""What an XSD cannot say: conditional rules, references and value lists, from `rules.csv`."""

from __future__ import annotations

import functools
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeAlias

from lxml import etree

from crosswalk.core.dates import as_date_time
from crosswalk.core.findings import UsageError, catalogue, finding
from crosswalk.core.patterns import regex
from crosswalk.core.resources import Library
from crosswalk.engine.codes import code_table, key
from crosswalk.engine.schema import Fault, load_schema
from crosswalk.io.sheets import read_sheet
from crosswalk.io.xmlio import Element, local_name, namespace_of, tag_of

_MOST_PER_RULE = 20
_ACROSS = regex(r"(among|distinct)\((.*)\)", re.DOTALL)

_Test: TypeAlias = Callable[[Element], object]
_OF_VALUES: dict[str, _Test] = {
    "filled": lambda element: element.text or len(element),
    "date": lambda element: not element.text or as_date_time(element.text),
}
_UNKNOWN = "미상"
"""Our own placeholder, which is neither a code, nor an identifier, nor a reference."""


@dataclass(frozen=True, eq=False)
class _Rule:
    test: Callable[[], _Test]
    """Gives the test for one document, which may remember what it has seen there."""
    code: str
    basis: str
    if_required: bool


def broken_rules(
    library: Library, schema: str, root: Element, *, errors_only: bool = False
) -> Iterator[Fault]:
    """Check a document against the `rules.csv` beside its schema."""
    namespace = namespace_of(tag_of(root))
    rules = _rules(library, schema, namespace, errors_only)
    if not rules:
        return
    counts: Counter[_Rule] = Counter()
    tests: dict[_Rule, _Test] = {}
    for element in root.iter(*rules):
        for rule in rules["{*}" + local_name(element)]:
            if (tests.get(rule) or tests.setdefault(rule, rule.test()))(element):
                continue
            if counts[rule] < _MOST_PER_RULE:
                decl = load_schema(library, schema).decl(element)
                if not rule.if_required or (decl and decl.required):
                    counts[rule] += 1
                    name = decl.title if decl else local_name(element)
                    details = {"name": name, "value": element.text or "", "basis": rule.basis}
                    yield Fault(rule.code, element, details)


@functools.lru_cache(maxsize=64)
def _rules(
    library: Library, schema: str, namespace: str, errors_only: bool
) -> dict[str, list[_Rule]]:
    path = library.schema(f"{schema.partition('/')[0]}/rules.csv")
    rules: dict[str, list[_Rule]] = {}
    if not path.is_file():
        return rules
    prefixes = {"n": namespace} if namespace else {}
    for number, cells in read_sheet(path, ["element", "test", "code", "basis"]):
        test, code = cells["test"], cells["code"]
        passed_on = test.startswith("codes/") or test in _OF_VALUES  # as the source has them
        try:
            if errors_only and (passed_on or catalogue()[code]["level"] != "error"):
                continue
            rule = _Rule(_maker(library, test, prefixes), code, cells["basis"], test == "filled")
        except (KeyError, etree.XPathError) as error:
            raise UsageError(finding("row-xpath", file=path, row=number, cause=error)) from None
        for name in cells["element"].split():
            rules.setdefault("{*}" + name, []).append(rule)
    return rules


def _maker(library: Library, test: str, prefixes: dict[str, str]) -> Callable[[], _Test]:
    """In XPath 1.0, comparing each element with all others takes the square of their number."""
    if not (across := _ACROSS.fullmatch(test)):
        made = _OF_VALUES.get(test) or _test(library, test, prefixes)
        return lambda: made
    nodes = etree.XPath(across[2], namespaces=prefixes, regexp=False, smart_strings=False)
    return functools.partial(_among if across[1] == "among" else _distinct, nodes)


def _strings(nodes: etree.XPath, context: Element) -> set[str]:
    return {one if isinstance(one, str) else "".join(one.itertext()) for one in nodes(context)}


def _among(nodes: etree.XPath) -> _Test:
    known = functools.cache(lambda root: {_UNKNOWN, *_strings(nodes, root)})
    return lambda element: "".join(element.itertext()) in known(element.getroottree().getroot())


def _distinct(keys: etree.XPath) -> _Test:
    """Of siblings that share a key, all but the last fail."""
    lasts: dict[Element, bool] = {}

    def holds(element: Element) -> bool:
        if element not in lasts:
            later: set[str] = set()
            for one in reversed([element, *element.itersiblings(tag_of(element))]):
                own = _strings(keys, one) - {_UNKNOWN}
                lasts[one] = later.isdisjoint(own)
                later |= own
        return lasts[element]

    return holds


def _test(library: Library, test: str, prefixes: dict[str, str]) -> _Test:
    if not test.startswith("codes/"):
        return etree.XPath(f"boolean({test})", namespaces=prefixes, regexp=False)
    name, _, separator = test.removeprefix("codes/").partition(" ")
    codes = code_table(library, name, "code", "code")
    if codes is None:
        raise KeyError(test)
    codes = {_UNKNOWN: _UNKNOWN, **codes}
    if separator:  # `codes/NAME ,` is a list of codes
        return lambda element: all(
            key(code) in codes for code in (element.text or "").split(separator) if code
        )
    spelt = {None, *codes.values()}
    return lambda element: element.text in spelt or key(element.text or "") in codes
