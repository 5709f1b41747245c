"""What the terminal says about a run: findings as they come, then a summary and the next step."""

from __future__ import annotations

from collections import Counter

from crosswalk.cli.console import Console
from crosswalk.core.findings import Finding, Level
from crosswalk.core.results import Result, Summary
from crosswalk.core.texts import text
from crosswalk.io.names import readable

_PRINTED = {"error": 20, "warning": 10, "info": 0}
"""Findings printed by a run that writes a report, which holds them all."""
_CAUSES = 5
_NOT_VERIFIED = {"signature-unverified", "signature-unreadable", "signature-unchecked"}
_DONE = {
    "convert": "converted",
    "validate": "valid",
    "restore": "restored",
    "amend": "amended",
    "audit": "valid",
    "extract": "extracted",
}
_NOTHING: tuple[tuple[Level, str], ...] = ("warning", "no-items"), ("info", "passed-over")


class Account:
    def __init__(self, command: str, console: Console) -> None:
        self.command = command
        self.console = console
        self._levels: Counter[Level] = Counter()
        self._causes: Counter[tuple[Level, str]] = Counter()
        self._unprinted = self._unverified = 0

    def add(self, result: Result) -> None:
        self._unverified += any(one.code in _NOT_VERIFIED for one in result.findings)
        for one in result.findings:
            self._levels[one.level] += 1
            self._causes[one.level, one.code] += 1
            if self._prints(one):
                self.console.finding(result.source, one)
            elif one.level != "info":
                self._unprinted += 1

    def close(self, summary: Summary) -> None:
        console = self.console
        if self._unprinted:
            console.say("summary.unprinted", count=self._unprinted)
        if self._levels["error"] or self._levels["warning"]:
            console.line()
        console.say("summary.items", count=len(summary), outcomes=self._outcomes(summary))
        if passed_over := self._causes["info", "passed-over"]:
            console.say("summary.passed-over", count=passed_over)
        if self._unverified:
            console.say("summary.unverified", count=self._unverified)
        for level in ("error", "warning"):
            if causes := self._commonest(level):
                listed = ", ".join(f"{code} {count:,}" for code, count in causes)
                console.say(f"summary.{level}s", count=self._levels[level], causes=listed)
        for remark in summary.remarks:
            console.line(remark)
        if summary.report:
            console.say("summary.report", file=readable(str(summary.report.with_suffix(".html"))))
        console.say("next", step=text(console.lang, self._next_step(summary)))

    def interrupted(self) -> None:
        self.console.say("interrupted.validate" if self.command == "validate" else "interrupted")

    def _prints(self, one: Finding) -> bool:
        if one.code == "change-planned":
            return True
        if self.command == "validate":
            return one.level != "info" or one.code.startswith(("signature-", "passed-over"))
        return self._levels[one.level] <= _PRINTED[one.level]

    def _outcomes(self, summary: Summary) -> str:
        done = _DONE[self.command]
        counts = Counter({done: 0, "failed": 0})
        for status, count in summary.counts.items():
            counts[done if status in ("converted", "valid") else status] += count
        lang = self.console.lang
        return ", ".join(
            text(lang, "summary.outcome", count=count, status=text(lang, f"status.{status}"))
            for status, count in counts.items()
        )

    def _commonest(self, level: Level) -> list[tuple[str, int]]:
        ranked = self._causes.most_common()
        return [(code, count) for (its, code), count in ranked if its == level][:_CAUSES]

    def _next_step(self, summary: Summary) -> str:
        if not len(summary) or sum(self._causes[one] for one in _NOTHING) == len(summary):
            return "next.nothing"
        if not summary.ok:
            return "next.failed" if summary.report else "next.invalid"
        if self._causes["info", "already-done"] == len(summary):
            return "next.done"
        if self._causes["info", "not-a-package"] == len(summary):
            return "next.no-package"
        if self._causes["info", "change-dry-run"]:
            return "next.dry-run"
        if summary.counts["withheld"]:
            return "next.withheld"
        if self._levels["warning"] and summary.report:
            return "next.warnings"
        return f"next.{self.command}"
