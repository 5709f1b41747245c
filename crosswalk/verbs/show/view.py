"""All that `show` tells of one item. A fault in one part leaves the others to be seen."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import PurePath

from crosswalk.batch.verb import Verb
from crosswalk.batch.work import work_on
from crosswalk.core.causes import cause_of
from crosswalk.core.findings import Finding, UsageError
from crosswalk.core.item import Context, Found
from crosswalk.core.results import Halt
from crosswalk.core.settings import Options
from crosswalk.core.texts import visible
from crosswalk.engine.ledger import Leg
from crosswalk.engine.schema import load_schema
from crosswalk.formats import HUB, built_in
from crosswalk.mapping.checks import check_input
from crosswalk.verbs.show.digest import (
    Digest,
    digest_of,
    hub_form,
    is_of_signature,
    signature_state,
)
from crosswalk.verbs.show.trace import Passage, passages
from crosswalk.verbs.show.tree import Branch, branches
from crosswalk.verbs.stages import form_of, read


@dataclass
class View:
    source: str
    format: str = ""
    tree: list[Branch] = field(default_factory=list)
    """Empty if the item could not be read."""
    digest: Digest = field(default_factory=Digest)
    trace: list[Passage] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    signature: list[Finding] = field(default_factory=list)

    @property
    def title(self) -> str:
        return self.digest.title or visible(PurePath(self.source).name)

    @property
    def failed(self) -> bool:
        return not self.tree and any(one.level != "info" for one in self.findings)

    @property
    def signature_state(self) -> str:
        return signature_state(self.signature)

    def add(self, findings: Iterable[Finding]) -> None:
        for one in findings:
            (self.signature if is_of_signature(one) else self.findings).append(one)


def view_of(found: Found, options: Options) -> View:
    view = View(found.source)
    verb = Verb[Context]()
    verb.stages, verb.context, verb.writes = (read, partial(_look, view)), Context, False
    (result,) = work_on([found], verb, options, None)
    view.format = result.format
    view.add(result.findings)
    return view


def _look(view: View, context: Context) -> None:
    form, item = form_of(context), context.item
    view.tree = branches(item, load_schema(context.options.library, form.schema))
    with _noting(context):
        check_input(item, form, context)
    with _noting(context):
        form.audit(item, context)
    for payload in item.payloads.values():
        with _noting(context):
            payload.sha512()
    with _noting(context):
        view.digest = digest_of(hub_form(item, context, partial(_trace, view, context)))


def _trace(view: View, context: Context, leg: Leg) -> None:
    forms, library = (form_of(context), built_in()[HUB]), context.options.library
    view.trace = passages(leg, *(load_schema(library, form.schema) for form in forms))


@contextmanager
def _noting(context: Context) -> Iterator[None]:
    try:
        yield
    except UsageError:
        raise
    except Halt as halt:
        context.findings.append(halt.finding)
    except Exception as error:
        if (cause := cause_of(error)) not in context.findings:
            context.findings.append(cause)
