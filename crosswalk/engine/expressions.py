"""Turns a row's cells into checked XPath for the stylesheet template."""

from __future__ import annotations

import re
from collections.abc import Collection

from crosswalk.core.patterns import regex
from crosswalk.core.resources import Library
from crosswalk.engine import xpath
from crosswalk.engine.codes import code_table
from crosswalk.engine.functions import function_names
from crosswalk.engine.plan import GROUPINGS, Node
from crosswalk.engine.table import Call, Row, literal

_MEANT_AS_XPATH = regex(r"=?\s*xpath\s*\(", re.IGNORECASE)
_CODE_USE = regex(r"""cw:code(-of)?\(\s*['"]([^'"]+)['"]""")


class Expressions:
    def __init__(self, library: Library, source_names: Collection[str] | None) -> None:
        """`source_names` is None for a source that has no schema."""
        self._library = library
        self._names = source_names
        self.codes: dict[str, dict[str, str]] = {}
        """The code tables that the expressions made so far look things up in."""

    def source(self, node: Node) -> str:
        row = _row(node)
        return self._checked(row, row.source) if row.source else "."

    def converts(self, node: Node) -> bool:
        """Whether the via has a step besides shared rows."""
        return bool(_calls(_row(node)))

    def merges(self, node: Node) -> bool:
        """The members of a group say the same thing, so one target value stands for them all."""
        return _row(node).source.startswith("$group")

    def default(self, node: Node) -> str:
        """An institution's own default, else the row's: text or `xpath(...)`."""
        row = _row(node)
        own = f"$settings({literal('defaults.' + node.decl.name)})"
        if row.computed_default:
            return f"({self._checked(row, row.computed_default)})[1] ! ({own}, .)[1]"
        if _MEANT_AS_XPATH.match(row.default):
            raise row.refuse("row-xpath", cause=row.default)
        return f"({own}, {literal(row.default)})[1]"

    def entries(self, node: Node) -> str:
        """What a value row writes, as the entries of xslt/engine.xsl."""
        row = _row(node)
        calls = _calls(row)
        joined = calls.pop() if calls and calls[-1].name == "join" else None
        entries = f"cw:taken(({self.source(node)}))" if row.source else "()"
        if calls and row.source:
            # No inline function: Saxon-HE has them only from version 10.
            each = f"for $cw:value in ({self.source(node)})[string()]"
            converted = f"cw:converted($cw:value, $cw:value{self._chain(row, calls)})"
            entries = f"(let $cw:here := . return {each} return {converted})"
        if joined:
            entries = f"cw:joined({entries}, {self._checked(row, joined.arguments or repr(' '))})"
        elif not node.decl.repeats:
            entries = f"cw:first({entries}, {str(self.merges(node)).lower()}())"
        if row.default:
            entries = f"cw:or-default({entries}, ., {self.default(node)})"
        return entries

    def grouping(self, node: Node) -> tuple[str, str] | None:
        """The attribute of xsl:for-each-group that a container row asks for, and its key."""
        if call := node.grouping:
            return GROUPINGS[call.name], f"string({self._checked(_row(node), call.arguments)})"
        return None

    def reshaping(self, node: Node) -> str:
        """The functions that a container or copy row applies to a whole element."""
        calls = _calls(node.row) if node.row else []
        kept = [call for call in calls if call.name not in (*GROUPINGS, "copy", "carry")]
        return self._chain(_row(node), kept) if kept else ""

    def _chain(self, row: Row, calls: list[Call]) -> str:
        return "".join(f" ! {self._step(row, call)}" for call in calls)

    def _step(self, row: Row, call: Call) -> str:
        if call.name.startswith("codes/"):
            columns = [part.strip().lower() for part in call.arguments.split(",") if part.strip()]
            return f"cw:look-up({literal(self._use_codes(row, call.name[6:], *columns[:2]))}, .)"
        if call.name == "xpath":
            return f"({self._checked(row, call.arguments)})"
        if call.name not in function_names():
            raise row.unknown("row-via-unknown", call.name, [*function_names(), "xpath"])
        if not call.arguments.strip():
            return f"cw:{call.name}(.)"
        arguments = self._checked(row, call.arguments)
        return f"(let $cw:it := . return $cw:here ! cw:{call.name}($cw:it, {arguments}))"

    def _use_codes(self, row: Row, name: str, given: str = "code", wanted: str = "value") -> str:
        table = None if ".." in name else code_table(self._library, name, given, wanted)
        if table is None:
            raise row.unknown("row-via-unknown", f"codes/{name}", self._library.tables("codes"))
        self.codes[f"{name} {given} {wanted}"] = table
        return f"{name} {given} {wanted}"

    def _checked(self, row: Row, expression: str) -> str:
        xpath.check(row, expression, function_names(), self._names)
        for reverse, name in _CODE_USE.findall(expression):
            self._use_codes(row, name, *(("value", "code") if reverse else ()))
        return xpath.in_any_namespace(expression) if self._names is None else expression


def _row(node: Node) -> Row:
    assert node.row is not None
    return node.row


def _calls(row: Row) -> list[Call]:
    return [call for call in row.via if not call.name.startswith("rows/")]
