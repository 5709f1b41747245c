"""Rebuilds the NEO2 file that one package was migrated from."""

from __future__ import annotations

from crosswalk.findings import finding
from crosswalk.formats import HUB
from crosswalk.formats.neo2.record import Restoration
from crosswalk.item import Job
from crosswalk.names import safe_name
from crosswalk.output import Output
from crosswalk.pipeline.work import Work
from crosswalk.results import Halt, Result
from crosswalk.settings import Options


def restore_item(job: Job, options: Options, output: Output) -> Result:
    work = Work(job, options, lenient=True)
    with work.guarded(output):
        if job.format not in (HUB, ""):
            raise Halt("skipped", finding("not-a-package", format=job.format))
        _, item = work.read()
        restoration = Restoration({payload.path: payload for payload in item.payloads.values()})
        folder = job.name.rpartition("/")[0]
        with output.file(f"{folder}/{safe_name(restoration.name)}".lstrip("/")) as file:
            file.writelines(restoration.chunks())
    return work.result
