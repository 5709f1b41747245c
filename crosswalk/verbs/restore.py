"""Rebuilds the NEO2 file that one package was migrated from."""

from __future__ import annotations

from crosswalk.core.findings import finding
from crosswalk.core.item import Found
from crosswalk.core.results import Halt, Result
from crosswalk.core.settings import Options
from crosswalk.formats import HUB
from crosswalk.formats.neo2.record import Restoration
from crosswalk.io.names import safe_name
from crosswalk.io.output import Output
from crosswalk.verbs.work import Work


def restore_item(job: Found, options: Options, output: Output) -> Result:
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
