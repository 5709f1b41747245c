"""What one card needs to know of others."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeAlias

from crosswalk.core.item import Found
from crosswalk.io.xmlio import Element, local_name

Facts: TypeAlias = dict[str, str]
"""The first value of each element name in a document."""

PARTS = "*/dtch_reg_info"
_LONGEST = 500
_LISTED = (
    *("record_id", "record_title", "doc_no", "dtch_reg_no", "elec_type_cd", "org_cd"),
    *("agent_org_cd", "creat_dtime", "duty_act_dtime", "meeting_date"),
)


@dataclass(frozen=True)
class Joined:
    """A card's share of its transfer, so that a worker needs no other card."""

    folder: Facts | None = None
    members: list[Facts] = field(default_factory=list)
    """For a folder card, its records."""
    transfer: Facts = field(default_factory=dict)
    start: Path | None = None
    files: tuple[Path, ...] = ()
    """All that lies in the card's attachment folder."""
    notices: tuple[tuple[str, Path], ...] = ()
    """The start and end files that are validated along with this card, each with its role."""


@dataclass(frozen=True, kw_only=True)
class FoundCard(Found):
    joined: Joined


def facts_of(top: Element) -> Facts:
    facts: Facts = {}
    apart = {inner for part in top.iterfind(PARTS) for inner in part.iter()}
    for element in top.iter():
        if element.text and len(element.text) <= _LONGEST and element not in apart:
            facts.setdefault(local_name(element), element.text)
    return facts


def parts_of(root: Element) -> list[Element]:
    """The separately registered parts (분리등록). An empty element is none."""
    return [part for part in root.iterfind(PARTS) if any(part.itertext())]


def records_in(root: Element, facts: Facts) -> list[Facts]:
    """How a folder lists a card: first the card itself, and then each of its parts."""
    parts = (
        {**facts, "dtch_reg_no": str(place), **facts_of(part)}
        for place, part in enumerate(parts_of(root), 1)
    )
    return [{name: one[name] for name in _LISTED if name in one} for one in (facts, *parts)]
