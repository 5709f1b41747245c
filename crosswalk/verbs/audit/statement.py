"""What the audit's page says: each check with its outcome, and the totals of the holding."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field

from crosswalk.core.findings import Finding, catalogue
from crosswalk.core.results import Result
from crosswalk.verbs.audit.entry import Entry

CHECKS = {
    "proof": (
        *("package-missing", "package-twice", "package-differs", "package-unproved"),
        *("source-missing", "source-twice", "source-differs", "source-unknown"),
        *("source-unprovable", "restore-", "attachment-missing"),
    ),
    "fixity": ("item-",),
    "identifiers": ("identifier-", "record-twice"),
    "relatives": ("records-absent", "file-absent"),
    "signatures": ("signature-", "timestamp-", "unsigned"),
    "documents": ("document-", "extension-misfit", "inspection-failed"),
    "integrity": ("",),
}
"""A finding belongs to the first check with a beginning of its code."""
TOTALS = ("year", "department", "retention", "disclosure", "format")
_KINDS_COUNTED = 2000


@dataclass
class Total:
    """Records, or files, and their bytes, by some fact of theirs."""

    counts: Counter[str] = field(default_factory=Counter)
    sizes: Counter[str] = field(default_factory=Counter)
    count: int = 0
    size: int = 0

    def add(self, kind: str, size: int) -> None:
        self.count, self.size = self.count + 1, self.size + size
        if kind in self.counts or len(self.counts) < _KINDS_COUNTED:
            self.counts[kind] += 1
            self.sizes[kind] += size

    def rows(self, most: int, *, by_name: bool) -> list[tuple[str | None, int, int]]:
        """The commonest kinds, and then all the others under None."""
        shown = self.counts.most_common(most - (len(self.counts) > most))
        if by_name:
            shown.sort(key=lambda pair: (not pair[0], pair[0]))
        rows: list[tuple[str | None, int, int]] = [(k, n, self.sizes[k]) for k, n in shown]
        if rest := self.count - sum(count for _, count in shown):
            rows.append((None, rest, self.size - sum(size for *_, size in rows)))
        return rows


def proves(result: Result) -> bool:
    """Whether a package that has found its source is sound, whatever was allowed."""
    return result.status != "failed" and not any(
        one.code.startswith(CHECKS["proof"]) for one in result.findings
    )


def _is_harmless(one: Finding) -> bool:
    return one.code == "item-gone" or catalogue()[one.code]["level"] != "error"


class Statement:
    def __init__(self) -> None:
        self.totals = {name: Total() for name in TOTALS}
        self.checks: dict[str, Counter[str]] = {name: Counter() for name in CHECKS}
        """For each check, how many items have it as an `error`, or only as a `warning`."""
        self.codes: Counter[str] = Counter()
        """How many items have each finding."""
        self.counts: Counter[str] = Counter()
        self.signatures: Counter[str] = Counter()

    @property
    def proved(self) -> bool:
        """An error that was allowed proves nothing, and an unread file may be a source."""
        counts = self.counts
        items = counts["folders"] + counts["records"]
        return 0 < counts["proved"] == counts["sources"] == items and not counts["unread"]

    def add(self, result: Result, entry: Entry | None) -> None:
        levels: dict[str, str] = {}
        for one in result.findings:
            check = next(name for name, codes in CHECKS.items() if one.code.startswith(codes))
            if entry and entry.is_source and check == "integrity":
                check = "proof"
            if one.level != "info" and levels.get(check) != "error":
                levels[check] = one.level
        for check, level in levels.items():
            self.checks[check][level] += 1
        self.codes.update({one.code for one in result.findings})
        self.counts["unread"] += not entry and not all(map(_is_harmless, result.findings))
        self.counts["warned"] += result.status != "failed" and bool(levels)
        if entry and entry.is_source:
            self.counts["sources"] += 1
        elif entry:
            self._add_item(entry)

    def _add_item(self, entry: Entry) -> None:
        facts, size = entry.facts, sum(size for *_, size in entry.files)
        self.counts["folders" if entry.is_file else "records"] += 1
        self.signatures[entry.signature] += 1
        self.totals["year"].add(facts.get("created", "")[:4], size)
        for name in ("department", "retention"):
            self.totals[name].add(facts.get(name, ""), size)
        self.totals["disclosure"].add(facts.get("access", ""), size)
        for name, pronom, size in entry.files:
            self.totals["format"].add(f"{name} ({pronom})" if pronom else name, size)
