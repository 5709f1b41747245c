"""Makes the edits that rows ask for in one package, and says what is wrong with a row."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from crosswalk.core.findings import Problem, catalogue, finding
from crosswalk.core.item import Context
from crosswalk.core.patterns import regex
from crosswalk.engine.anchors import Anchors
from crosswalk.engine.ledger import CARRIED
from crosswalk.engine.rules import broken_rules
from crosswalk.engine.schema import Fault, load_schema
from crosswalk.formats.base import Amendment
from crosswalk.io.xmlio import Element, as_xml_text, tag_of
from crosswalk.verbs.amending.places import Place, nearest, places
from crosswalk.verbs.amending.sheet import Row

_SPOILT = regex(r"#[A-Z/0]+[!?]|#N/A|#{3,}|\d(?:\.\d+)?E\+\d+|[? ]*\?\?[? ]*|.*\ufffd.*", re.S)
"""What a spreadsheet leaves of a value: an error, a rounded number, letters that it lost."""
_MOST_SHOWN = 8


@dataclass
class Edit:
    place: Place
    rows: list[Row]
    old: str
    new: str
    """Empty if the element is to go."""
    changes: bool
    touched: list[Element] = field(default_factory=list)
    """The element and those above it, or these alone once it is gone."""

    @property
    def label(self) -> str:
        """How an event names the element."""
        label, address = self.place.decl.label or self.place.decl.name, self.place.address
        return f"{label}({address})" if "[" in address else label


def edit(rows: list[Row], amendment: Amendment, schema: str, context: Context) -> list[Edit]:
    """The edits that have changed something."""
    editor = _Editor(amendment, schema, context)
    before = editor.faults()
    for row in rows:
        try:
            editor.follow(row)
        except Problem as problem:
            context.findings.append(problem.finding)
    editor.follow_through()
    made = [one for one in editor.edits if one.changes]
    for fault in editor.faults() if made else ():
        if fault not in before:
            _blame(fault, made, context)
    return made


def events(
    edits: list[Edit], amendment: Amendment, context: Context
) -> Iterator[tuple[str, str, list[tuple[str, str]]]]:
    """One for each kind of change: that kind, the reasons, and the old values by their labels."""
    kinds: dict[str, list[Edit]] = {}
    for one in edits:
        kinds.setdefault(amendment.kind(one.place.names), []).append(one)
    for kind, group in kinds.items():
        rows = [row for one in group for row in one.rows]
        if not (reasons := dict.fromkeys(row.reason for row in rows if row.reason)):
            context.findings.append(rows[0].finding("change-reason-missing"))
        yield kind, "; ".join(reasons), [(one.label, one.old) for one in group]


class _Editor:
    def __init__(self, amendment: Amendment, schema: str, context: Context) -> None:
        self._amendment, self._schema, self._root = amendment, schema, context.item.root
        self._library = context.options.library
        roots = load_schema(self._library, schema).model.roots
        self._decl = roots.get(tag_of(self._root)) or next(iter(roots.values()))
        anchors = Anchors(self._root)
        self._defaults = {
            element: entry
            for entry in self._root.iter(CARRIED + "Default")
            for element, edited in anchors.find(entry.get("of", ""))
            if not edited
        }
        """The elements that hold a table's default, and the entries that say so."""
        self.edits: list[Edit] = []

    def faults(self) -> list[Fault]:
        faults = load_schema(self._library, self._schema).faults(self._root)
        return [*faults, *broken_rules(self._library, self._schema, self._root)]

    def follow(self, row: Row) -> None:
        if row.surplus:
            raise Problem(row.finding("change-cells-surplus", cells=row.surplus))
        place = self._place(row)
        value = self._value(row, place)
        for other in self.edits:
            if (other.place, other.new) == (place, value):
                other.rows.append(row)
                return
            if (other.place.holds(place) or place.holds(other.place)) and other.new != value:
                details = {"other": other.rows[0].number, "first": other.new, "value": value}
                raise Problem(row.finding("change-conflict", **details))
        self._set(place, value, [row])

    def follow_through(self) -> None:
        """Remove what a new value has made void, unless a row speaks of it."""
        for one in [one for one in self.edits if one.changes]:
            for name in self._amendment.implied(one.place.decl.name, one.new):
                place = one.place.beside(name)
                if place and not any(other.place == place for other in self.edits):
                    self._set(place, "", one.rows)

    def _place(self, row: Row) -> Place:
        if not (known := places(self._root, self._decl, row.element)):
            close = ", ".join(nearest(self._decl, row.element)) or "-"
            raise Problem(row.finding("change-element-unknown", nearest=close))
        free = [one for one in known if not self._amendment.is_fixed(one.names)]
        if not free:
            raise Problem(row.finding("change-element-fixed"))
        if len(free) > 1:
            shown = (f'{one.address} "{_text(one.find(self._root))}"' for one in free[:_MOST_SHOWN])
            details = {"count": len(free), "places": ", ".join(shown)}
            raise Problem(row.finding("change-element-ambiguous", **details))
        return free[0]

    def _value(self, row: Row, place: Place) -> str:
        decl = place.decl
        if row.value and not decl.content.text:
            inside = ", ".join(one.title for one in decl.content.children.values())
            raise Problem(row.finding("change-element-container", names=inside))
        if not row.value:
            # To remove one of a series would move the next into its place, for the next run.
            if decl.required or decl.repeats:
                raise Problem(row.finding("change-value-empty"))
            return ""
        if _SPOILT.fullmatch(row.value) or as_xml_text(row.value) != row.value:
            raise Problem(row.finding("change-value-spoilt", value=row.value))
        if (value := self._amendment.spelt(decl.name, row.value)) is None:
            raise Problem(row.finding("change-value-unclear", value=row.value))
        return value

    def _set(self, place: Place, value: str, rows: list[Row]) -> None:
        element = place.find(self._root)
        old = _text(element)
        same = value in (old, old and self._amendment.spelt(place.decl.name, old))
        entry = self._defaults.get(element)  # to state a default's value is a change too
        self.edits.append(made := Edit(place, rows, old, value, not same or entry is not None))
        if not made.changes:
            return
        element = place.make(self._root)
        made.touched = [element, *element.iterancestors()]
        element.text = value
        for gone in (entry, None if value else element):
            if gone is not None and (parent := gone.getparent()) is not None:
                parent.remove(gone)


def _blame(fault: Fault, edits: list[Edit], context: Context) -> None:
    """A fault that the package did not have belongs to the row whose element is nearest to it."""
    around = [fault.element, *fault.element.iterancestors()]
    row = next(one for above in around for one in edits if above in one.touched).rows[0]
    cause = finding(fault.code, **fault.details)  # type: ignore[arg-type]
    own = any(fault.element is one.touched[0] for one in edits)
    wrong = own or catalogue()[fault.code]["level"] == "error"
    code = "change-value-invalid" if wrong else "change-doubtful"
    context.findings.append(row.finding(code, cause=cause.text(context.options.lang)))


def _text(element: Element | None) -> str:
    texts = () if element is None else element.itertext()
    return ", ".join(filter(None, (text.strip() for text in texts)))
