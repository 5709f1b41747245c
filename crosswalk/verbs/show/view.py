"""All that `show` tells of one item. A fault in one part leaves the others to be seen."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import PurePath

from crosswalk.batch.verb import Verb
from crosswalk.batch.work import work_on
from crosswalk.core.causes import cause_of
from crosswalk.core.findings import Finding, UsageError
from crosswalk.core.item import Context, Found, Item
from crosswalk.core.results import Halt
from crosswalk.core.settings import Options
from crosswalk.core.texts import visible
from crosswalk.engine.schema import load_schema
from crosswalk.formats import HUB, built_in
from crosswalk.mapping.checks import check_input
from crosswalk.mapping.legs import map_item
from crosswalk.verbs.show.digest import Digest, digest_of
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
        """`unsigned`, `broken`, `unverified` or `verified`, by the gravest of what was found."""
        codes = {one.code for one in self.signature}
        if any(one.level == "error" for one in self.signature):
            return "broken"
        if not codes or codes & {"unsigned", "signature-absent"}:
            return "unsigned"
        doubts = {"signature-unverified", "signature-unreadable", "signature-unchecked"}
        return "verified" if "signature-valid" in codes and not codes & doubts else "unverified"


def view_of(found: Found, options: Options) -> View:
    view = View(found.source)
    verb = Verb[Context]()
    verb.stages, verb.context, verb.writes = (read, partial(_look, view)), Context, False
    (result,) = work_on([found], verb, options, None)
    view.format = result.format
    for one in result.findings:
        signing = one.code == "unsigned" or one.code.startswith("signature-")
        (view.signature if signing else view.findings).append(one)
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
        _map(item, context, view)


def _map(item: Item, context: Context, view: View) -> None:
    """The NEO3 form tells the title, the approval path and the components of any format."""
    hub = built_in()[HUB]
    if item.format != HUB:
        (leg,) = map_item(item, hub, context)
        library, form = context.options.library, built_in()[item.format]
        schemas = load_schema(library, form.schema), load_schema(library, hub.schema)
        view.trace = passages(leg, *schemas)
        for move in leg.moves:  # a default is nothing that the record says
            if move.state == "default" and not leg.program.rows[move.row].computed_default:
                move.target[0].text = None
        item = leg.result
    view.digest = digest_of(item)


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
