"""What the audit's page says: each check with its outcome, and the totals of the holding."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

from crosswalk.core.findings import Finding, catalogue
from crosswalk.core.results import Result
from crosswalk.verbs.audit.entry import Entry

CHECKS = {
    "proof": (
        *("package-missing", "package-twice", "package-differs", "package-unproved"),
        *("source-missing", "source-twice", "source-differs", "source-unknown"),
        *("source-unprovable", "sources-empty", "restore-", "attachment-missing"),
        "description-differs",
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


def _check_of(one: Finding) -> str:
    return next(name for name, codes in CHECKS.items() if one.code.startswith(codes))


def _casts_doubt(result: Result, *checks: str) -> bool:
    """Whether one of these checks found an error, even if that was allowed."""
    errors = (one for one in result.findings if catalogue()[one.code]["level"] == "error")
    return any(_check_of(one) in checks for one in errors)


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
        counts = self.counts
        items = counts["folders"] + counts["records"]
        return 0 < counts["proved"] == counts["sources"] == items and not counts["doubted"]

    def on_migration(self, say: Callable[..., str]) -> str:
        """The sentence that someone signs. It also says what would be lost with the sources."""
        counts, key = self.counts, "audit.proved" if self.proved else "audit.unproved"
        said = say(key, count=counts["proved"], sources=counts["sources"])
        return f"{said} {say('audit.strays')}" if counts["strays"] else said

    def add(self, result: Result, entry: Entry | None, *, has_source: bool) -> None:
        levels: dict[str, str] = {}
        for one in result.findings:
            check = _check_of(one)
            if entry and entry.is_source and check == "integrity":
                check = "proof"
            if one.level != "info" and levels.get(check) != "error":
                levels[check] = one.level
        for check, level in levels.items():
            self.checks[check][level] += 1
        self.codes.update({one.code for one in result.findings})
        self.counts["warned"] += result.status != "failed" and bool(levels)
        if entry and entry.is_source:
            self.counts.update(sources=1, doubted=_casts_doubt(result, "proof"))
            self.counts["strays"] += any(one.code == "file-stray" for one in result.findings)
        elif entry:
            self.counts["proved"] += has_source and not _casts_doubt(result, "proof", "integrity")
            self._add_item(entry)
        else:  # what could not be read may be a source
            self.counts["doubted"] += _casts_doubt(result, "integrity")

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
