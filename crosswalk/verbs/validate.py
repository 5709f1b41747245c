"""Validates one item: schema, rules, the format's own checks, and every payload to its end."""

from __future__ import annotations

from crosswalk.core.item import Found
from crosswalk.core.results import Result
from crosswalk.core.settings import Options
from crosswalk.mapping.checks import check_input
from crosswalk.verbs.work import Work


def validate_item(job: Found, options: Options) -> Result:
    work = Work(job, options, lenient=False)
    work.result.fragment = job.fragment
    with work.guarded():
        form, item = work.read()
        check_input(item, form, work.context)
        work.result.fragment = form.audit(item, work.context) or job.fragment
        for payload in item.payloads.values():
            for _ in payload.chunks():
                pass
    return work.result
