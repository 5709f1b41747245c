"""A run that writes into an output folder, and goes on where earlier runs stopped."""

from __future__ import annotations

from dataclasses import replace

from crosswalk.batch.discovery import Met, Remark
from crosswalk.batch.folder import Folder
from crosswalk.batch.lines import cause, failed, unpacked
from crosswalk.batch.naming import Register
from crosswalk.batch.orders import Line, Outcome, Runner, Task
from crosswalk.batch.run import Done, Progress, Run, Ticket
from crosswalk.batch.stamps import Stamp, options_stamp
from crosswalk.core.findings import Finding, Problem, finding
from crosswalk.io.names import readable
from crosswalk.verbs.work import source_of

_ONE_RUN_ONLY = ("output-altered", "output-outdated")


class Writing(Run):
    def __init__(
        self, task: Task, runner: Runner, progress: Progress | None, folder: Folder, archival: bool
    ) -> None:
        super().__init__(task, runner, progress)
        self.folder, self.journal = folder, folder.journal
        self.archival = archival
        self.options_stamp = options_stamp(task.options)
        self.in_order = task.verb == "restore"  # the first package to have a name keeps it
        self._register = Register(folder.journal)

    def admit(self, found: Met, stamp: Stamp) -> Ticket | None:
        if self.folder.is_output(found.real):
            return None
        item, name = self._register.enter(found, stamp.text)
        earlier = self.journal.earlier(item)
        same = earlier and (earlier.stamp, earlier.options) == (stamp.text, self.options_stamp)
        if earlier and same and self.folder.intact(item):
            self._repeat(earlier.line, source_of(found.job))
            return None
        job = found.job if name == found.job.name else replace(found.job, name=name)
        return Ticket(job, stamp.text, item)

    def _repeat(self, line: Line, source: str) -> None:
        result, converted = unpacked(line), line.status == "converted"
        result.source = source
        result.findings = [one for one in result.findings if one.code not in _ONE_RUN_ONLY]
        if converted:
            result.status = "skipped"
            result.findings.append(finding("already-done"))
        self.record(next(self.numbers), self.pack(result), resumed=converted)

    def remark(self, remark: Remark) -> None:
        """What earlier runs made of the part of a file that cannot be read now is outdated."""
        findings = self.options.judge([remark.finding])
        if remark.finding.level == "error":
            for item in self.journal.unmet(remark.real):
                self.journal.forget_result(item)
                findings += self._retired(item)[: 10 - len(findings[:10])]
        self.note(readable(str(remark.path)), findings)

    def settle(self, batch: list[Done]) -> None:
        batch = [done._replace(outcome=self._reserve(done.ticket, done.outcome)) for done in batch]
        self.journal.commit()
        lines = [self._publish(done.ticket.item, done.outcome) for done in batch]
        self.journal.commit()
        for done, line in zip(batch, lines, strict=True):
            self.record(done.number, line)

    def _reserve(self, ticket: Ticket, outcome: Outcome) -> Outcome:
        try:
            keep = self.archival and outcome.line.status != "converted"
            if notes := self.folder.retire(ticket.item, keep=keep):
                outcome = outcome._replace(line=self._noted(outcome.line, notes))
            outcome = self._numbered(outcome)
            self.folder.reserve(ticket.item, outcome.drafts)
        except (OSError, Problem) as error:
            outcome = Outcome(self._failed(outcome, error), {})
        if outcome.line.status == "failed":
            self.journal.forget_result(ticket.item)
        else:
            restricted = self.options.include_restricted and not self.archival
            stamps = ticket.stamp, self.options_stamp
            self.journal.finish(ticket.item, *stamps, restricted, outcome.line)
        return outcome

    def _numbered(self, outcome: Outcome) -> Outcome:
        """A restored name, or one that another target has used, is known only now.

        An output that others may refer to by name cannot take a number.
        """
        if len(outcome.drafts) != 1 or outcome.line.fragment is not None:
            return outcome
        ((name, draft),) = outcome.drafts.items()
        if (free := self.folder.numbered(name)) == name:
            return outcome
        result = unpacked(outcome.line)
        result.outputs = [free if one == name else one for one in result.outputs]
        return Outcome(self.pack(result), {free: draft})

    def _publish(self, item: int, outcome: Outcome) -> Line:
        try:
            self.folder.publish(outcome.drafts)
        except (OSError, Problem) as error:
            self.journal.forget_result(item)
            return self._noted(self._failed(outcome, error), self._retired(item, keep=False))
        return outcome.line

    def _retired(self, item: int, keep: bool = True) -> list[Finding]:
        try:
            return self.folder.retire(item, keep=keep and self.archival)
        except OSError as error:
            return [cause(error)]

    def _failed(self, outcome: Outcome, error: Exception) -> Line:
        self.folder.discard(outcome.drafts)
        return self.pack(failed(unpacked(outcome.line), cause(error)))

    def _noted(self, line: Line, notes: list[Finding]) -> Line:
        result = unpacked(line)
        result.findings += notes
        return self.pack(result)
