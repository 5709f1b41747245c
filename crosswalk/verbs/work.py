"""What converting, validating and restoring an item share: it fails alone, and leaves no scraps."""

from __future__ import annotations

import errno
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from crosswalk.core.findings import Finding, Problem, UsageError, catalogue, finding
from crosswalk.core.item import Context, Found, Item
from crosswalk.core.results import Halt, Result
from crosswalk.core.settings import Options
from crosswalk.formats import built_in
from crosswalk.formats.base import Format
from crosswalk.io import xmlio
from crosswalk.io.names import readable
from crosswalk.io.output import Output


def source_of(job: Found) -> str:
    """How reports name an item."""
    return readable(str(job.path)) + (f"#{job.part}" if job.part else "")


class Work:
    def __init__(self, job: Found, options: Options, *, lenient: bool) -> None:
        """`lenient` lowers the faults that a conversion can work around."""
        self.context = Context(job, options, list(job.findings), validating=not lenient)
        self.result = Result(source_of(job), "failed", job.format)
        self._lenient = lenient

    def read(self) -> tuple[Format, Item]:
        job = self.context.found
        if not job.format:
            root = xmlio.read(job.path, self.context.findings.append)
            raise Problem(self.context.finding("format-unrecognised", root, root=root.tag))
        item = built_in()[job.format].read(self.context)
        self.result.format = item.format
        return built_in()[item.format], item

    def failed(self) -> bool:
        return any(one.level == "error" for one in self._judged())

    @contextmanager
    def guarded(self, output: Output | None = None) -> Iterator[None]:
        """Run the work, commit its output if no error was found, and fill in the result."""
        result, last = self.result, []
        try:
            with self.context.closing:
                yield
            if not self.failed():
                result.outputs[:0] = output.commit() if output else []
                result.status = "converted" if output else "valid"
        except UsageError:
            raise
        except Halt as halt:
            result.status, last, self.context.findings = halt.status, [halt.finding], []
        except Exception as error:
            last = [cause_of(error)]
        finally:
            if output:
                output.discard()
        result.findings = self._judged() + last
        if output and result.status != "converted":
            result.outputs, result.fragment = [], None

    def _judged(self) -> list[Finding]:
        found = self.context.findings
        if self._lenient:
            found = [replace(one, level="warning") if _tolerable(one) else one for one in found]
        return self.context.options.judge(found)


def _tolerable(one: Finding) -> bool:
    return one.level == "error" and catalogue()[one.code].get("converts") == "yes"


def cause_of(error: Exception) -> Finding:
    if isinstance(error, Problem):
        return replace(error.finding, level="error")
    if isinstance(error, OSError):
        code = "disk-full" if error.errno in (errno.ENOSPC, errno.EDQUOT) else "io-failed"
        return finding(
            code, file=readable(str(error.filename or "")), cause=error.strerror or error
        )
    if isinstance(error, MemoryError):
        return finding("out-of-memory")
    return finding("internal-error", cause=f"{type(error).__name__}: {error}")
